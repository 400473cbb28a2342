//! Schedules in which each truck serves one island: it stays, or drives there at the start.

use std::sync::Arc;

use itertools::Itertools;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::blocks::CACHE_ENTRIES;
use super::stack::Series;
use super::{Fingerprint, Island, Split};
use crate::response::instance::RentedFleet;

/// The subset DP takes 3^trucks steps. Larger fleets are assigned greedily, which gives no upper bound.
const MAX_TRUCKS_TO_OPTIMISE: usize = 8;
/// A truck that adds less than this to the score adds only rounding.
const NO_GAIN: f64 = 1e-13;
/// The cache starts afresh at this many gains, or this many tables of them.
const MOST_GAINS: usize = 64 * CACHE_ENTRIES;
const MOST_TABLES: usize = 4 * CACHE_ENTRIES;

/// Which needy island each member of the rented fleet serves.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Assignment {
    pub islands: SmallVec<[Option<usize>; 8]>,
    /// Over `Split::served`.
    pub gain: f64,
    /// No schedule of this form gains more, over `Split::served_at_most`. Known only in the simplest case.
    gain_at_most: Option<f64>,
}

/// The gain of each subset of a rented fleet in one island, indexed by bit mask.
type Gains = Arc<[f64]>;

#[derive(Default)]
pub struct OneMove {
    gains: FxHashMap<Fingerprint, Gains>,
    best: Vec<f64>,
}

impl OneMove {
    pub fn assign(&mut self, rented: &RentedFleet, split: &Split) -> Assignment {
        if rented.members.len() > MAX_TRUCKS_TO_OPTIMISE {
            return assign_greedily(rented, split);
        }
        let gains: SmallVec<[Gains; 8]> = split.needy.iter().map(|island| self.gains_in(rented, island)).collect();
        let mut assignment = self.share_out(rented, &gains);
        let gain_at_most =
            split.needy.iter().all(|island| island.is_flat && island.stack.has_one_profile).then_some(assignment.gain);
        let crowded =
            |(index, island): (usize, &Arc<Island>)| assignment.members_in(index).count() > island.access.parking;
        if split.needy.iter().enumerate().any(crowded) {
            let parked = |(gains, island): (&Gains, &Arc<Island>)| -> Gains {
                let fits = |subset: usize| subset.count_ones() as usize <= island.access.parking;
                gains.iter().enumerate().map(|(subset, &gain)| if fits(subset) { gain } else { 0.0 }).collect()
            };
            assignment = self.share_out(rented, &gains.iter().zip(&split.needy).map(parked).collect_vec());
        }
        Assignment { gain_at_most, ..assignment }
    }

    /// **Claim.** No schedule in which each truck serves one island gains more. *Proof:* each such schedule is a partition of
    /// the trucks, and the DP tries them all. With flat loads of one profile, pouring gives each subset's best gain. Otherwise the
    /// island's curve bounds it, from the first arrival and with all the energy that the trucks can deliver in time.
    pub fn gain_at_most(&mut self, rented: &RentedFleet, split: &Split, found: &Assignment) -> f64 {
        if rented.members.len() > MAX_TRUCKS_TO_OPTIMISE {
            return f64::INFINITY;
        }
        let bounds = |island: &Arc<Island>| -> Gains {
            let arrivals = rented.members.iter().map(|member| island.arrival(member)).collect_vec();
            let periods = island.stack.shape.len();
            let bound = |subset: usize| {
                let (mut first, mut energy) = (periods, 0.0);
                for (index, member) in rented.members.iter().enumerate().filter(|(index, _)| subset >> index & 1 == 1) {
                    if let Some((arrival, left)) = arrivals[index] {
                        first = first.min(arrival);
                        energy += left.min(member.p_max_kw * (periods - arrival) as f64);
                    }
                }
                if first < periods { island.curve(first).gain(energy) } else { 0.0 }
            };
            (0..1 << rented.members.len()).map(bound).collect()
        };
        found.gain_at_most.unwrap_or_else(|| self.share_out(rented, &split.needy.iter().map(bounds).collect_vec()).gain)
    }

    fn gains_in(&mut self, rented: &RentedFleet, island: &Island) -> Gains {
        if self.gains.len() << rented.members.len() > MOST_GAINS || self.gains.len() > MOST_TABLES {
            self.gains.clear();
        }
        self.gains.entry(island.fingerprint_with(rented)).or_insert_with(|| subset_gains(rented, island)).clone()
    }

    /// The best partition of the rented fleet among the islands. A truck that adds nothing is left out.
    fn share_out(&mut self, rented: &RentedFleet, gains: &[Gains]) -> Assignment {
        let subsets = 1usize << rented.members.len();
        // Row i holds what each subset gains at best in the islands before i.
        self.best.clear();
        self.best.resize(subsets * gains.len().max(1), 0.0);
        for (index, gains) in gains.iter().enumerate().take(gains.len().saturating_sub(1)) {
            let (before, after) = self.best[index * subsets..].split_at_mut(subsets);
            for (available, best) in after[..subsets].iter_mut().enumerate() {
                *best = if index == 0 { gains[available] } else { best_split(before, gains, available).0 };
            }
        }
        let mut assignment =
            Assignment { islands: smallvec::smallvec![None; rented.members.len()], ..Assignment::default() };
        let mut available = subsets - 1;
        for (index, gains) in gains.iter().enumerate().rev() {
            let (_, mut sent) = best_split(&self.best[index * subsets..], gains, available);
            for member in 0..rented.members.len() {
                if gains[sent & !(1 << member)] >= gains[sent] - NO_GAIN {
                    sent &= !(1 << member);
                } else {
                    assignment.islands[member] = Some(index);
                }
            }
            assignment.gain += gains[sent];
            available &= !sent;
        }
        assignment
    }
}

impl Assignment {
    pub fn members_in(&self, island: usize) -> impl Iterator<Item = usize> + '_ {
        self.islands.iter().positions(move |&served| served == Some(island))
    }
}

/// The best gain from sending some of `available` to one island and leaving the rest to those before it.
fn best_split(before: &[f64], gains: &[f64], available: usize) -> (f64, usize) {
    let (mut best, mut sent) = ((before[available], 0), available);
    while sent > 0 {
        let gain = gains[sent] + before[available ^ sent];
        if gain > best.0 {
            best = (gain, sent);
        }
        sent = (sent - 1) & available;
    }
    best
}

fn subset_gains(rented: &RentedFleet, island: &Island) -> Gains {
    let arrivals: SmallVec<[_; 8]> = rented.members.iter().map(|member| island.arrival(member)).collect();
    let earliest_first: SmallVec<[usize; 8]> =
        (0..arrivals.len()).sorted_by_key(|&member| arrivals[member].map_or(0, |(period, _)| period)).collect();
    let mut supplies: Vec<Series> = Vec::with_capacity(1 << arrivals.len());
    let gain = |subset: usize| {
        let mut supply_kw = island.stack.own_supply();
        if let Some(&member) = earliest_first.iter().find(|&member| subset >> member & 1 == 1) {
            supply_kw.copy_from_slice(&supplies[subset ^ 1 << member]);
            if let Some((period, energy)) = arrivals[member] {
                island.stack.pour(&mut supply_kw, period, energy, rented.members[member].p_max_kw);
            }
        }
        let gain = island.loss - island.stack.loss_with(&supply_kw);
        supplies.push(supply_kw);
        gain
    };
    (0..1 << arrivals.len()).map(gain).collect()
}

/// The fullest truck first, each to the island where it adds most.
fn assign_greedily(rented: &RentedFleet, split: &Split) -> Assignment {
    let mut assignment =
        Assignment { islands: smallvec::smallvec![None; rented.members.len()], ..Assignment::default() };
    let mut supplies = split.needy.iter().map(|island| island.stack.own_supply()).collect_vec();
    for (index, member) in rented.members.iter().enumerate().sorted_by(|a, b| b.1.energy.total_cmp(&a.1.energy)) {
        let has_room = |&(at, island): &(_, &Arc<Island>)| assignment.members_in(at).count() < island.access.parking;
        let with_room = split.needy.iter().enumerate().filter(has_room);
        let options = with_room.filter_map(|(at, island)| {
            let ((period, energy), mut supply_kw) = (island.arrival(member)?, supplies[at].clone());
            island.stack.pour(&mut supply_kw, period, energy, member.p_max_kw);
            Some((island.stack.loss_with(&supplies[at]) - island.stack.loss_with(&supply_kw), at, supply_kw))
        });
        if let Some((gain, at, supply_kw)) = options.max_by(|a, b| a.0.total_cmp(&b.0)).filter(|best| best.0 > 0.0) {
            (assignment.islands[index], supplies[at]) = (Some(at), supply_kw);
            assignment.gain += gain;
        }
    }
    assignment
}
