//! Schedules in which each truck serves one island: it stays, or drives there at the start.

use std::sync::Arc;

use itertools::Itertools;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::grid::CACHE_ENTRIES;
use super::island::Series;
use super::{Fingerprint, Grid, Island, Split};
use crate::response::crew::Crew;

/// The subset DP takes 3^trucks steps. Larger crews are assigned greedily, which gives no upper bound.
const MAX_TRUCKS_TO_OPTIMISE: usize = 8;

/// Which needy island each member of the crew serves.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Assignment {
    pub islands: SmallVec<[Option<usize>; 8]>,
    /// Over `Split::served`.
    pub gain: f64,
    /// No schedule of this form gains more, over `Split::served_at_most`. Known only in the simplest case.
    gain_at_most: Option<f64>,
}

/// The gain of each subset of a crew in one island, indexed by bit mask.
type Gains = Arc<[f64]>;

#[derive(Default)]
pub struct OneMove {
    gains: FxHashMap<Fingerprint, Gains>,
    best: Vec<f64>,
}

impl OneMove {
    pub fn assign(&mut self, crew: &Crew, split: &Split) -> Assignment {
        if crew.members.len() > MAX_TRUCKS_TO_OPTIMISE {
            return assign_greedily(crew, split);
        }
        let gains: SmallVec<[Gains; 8]> = split.needy.iter().map(|island| self.gains_in(crew, island)).collect();
        let mut assignment = self.share_out(crew, &gains);
        let gain_at_most =
            split.needy.iter().all(|island| island.is_flat && island.has_one_profile).then_some(assignment.gain);
        let crowded =
            |(index, island): (usize, &Arc<Island>)| assignment.members_in(index).count() > island.access.parking;
        if split.needy.iter().enumerate().any(crowded) {
            let parked = |(gains, island): (&Gains, &Arc<Island>)| -> Gains {
                let fits = |subset: usize| subset.count_ones() as usize <= island.access.parking;
                gains.iter().enumerate().map(|(subset, &gain)| if fits(subset) { gain } else { 0.0 }).collect()
            };
            assignment = self.share_out(crew, &gains.iter().zip(&split.needy).map(parked).collect_vec());
        }
        Assignment { gain_at_most, ..assignment }
    }

    /// No schedule in which each truck serves one island gains more.
    pub fn gain_at_most(&mut self, grid: &Grid, crew: &Crew, split: &Split, found: &Assignment) -> f64 {
        if crew.members.len() > MAX_TRUCKS_TO_OPTIMISE {
            return f64::INFINITY;
        }
        let bounds = |island: &Arc<Island>| -> Gains {
            let arrivals = crew.members.iter().map(|member| island.arrival(member)).collect_vec();
            let bound = |subset: usize| {
                let (mut first, mut energy) = (grid.periods, 0.0);
                for (index, member) in crew.members.iter().enumerate().filter(|(index, _)| subset >> index & 1 == 1) {
                    if let Some((arrival, left)) = arrivals[index] {
                        first = first.min(arrival);
                        energy += left.min(member.p_max_kw * (grid.periods - arrival) as f64);
                    }
                }
                if first < grid.periods { island.curve(first).gain(energy) } else { 0.0 }
            };
            (0..1 << crew.members.len()).map(bound).collect()
        };
        found.gain_at_most.unwrap_or_else(|| self.share_out(crew, &split.needy.iter().map(bounds).collect_vec()).gain)
    }

    fn gains_in(&mut self, crew: &Crew, island: &Island) -> Gains {
        if self.gains.len() << crew.members.len() > 64 * CACHE_ENTRIES || self.gains.len() > 4 * CACHE_ENTRIES {
            self.gains.clear();
        }
        self.gains.entry(island.fingerprint_with(crew)).or_insert_with(|| subset_gains(crew, island)).clone()
    }

    /// The best partition of the crew among the islands. A truck that adds nothing is left out.
    fn share_out(&mut self, crew: &Crew, gains: &[Gains]) -> Assignment {
        let subsets = 1usize << crew.members.len();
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
            Assignment { islands: smallvec::smallvec![None; crew.members.len()], ..Assignment::default() };
        let mut available = subsets - 1;
        for (index, gains) in gains.iter().enumerate().rev() {
            let (_, mut sent) = best_split(&self.best[index * subsets..], gains, available);
            for member in 0..crew.members.len() {
                if gains[sent & !(1 << member)] >= gains[sent] - 1e-13 {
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

fn subset_gains(crew: &Crew, island: &Island) -> Gains {
    let arrivals: SmallVec<[_; 8]> = crew.members.iter().map(|member| island.arrival(member)).collect();
    let earliest_first: SmallVec<[usize; 8]> =
        (0..arrivals.len()).sorted_by_key(|&member| arrivals[member].map_or(0, |(period, _)| period)).collect();
    let mut supplies: Vec<Series> = Vec::with_capacity(1 << arrivals.len());
    let gain = |subset: usize| {
        let mut supply_kw = island.own_supply();
        if let Some(&member) = earliest_first.iter().find(|&member| subset >> member & 1 == 1) {
            supply_kw.copy_from_slice(&supplies[subset ^ 1 << member]);
            if let Some((period, energy)) = arrivals[member] {
                island.pour(&mut supply_kw, period, energy, crew.members[member].p_max_kw);
            }
        }
        let gain = island.loss - island.loss_with(&supply_kw);
        supplies.push(supply_kw);
        gain
    };
    (0..1 << arrivals.len()).map(gain).collect()
}

/// The fullest truck first, each to the island where it adds most.
fn assign_greedily(crew: &Crew, split: &Split) -> Assignment {
    let mut assignment = Assignment { islands: smallvec::smallvec![None; crew.members.len()], ..Assignment::default() };
    let mut supplies = split.needy.iter().map(|island| island.own_supply()).collect_vec();
    for (index, member) in crew.members.iter().enumerate().sorted_by(|a, b| b.1.energy.total_cmp(&a.1.energy)) {
        let with_room = split
            .needy
            .iter()
            .enumerate()
            .filter(|(at, island)| assignment.members_in(*at).count() < island.access.parking);
        let options = with_room.filter_map(|(at, island)| {
            let ((period, energy), mut supply_kw) = (island.arrival(member)?, supplies[at].clone());
            island.pour(&mut supply_kw, period, energy, member.p_max_kw);
            Some((island.loss_with(&supplies[at]) - island.loss_with(&supply_kw), at, supply_kw))
        });
        if let Some((gain, at, supply_kw)) = options.max_by(|a, b| a.0.total_cmp(&b.0)).filter(|best| best.0 > 0.0) {
            (assignment.islands[index], supplies[at]) = (Some(at), supply_kw);
            assignment.gain += gain;
        }
    }
    assignment
}
