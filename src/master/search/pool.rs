//! The damage of every cut, and whether it is fatal to other trucks at other sites.

use index_vec::IndexVec;
use itertools::Itertools;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use crate::adversary::FillCases;
use crate::master::plan_tree::{Parts, Placement, PlacementId, threat};
use crate::master::saviours::Evidence;
use crate::response::instance::RentedFleet;
use crate::response::oracle::Oracle;
use crate::response::upper::islands::Split;
use crate::scenario::{LineBits, LineId, Purchases, Scenario};
use crate::watch::Halt;

/// Beyond this many trials, their results are forgotten.
const REMEMBERED_TRIALS: usize = 6_000_000;

index_vec::define_index_type! {
    /// Damage in the pool.
    pub struct CandidateId = u32;
}

#[derive(Default, Serialize, Deserialize)]
pub struct Pool {
    lines: IndexVec<CandidateId, LineBits>,
    /// On the feeder with these purchases.
    #[serde(skip)]
    splits: (Purchases, IndexVec<CandidateId, Option<Split>>),
    #[serde(skip)]
    trials: FxHashMap<(CandidateId, PlacementId), Trial>,
}

#[derive(Clone, Copy)]
pub enum Trial {
    /// With the fills of this one of the fleet's probes.
    Fatal(u32),
    Open,
    /// It seems to be survived wherever the other trucks are placed. No bound rests on this.
    Harmless,
}

impl Pool {
    pub fn add(&mut self, lines: LineBits) {
        if !self.lines.iter().rev().any(|known| *known == lines) {
            self.lines.push(lines);
        }
    }

    /// All but the oldest `seen`.
    pub fn since(&self, seen: usize) -> impl Iterator<Item = CandidateId> + use<> {
        (seen..self.lines.len()).map(CandidateId::new)
    }

    /// Whether it has all the lines of `threat`.
    pub fn contains(&self, id: CandidateId, threat: &Parts, scenario: &Scenario) -> bool {
        let other = threat.clone().cast::<LineId>().without(&self.lines[id]);
        other.iter().next().is_none_or(|first| first >= scenario.feeder.lines.len())
    }

    /// The newest first.
    pub fn untouched_by(&self, hardened: &LineBits) -> Vec<CandidateId> {
        self.lines.indices().rev().filter(|&id| !self.lines[id].intersects(hardened)).collect()
    }

    /// `fill_cases` must be at the placement's sites.
    pub fn try_on(
        &mut self,
        id: CandidateId,
        placement: &Placement,
        fill_cases: &FillCases,
        oracle: &mut Oracle,
    ) -> Result<Trial, Halt> {
        if let Some(&trial) = self.trials.get(&(id, placement.id)) {
            return Ok(trial);
        }
        let (built, splits) = &mut self.splits;
        if *built != oracle.scenario.built {
            (*built, *splits) = (oracle.scenario.built.clone(), IndexVec::new());
        }
        splits.raw.resize_with(self.lines.len(), || None);
        let split = &*splits[id].get_or_insert_with(|| oracle.split(&self.lines[id].iter().collect_vec()));
        let share = oracle.scenario.goal.passing_share();
        let trial = if split.served >= share || oracle.estimate(&fill_cases.ill_placed, split) >= share {
            Trial::Harmless
        } else {
            let refuted = fill_cases.refute(oracle, split, share)?;
            refuted.map_or(Trial::Open, |(probe, _)| Trial::Fatal(probe as u32))
        };
        if self.trials.len() >= REMEMBERED_TRIALS {
            self.trials.clear();
        }
        self.trials.insert((id, placement.id), trial);
        Ok(trial)
    }

    /// The threat of as few of a candidate's lines as are still fatal to `rented`.
    pub fn shrunk(&self, id: CandidateId, rented: &RentedFleet, oracle: &mut Oracle) -> Result<Parts, Halt> {
        let (damaged, share) = (self.lines[id].iter().collect_vec(), oracle.scenario.goal.passing_share());
        Ok(threat(oracle.scenario, &oracle.shrink(rented, &damaged, share)?.0, Evidence::Plates))
    }
}
