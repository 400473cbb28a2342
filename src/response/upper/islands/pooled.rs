//! Upper bounds that pool the rented fleet's hydrogen and put one price on it.
//!
//! **Claim.** At any price, the gain is at most the worth of the pool plus the largest profits that the islands make by buying
//! at that price, counting no more islands that hold a truck than there are trucks.
//!
//! *Proof.* The trucks deliver and burn no more than the pool, so its worth less that of what is used is not negative. Adding
//! this leaves each island with its gain less the cost of its energy and of one period on the road, unless a truck starts in
//! it. Its curve bounds that. Load stays restored, so an island that holds a truck and gains has one in the last period.

use smallvec::SmallVec;

use super::curve::{Curve, SAME_PRICE};
use super::{BlockGraph, Split};
use crate::response::instance::{RentedFleet, RentedTruck, Start};

/// A relay truck serves in one period at least and then drives for one at least.
const FIRST_PERIOD_AFTER_A_RELAY: usize = 2;

/// No schedule gains more over `Split::served_at_most`.
pub fn pooled_gain(blocks: &BlockGraph, rented: &RentedFleet, split: &Split) -> f64 {
    Market::new(blocks, rented, split, false).least_bound()
}

/// **Claim.** No schedule gains more in which some truck serves two islands. *Proof:* while it is on the road between them,
/// the others hold one island fewer than there are trucks, so the last island to be served starts late.
pub fn relay_gain(blocks: &BlockGraph, rented: &RentedFleet, split: &Split) -> f64 {
    let trucks_needed = if split.needy.iter().all(|island| island.holds_a_truck) { 2 } else { 1 };
    if split.needy.len() < 2 || rented.members.len() < trucks_needed {
        return 0.0;
    }
    Market::new(blocks, rented, split, true).least_bound()
}

struct Market<'a> {
    energy: f64,
    buyers: SmallVec<[Buyer<'a>; 8]>,
    /// How many islands can hold a truck from the first period on.
    early_places: usize,
    unplaced_trucks: usize,
}

/// An island's ways to be served: its curve, and the energy burnt in getting there.
struct Buyer<'a> {
    holds_a_truck: bool,
    by_road: Option<(&'a Curve, f64)>,
    by_unplaced_truck: Option<(&'a Curve, f64)>,
    late: Option<(&'a Curve, f64)>,
}

impl<'a> Market<'a> {
    fn new(blocks: &BlockGraph, rented: &RentedFleet, split: &'a Split, with_relay: bool) -> Self {
        let unplaced_trucks = rented.members.iter().filter(|member| member.start == Start::Best).count();
        let buyers = split.needy.iter().map(|island| {
            let (mut first, mut fuel) = (blocks.periods, f64::INFINITY);
            for member in &rented.members {
                // An unplaced truck that starts elsewhere needs a period on the road like any other.
                let arrival = if member.start == Start::Best { Some((1, 0.0)) } else { island.arrival(member) };
                if let Some((period, _)) = arrival {
                    // The last leg may be a short one from another island.
                    (first, fuel) = (first.min(period), fuel.min(member.road_energy * period.min(1) as f64));
                }
            }
            let from = |period: usize, fuel| (period < blocks.periods).then(|| (island.curve(period), fuel));
            let by_unplaced_truck = if unplaced_trucks > 0 { from(0, 0.0) } else { None };
            let late_fuel = if unplaced_trucks > 0 { 0.0 } else { fuel };
            let late = if with_relay { from(first.max(FIRST_PERIOD_AFTER_A_RELAY), late_fuel) } else { None };
            Buyer { holds_a_truck: island.holds_a_truck, by_road: from(first, fuel), by_unplaced_truck, late }
        });
        // Road fuel is charged to the pool, and a period on the road can take more than one at full power.
        let usable =
            |member: &RentedTruck| member.energy.min(member.p_max_kw.max(member.road_energy) * blocks.periods as f64);
        Self {
            energy: rented.members.iter().map(usable).sum(),
            buyers: buyers.collect(),
            early_places: rented.members.len() - usize::from(with_relay),
            unplaced_trucks,
        }
    }

    /// The bound is convex in the price, so bisection finds the best of the prices at which the curves bend.
    fn least_bound(&self) -> f64 {
        let curves = self.buyers.iter().filter_map(|buyer| buyer.by_unplaced_truck.or(buyer.by_road));
        let mut prices: SmallVec<[f64; 32]> =
            curves.flat_map(|(curve, _)| &curve.steps).map(|step| step.price).collect();
        prices.push(0.0);
        prices.sort_unstable_by(f64::total_cmp);
        prices.dedup_by(|a, b| *a - *b <= SAME_PRICE * *a);
        let (mut low, mut high, mut least) = (0, prices.len() - 1, f64::INFINITY);
        while low < high {
            let middle = (low + high) / 2;
            let (here, next) = (self.bound(prices[middle]), self.bound(prices[middle + 1]));
            least = least.min(here).min(next);
            if here <= next { high = middle } else { low = middle + 1 }
        }
        if least.is_finite() { least } else { self.bound(0.0) }
    }

    fn bound(&self, price: f64) -> f64 {
        let profit =
            |way: Option<(&Curve, f64)>| way.map_or(0.0, |(curve, fuel)| (curve.profit(price) - price * fuel).max(0.0));
        let mut bound = price * self.energy;
        let mut early: SmallVec<[(f64, f64); 8]> = SmallVec::new();
        let mut head_starts: SmallVec<[f64; 8]> = SmallVec::new();
        for buyer in &self.buyers {
            let by_road = profit(buyer.by_road);
            head_starts.push((profit(buyer.by_unplaced_truck) - by_road).max(0.0));
            if buyer.holds_a_truck { early.push((by_road, profit(buyer.late))) } else { bound += by_road }
        }
        head_starts.sort_unstable_by(|a, b| b.total_cmp(a));
        bound += head_starts.iter().take(self.unplaced_trucks).sum::<f64>();

        early.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
        let (served, left_out) = early.split_at(self.early_places.min(early.len()));
        let runner_up = left_out.first().map_or(0.0, |&(by_road, _)| by_road);
        let late_instead = served.iter().map(|&(by_road, late)| late - by_road + runner_up);
        let late_as_well = left_out.iter().map(|&(_, late)| late);
        let has_late_place = self.buyers.iter().any(|buyer| buyer.late.is_some());
        let late = if has_late_place { late_instead.chain(late_as_well).fold(0.0, f64::max) } else { 0.0 };
        bound + served.iter().map(|&(by_road, _)| by_road).sum::<f64>() + late
    }
}
