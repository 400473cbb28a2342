//! A set of trucks at the few fills that settle most storms.

use serde::{Deserialize, Serialize};

use super::fills::{FillCell, SAME_FILL};
use crate::response::Effort;
use crate::response::instance::{RentedFleet, Start};
use crate::response::oracle::Oracle;
use crate::response::upper::islands::Split;
use crate::scenario::{Scenario, SiteId, TruckId};
use crate::watch::Halt;

/// Each is tried on every storm, so with more corners than this only some are.
const MAX_PROBES: usize = 24;

#[derive(Clone, Serialize, Deserialize)]
pub struct FillCases {
    pub(super) cell: FillCell,
    /// Lower than any legal fills: what it survives, they all survive.
    pub floor: RentedFleet,
    /// The floor, with each truck that is not placed at the worst site instead of the best.
    pub ill_placed: RentedFleet,
    /// Legal fills: corners, and the centre.
    pub probes: Vec<RentedFleet>,
}

impl FillCases {
    /// The trucks are not placed.
    pub fn new(scenario: &Scenario, rented: impl Iterator<Item = TruckId>) -> Self {
        let cell = FillCell::lowest(&scenario.fleet, rented);
        let mut fills =
            cell.corners().filter(|corners| corners.len() <= MAX_PROBES).unwrap_or_else(|| cell.some_corners());
        fills.extend((cell.width() > SAME_FILL).then(|| cell.centre()));
        let rented = |fills, start| RentedFleet::new(scenario, fills, |_| start);
        Self {
            floor: rented(cell.floor(), Start::Best),
            ill_placed: rented(cell.floor(), Start::Worst),
            probes: fills.into_iter().map(|fills| rented(fills, Start::Best)).collect(),
            cell,
        }
    }

    pub fn place(&mut self, site: impl Fn(TruckId) -> Option<SiteId>) {
        for index in 0..self.floor.members.len() {
            let start = site(self.floor.members[index].truck).map(Start::At);
            self.ill_placed.members[index].start = start.unwrap_or(Start::Worst);
            for rented in self.probes.iter_mut().chain([&mut self.floor]) {
                rented.members[index].start = start.unwrap_or(Start::Best);
            }
        }
    }

    /// A probe for which the quick bound on the islands proves that less than `share` is served, and that bound.
    pub fn refute(&self, oracle: &mut Oracle, split: &Split, share: f64) -> Result<Option<(usize, f64)>, Halt> {
        if split.served >= share || (self.probes.len() > 1 && oracle.estimate(&self.floor, split) >= share) {
            return Ok(None);
        }
        for (probe, rented) in self.probes.iter().enumerate() {
            if let Some(bound) = oracle.refute(rented, split, share, Effort::Quick)? {
                return Ok(Some((probe, bound)));
            }
        }
        Ok(None)
    }
}
