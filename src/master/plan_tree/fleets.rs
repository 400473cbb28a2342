//! Every set of trucks, in order of rent, made only as it is needed.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use itertools::Itertools;
use serde::{Deserialize, Serialize};

use crate::scenario::{Scenario, TruckId};

#[derive(Serialize, Deserialize)]
pub struct FleetsByRent {
    /// With their rents, the cheapest first.
    trucks: Vec<(TruckId, f64)>,
    parking: usize,
    /// Each a rent (whose bits sort as it does) and positions in `trucks`.
    next: BinaryHeap<Reverse<(u64, Vec<usize>)>>,
}

impl FleetsByRent {
    pub fn new(scenario: &Scenario) -> Self {
        let trucks = scenario.rentable_trucks().map(|truck| (truck, scenario.fleet.rental_cost(truck)));
        Self {
            trucks: trucks.sorted_by(|a, b| a.1.total_cmp(&b.1)).collect(),
            parking: scenario.fleet.sites.iter().map(|site| site.parking).fold(0, usize::saturating_add),
            next: [Reverse((0, Vec::new()))].into(),
        }
    }

    pub fn next_rent(&self) -> f64 {
        self.next.peek().map_or(f64::INFINITY, |Reverse((rent, _))| f64::from_bits(*rent))
    }

    /// Each set follows from exactly one other, by adding the next truck or by exchanging the last for it.
    pub fn pop(&mut self) -> Option<Vec<TruckId>> {
        let Reverse((_, fleet)) = self.next.pop()?;
        let following = fleet.last().map_or(0, |last| last + 1);
        let kept = [Some(fleet.len()).filter(|&trucks| trucks < self.parking), fleet.len().checked_sub(1)];
        for kept in kept.into_iter().flatten().filter(|_| following < self.trucks.len()) {
            let successor = fleet[..kept].iter().copied().chain([following]).collect_vec();
            let rent = successor.iter().fold(0.0, |rent, &truck| rent + self.trucks[truck].1);
            self.next.push(Reverse((rent.to_bits(), successor)));
        }
        Some(fleet.into_iter().map(|truck| self.trucks[truck].0).collect())
    }
}
