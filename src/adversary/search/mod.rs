//! The adversary of `storm-search`: known storms, then local search, then a proof by branch and bound.

mod doubts;
mod evaluation;
mod proof;
mod recourse;
mod rounds;
mod separation;
mod swap;
mod verdict;

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};

use super::{Aim, Allowance, Attack, FillCases, Undecided, Verdict};
use crate::enhancements::Enhancement;
use crate::response::lower::interdiction::Reduction;
use crate::response::oracle::Caches;
use crate::response::upper::islands::BlockGraph;
use crate::scenario::{LineId, SiteId, TruckId};
use crate::watch::Halt;
use rounds::Progress;
use separation::Separation;

/// Beyond this many placements, the storms that they survived are forgotten.
const REMEMBERED_PLACEMENTS: usize = 2000;

#[derive(Default, Serialize, Deserialize)]
pub struct Search {
    pub work: f64,
    /// One for each thread.
    #[serde(skip)]
    caches: Vec<Caches>,
    /// The damage to which a placement has a response that meets the target and that was dear to find. Hardening does
    /// not change a response, so `warm-start` carries these from plan to plan.
    survived: FxHashMap<BTreeMap<TruckId, SiteId>, FxHashSet<Vec<LineId>>>,
    /// Damage that was fatal although the islands' estimate saw no harm in it, the latest last.
    subtle: Vec<Vec<LineId>>,
    /// The last few storms on which an attack gave up.
    doubted: Vec<proof::Suspect>,
    /// The proof that a stop or a switch broke off.
    unfinished: Option<Progress>,
}

impl Search {
    pub fn attack(
        &mut self,
        attack: &mut Attack,
        blocks: &BlockGraph,
        reduction: &Reduction,
        allowance: Option<Allowance>,
    ) -> Result<Result<Verdict, Undecided>, Halt> {
        self.caches.resize_with(attack.threads.max(1), Caches::default);
        if self.survived.len() > REMEMBERED_PLACEMENTS {
            self.survived.clear();
        }
        let mut fill_cases = FillCases::new(attack.scenario, attack.plan.rented());
        fill_cases.place(|truck| attack.plan.trucks.get(&truck).copied());
        let reduces = attack.enhancements.has(Enhancement::Sections);
        let outline = reduction.outline(attack.scenario, attack.plan, reduces);
        let (aim, allowance) = (attack.aim, allowance.filter(|_| attack.aim == Aim::Target));
        let mut separation = Separation::new(self, attack, (blocks, reduction), &fill_cases, &outline, allowance);
        match aim {
            Aim::Target => separation.decide_target(),
            Aim::Worst => separation.find_worst().map(|proof| Ok(Verdict::Holds(proof))),
        }
    }
}
