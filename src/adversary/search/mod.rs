//! The adversary of `storm-search`: known storms, then local search, then a proof by branch and bound.

mod doubts;
mod evaluation;
mod proof;
mod recourse;
mod separation;
mod swap;
mod verdict;

use std::collections::BTreeMap;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Aim, Allowance, Attack, FillCases, Undecided, Verdict};
use crate::enhancements::Enhancement;
use crate::response::lower::interdiction::Reduction;
use crate::response::oracle::Caches;
use crate::response::upper::islands::BlockGraph;
use crate::scenario::{LineId, LineSet, Scenario, SiteId, TruckId};
use crate::watch::Halt;
use separation::Separation;

/// Beyond this many placements, the storms that they survived are forgotten.
const REMEMBERED_PLACEMENTS: usize = 2000;

pub struct Search {
    blocks: BlockGraph,
    reduction: Arc<Reduction>,
    pub work: f64,
    /// One for each thread.
    caches: Vec<Caches>,
    /// The damage to which a placement has a response that meets the target and that was dear to find. Hardening does
    /// not change a response, so `warm-start` carries these from plan to plan.
    survived: FxHashMap<BTreeMap<TruckId, SiteId>, FxHashSet<Vec<LineId>>>,
    /// Damage that was fatal although the islands' estimate saw no harm in it, the latest last.
    subtle: Vec<Vec<LineId>>,
    /// The last few storms on which an attack gave up.
    doubted: Vec<proof::Suspect>,
}

impl Search {
    pub fn new(scenario: &Scenario, reduction: Arc<Reduction>) -> Self {
        let blocks = BlockGraph::new(scenario, &LineSet::new());
        Self {
            blocks,
            reduction,
            work: 0.0,
            caches: Vec::new(),
            survived: FxHashMap::default(),
            subtle: Vec::new(),
            doubted: Vec::new(),
        }
    }

    pub fn attack(
        &mut self,
        attack: &mut Attack,
        allowance: Option<Allowance>,
    ) -> Result<Result<Verdict, Undecided>, Halt> {
        self.caches.resize_with(attack.threads.max(1), Caches::default);
        if self.survived.len() > REMEMBERED_PLACEMENTS {
            self.survived.clear();
        }
        let mut fill_cases = FillCases::new(attack.scenario, attack.plan.rented());
        fill_cases.place(|truck| attack.plan.trucks.get(&truck).copied());
        let reduces = attack.enhancements.has(Enhancement::Sections);
        let outline = self.reduction.outline(attack.scenario, attack.plan, reduces);
        match attack.aim {
            Aim::Target => Separation::new(self, attack, &fill_cases, &outline, allowance).decide_target(),
            Aim::Worst => Separation::new(self, attack, &fill_cases, &outline, None)
                .find_worst()
                .map(|proof| Ok(Verdict::Holds(proof))),
        }
    }
}
