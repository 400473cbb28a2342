//! The adversary of `storm-search`: known storms, then local search, then a proof by branch and bound.

mod evaluation;
mod proof;
mod separation;
mod swap;
mod verdict;

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Aim, Attack, FillCases, Verdict};
use crate::response::lower::interdiction::Loads;
use crate::response::oracle::Caches;
use crate::response::upper::islands::BlockGraph;
use crate::scenario::{LineId, LineSet, Scenario, SiteId, TruckId};
use crate::watch::Halt;
use separation::Separation;

/// Beyond this many placements, the storms that they survived are forgotten.
const REMEMBERED_PLACEMENTS: usize = 2000;

pub struct Search {
    blocks: BlockGraph,
    loads: Loads,
    /// One for each thread.
    caches: Vec<Caches>,
    /// The damage to which a placement has a response that meets the target and that was dear to find. Hardening does
    /// not change a response, so `warm-start` carries these from plan to plan.
    survived: FxHashMap<BTreeMap<TruckId, SiteId>, FxHashSet<Vec<LineId>>>,
    /// Damage that was fatal although the islands' estimate saw no harm in it, the latest last.
    subtle: Vec<Vec<LineId>>,
}

impl Search {
    pub fn new(scenario: &Scenario) -> Self {
        let blocks = BlockGraph::new(scenario, &LineSet::new());
        Self {
            blocks,
            loads: Loads::new(scenario),
            caches: Vec::new(),
            survived: FxHashMap::default(),
            subtle: Vec::new(),
        }
    }

    pub fn attack(&mut self, attack: &mut Attack) -> Result<Verdict, Halt> {
        self.caches.resize_with(attack.threads.max(1), Caches::default);
        if self.survived.len() > REMEMBERED_PLACEMENTS {
            self.survived.clear();
        }
        let mut fill_cases = FillCases::new(attack.scenario, attack.plan.rented());
        fill_cases.place(|truck| attack.plan.trucks.get(&truck).copied());
        match attack.aim {
            Aim::Target => Separation::new(self, attack, &fill_cases).decide_target(),
            Aim::Worst => Separation::new(self, attack, &fill_cases).find_worst().map(Verdict::Holds),
        }
    }
}
