//! The damage that is known to be fatal at each placement.

use itertools::Itertools;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::lifted::LiftedCut;
use super::pool::{Pool, Trial};
use crate::adversary::{Cut, FillCases};
use crate::master::plan_tree::{Finding, Node, Parts, Placement, PlacementId, Placements, is_met};
use crate::response::oracle::Oracle;
use crate::scenario::{LineBits, Scenario};
use crate::watch::Halt;

#[derive(Default, Serialize, Deserialize)]
pub struct Threats {
    /// Only the islands can say cheaply that one plan's storm is fatal to another.
    pub has_islands: bool,
    /// By placement, for as many as have been met.
    known: Vec<Known>,
    /// By their roots.
    fleets: FxHashMap<PlacementId, Fleet>,
    pool: Pool,
}

#[derive(Clone, Default, Serialize, Deserialize)]
struct Known {
    /// Not counting what is fatal above.
    fatal: Vec<Parts>,
    lifted_cuts_seen: usize,
}

#[derive(Serialize, Deserialize)]
struct Fleet {
    fill_cases: FillCases,
    /// By the number of trucks that must be placed before they apply.
    lifted_cuts: Vec<Vec<LiftedCut>>,
    candidates_seen: usize,
}

impl Threats {
    pub fn absorb(&mut self, root: &Placement, cut: &Cut, oracle: &mut Oracle) -> Result<(), Halt> {
        let scenario = oracle.scenario;
        let mut lifted = LiftedCut::of(scenario, cut, &root.trucks);
        if self.has_islands {
            lifted.widen(cut, &root.trucks, oracle)?;
            self.pool.add(cut.damage_under(&cut.plan, scenario).into_iter().collect());
        }
        self.at(scenario, root).1.lifted_cuts[lifted.trucks_that_matter()].push(lifted);
        Ok(())
    }

    /// What is known there, with every lifted cut that applies.
    fn at(&mut self, scenario: &Scenario, placement: &Placement) -> (&mut Vec<Parts>, &mut Fleet, &mut Pool) {
        self.known.resize(self.known.len().max(placement.id.index() + 1), Known::default());
        let fleet = self.fleets.entry(placement.root).or_insert_with(|| Fleet {
            fill_cases: FillCases::new(scenario, placement.trucks.iter().copied().sorted()),
            lifted_cuts: (0..=placement.trucks.len()).map(|_| Vec::new()).collect(),
            candidates_seen: 0,
        });
        let (known, lifted_cuts) = (&mut self.known[placement.id.index()], &fleet.lifted_cuts[placement.sites.len()]);
        let new = &lifted_cuts[std::mem::replace(&mut known.lifted_cuts_seen, lifted_cuts.len())..];
        known.fatal.extend(new.iter().filter(|cut| cut.applies_to(&placement.sites)).map(|cut| cut.threat.clone()));
        (&mut known.fatal, fleet, &mut self.pool)
    }

    /// The threats known at `id` that `hardened` does not meet.
    pub fn left_by(
        &mut self,
        scenario: &Scenario,
        placements: &Placements,
        id: PlacementId,
        hardened: &LineBits,
    ) -> Vec<Parts> {
        let mut threats = Vec::new();
        for placement in placements.lineage(id) {
            threats.extend(self.at(scenario, placement).0.iter().filter(|fatal| !is_met(fatal, hardened)).cloned());
        }
        threats
    }

    /// Tries all that is new in the pool on a whole fleet, whose hardening bounds rest on what is fatal there.
    pub fn catch_up(&mut self, root: &Placement, oracle: &mut Oracle) -> Result<(), Halt> {
        let (fatal, Fleet { fill_cases, candidates_seen, .. }, pool) = self.at(oracle.scenario, root);
        for candidate in pool.since(*candidates_seen) {
            oracle.watch.check()?;
            fill_cases.place(|_| None);
            if !fatal.iter().any(|fatal| pool.contains(candidate, fatal, oracle.scenario))
                && let Trial::Fatal(probe) = pool.try_on(candidate, root, fill_cases, oracle)?
            {
                fatal.push(pool.shrunk(candidate, &fill_cases.probes[probe as usize], oracle)?);
            }
            *candidates_seen += 1;
        }
        Ok(())
    }

    /// Where nothing is known to be fatal, tries the pool.
    pub fn examine(&mut self, tree: &mut Placements, node: &Node, oracle: &mut Oracle) -> Result<Finding, Halt> {
        let (id, hardened) = (node.placement, &node.hardened);
        let scenario = oracle.scenario;
        let known = self.left_by(scenario, tree, id, hardened);
        if !known.is_empty() {
            return Ok(Finding::Threats(known));
        }
        let untouched = if self.has_islands { self.pool.untouched_by(hardened) } else { Vec::new() };
        tree.probe(scenario, id, untouched, |placement, candidates| {
            let (fatal, Fleet { fill_cases, .. }, pool) = self.at(scenario, placement);
            if let Some(known) = fatal.iter().find(|fatal| !is_met(fatal, hardened)) {
                return Ok(Some(known.clone()));
            }
            oracle.watch.check()?;
            fill_cases.place(|truck| placement.site_of(truck));
            for candidate in std::mem::take(candidates) {
                match pool.try_on(candidate, placement, fill_cases, oracle)? {
                    Trial::Harmless => {}
                    Trial::Open => candidates.push(candidate),
                    Trial::Fatal(probe) => {
                        fatal.push(pool.shrunk(candidate, &fill_cases.probes[probe as usize], oracle)?);
                        return Ok(fatal.last().cloned());
                    }
                }
            }
            Ok(None)
        })
    }
}
