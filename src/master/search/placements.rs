//! The tree of fleets and starting sites, and the damage known to be fatal at each of its nodes.
//!
//! A truck that is not placed yet may start wherever it is needed, so what is fatal at a node is fatal below it.

use std::collections::BTreeMap;

use index_vec::IndexVec;
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::lifted::LiftedCut;
use super::pool::{CandidateId, Pool, Trial};
use crate::adversary::{Cut, FillCases};
use crate::response::oracle::Oracle;
use crate::scenario::{LineBits, Scenario, SiteId, TruckId};
use crate::watch::Halt;

index_vec::define_index_type! {
    /// A fleet with its first few trucks placed.
    pub struct PlacementId = u32;
}

index_vec::define_index_type! {
    /// A set of rented trucks.
    pub struct FleetId = u32;
}

#[derive(Default)]
pub struct Placements {
    nodes: IndexVec<PlacementId, Placement>,
    fleets: IndexVec<FleetId, Fleet>,
    roots: FxHashMap<Vec<TruckId>, PlacementId>,
    pool: Pool,
}

struct Fleet {
    /// In the order in which they are placed: the largest first, as its site matters most.
    trucks: Vec<TruckId>,
    fill_cases: FillCases,
    /// By the number of trucks that must be placed before they apply.
    lifted_cuts: Vec<Vec<LiftedCut>>,
    candidates_seen: usize,
}

struct Placement {
    fleet: FleetId,
    parent: Option<PlacementId>,
    sites: Vec<SiteId>,
    children: Vec<PlacementId>,
    /// Not counting what is fatal above.
    fatal: Vec<LineBits>,
    lifted_cuts_seen: usize,
}

/// What looking for a threat found.
pub enum Finding {
    /// A storm that is fatal at the node itself.
    Threat,
    /// A complete placement below it that survives everything known.
    Survivor(PlacementId),
    /// Every placement below it falls to some storm.
    Neither,
}

impl Placements {
    pub fn root(&mut self, scenario: &Scenario, mut trucks: Vec<TruckId>) -> PlacementId {
        let size = |truck: &TruckId| scenario.fleet.trucks[*truck].tank_kg;
        trucks.sort_by(|a, b| size(b).total_cmp(&size(a)).then(a.cmp(b)));
        *self.roots.entry(trucks).or_insert_with_key(|trucks| {
            let lifted_cuts = (0..=trucks.len()).map(|_| Vec::new()).collect();
            let fill_cases = FillCases::new(scenario, trucks.iter().copied().sorted());
            let fleet = self.fleets.push(Fleet { fill_cases, trucks: trucks.clone(), lifted_cuts, candidates_seen: 0 });
            self.nodes.push(Placement::new(fleet, None, Vec::new()))
        })
    }

    /// The ways to place the next truck.
    pub fn children(&mut self, scenario: &Scenario, id: PlacementId) -> Vec<PlacementId> {
        if self.nodes[id].children.is_empty() && !self.is_complete(id) {
            let (taken, fleet) = (self.nodes[id].sites.clone(), self.nodes[id].fleet);
            let has_room = |&site: &SiteId| {
                taken.iter().filter(|&&other| other == site).count() < scenario.fleet.sites[site].parking
            };
            let child = |site| self.nodes.push(Placement::new(fleet, Some(id), [&taken[..], &[site]].concat()));
            self.nodes[id].children = scenario.fleet.sites.indices().filter(has_room).map(child).collect();
        }
        self.nodes[id].children.clone()
    }

    fn is_complete(&self, id: PlacementId) -> bool {
        self.nodes[id].sites.len() == self.fleets[self.nodes[id].fleet].trucks.len()
    }

    pub fn trucks(&self, id: PlacementId) -> BTreeMap<TruckId, SiteId> {
        let node = &self.nodes[id];
        self.fleets[node.fleet].trucks.iter().copied().zip(node.sites.iter().copied()).collect()
    }

    /// The node and those above it.
    fn lineage(&self, id: PlacementId) -> impl Iterator<Item = PlacementId> + '_ {
        std::iter::successors(Some(id), |&id| self.nodes[id].parent)
    }

    pub fn absorb(&mut self, scenario: &Scenario, cut: &Cut, oracle: Option<&mut Oracle>) -> Result<(), Halt> {
        let root = self.root(scenario, cut.plan.rented().collect());
        let fleet = &mut self.fleets[self.nodes[root].fleet];
        let mut lifted = LiftedCut::of(scenario, cut, &fleet.trucks);
        if let Some(oracle) = oracle {
            lifted.widen(cut, &fleet.trucks, oracle)?;
            self.pool.add(cut.damage_under(&cut.plan, scenario.goal.k).into_iter().collect(), oracle);
        }
        fleet.lifted_cuts[lifted.trucks_that_matter()].push(lifted);
        Ok(())
    }

    /// The damage known to be fatal at `id` that `hardened` leaves possible.
    pub fn threats<'a>(
        &'a mut self,
        id: PlacementId,
        hardened: &'a LineBits,
    ) -> impl Iterator<Item = &'a LineBits> + 'a {
        let mut next = Some(id);
        while let Some(id) = next {
            self.learn_lifted_cuts(id);
            next = self.nodes[id].parent;
        }
        let this = &*self;
        this.lineage(id).flat_map(|id| &this.nodes[id].fatal).filter(move |fatal| !fatal.intersects(hardened))
    }

    fn learn_lifted_cuts(&mut self, id: PlacementId) {
        let node = &mut self.nodes[id];
        let lifted_cuts = &self.fleets[node.fleet].lifted_cuts[node.sites.len()];
        let new = lifted_cuts[node.lifted_cuts_seen..].iter().filter(|lifted| lifted.applies_to(&node.sites));
        node.fatal.extend(new.map(|lifted| lifted.damaged.clone()));
        node.lifted_cuts_seen = lifted_cuts.len();
    }

    /// Tries all that is new in the pool on the node's whole fleet, whose hardening bounds rest on what is fatal there.
    pub fn catch_up(&mut self, id: PlacementId, oracle: &mut Oracle) -> Result<(), Halt> {
        let root = self.lineage(id).last().unwrap_or(id);
        let node = &mut self.nodes[root];
        let Fleet { fill_cases, candidates_seen, .. } = &mut self.fleets[node.fleet];
        for candidate in self.pool.since(*candidates_seen) {
            oracle.watch.check()?;
            fill_cases.place(|_| None);
            if !node.fatal.iter().any(|fatal| self.pool.contains(candidate, fatal))
                && let Trial::Fatal { probe } = self.pool.try_on(candidate, node.fleet, &[], fill_cases, oracle)?
            {
                node.fatal.push(self.pool.shrunk(candidate, &fill_cases.probes[probe as usize], oracle)?);
            }
            *candidates_seen += 1;
        }
        Ok(())
    }

    /// Tries the pool on a node that has no known threat: from the top of its lineage down, then below it.
    pub fn probe(
        &mut self,
        scenario: &Scenario,
        id: PlacementId,
        hardened: &LineBits,
        mut oracle: Option<&mut Oracle>,
    ) -> Result<Finding, Halt> {
        let mut candidates = self.pool.untouched_by(hardened);
        for id in self.lineage(id).collect_vec().into_iter().rev() {
            if self.try_pool(id, &mut candidates, oracle.as_deref_mut())? {
                return Ok(Finding::Threat);
            }
        }
        Ok(self.survivor(scenario, id, hardened, &candidates, oracle)?.map_or(Finding::Neither, Finding::Survivor))
    }

    fn survivor(
        &mut self,
        scenario: &Scenario,
        id: PlacementId,
        hardened: &LineBits,
        candidates: &[CandidateId],
        mut oracle: Option<&mut Oracle>,
    ) -> Result<Option<PlacementId>, Halt> {
        if self.is_complete(id) {
            return Ok(Some(id));
        }
        for child in self.children(scenario, id) {
            self.learn_lifted_cuts(child);
            if self.nodes[child].fatal.iter().any(|fatal| !fatal.intersects(hardened)) {
                continue;
            }
            let mut candidates = candidates.to_vec();
            if !self.try_pool(child, &mut candidates, oracle.as_deref_mut())?
                && let Some(survivor) = self.survivor(scenario, child, hardened, &candidates, oracle.as_deref_mut())?
            {
                return Ok(Some(survivor));
            }
        }
        Ok(None)
    }

    /// Stops at the first candidate that is fatal. Otherwise keeps only those that may be fatal further down.
    fn try_pool(
        &mut self,
        id: PlacementId,
        candidates: &mut Vec<CandidateId>,
        oracle: Option<&mut Oracle>,
    ) -> Result<bool, Halt> {
        let Some(oracle) = oracle else { return Ok(false) };
        oracle.watch.check()?;
        let node = &mut self.nodes[id];
        let Fleet { trucks, fill_cases, .. } = &mut self.fleets[node.fleet];
        fill_cases
            .place(|truck| trucks.iter().zip(&node.sites).find(|(placed, _)| **placed == truck).map(|(_, &site)| site));
        let mut kept = 0;
        for index in 0..candidates.len() {
            match self.pool.try_on(candidates[index], node.fleet, &node.sites, fill_cases, oracle)? {
                Trial::Harmless => {}
                Trial::Open => (candidates[kept], kept) = (candidates[index], kept + 1),
                Trial::Fatal { probe } => {
                    node.fatal.push(self.pool.shrunk(candidates[index], &fill_cases.probes[probe as usize], oracle)?);
                    return Ok(true);
                }
            }
        }
        candidates.truncate(kept);
        Ok(false)
    }
}

impl Placement {
    fn new(fleet: FleetId, parent: Option<PlacementId>, sites: Vec<SiteId>) -> Self {
        Self { fleet, parent, sites, children: Vec::new(), fatal: Vec::new(), lifted_cuts_seen: 0 }
    }
}
