//! The tree of fleets and starting sites, and the damage known to be fatal at each of its nodes.
//!
//! A truck that is not placed yet may start wherever it is needed, so what is fatal at a node is fatal below it.

use std::collections::BTreeMap;

use index_vec::IndexVec;
use itertools::Itertools;
use rustc_hash::FxHashMap;

use crate::adversary::{Crews, Cut};
use crate::response::islands::Split;
use crate::response::oracle::{Effort, Oracle};
use crate::scenario::{LineBits, LineId, Scenario, SiteId, TruckId};
use crate::watch::Halt;

index_vec::define_index_type! {
    /// A fleet with its first few trucks placed.
    pub struct PlacementId = u32;
}

#[derive(Default)]
pub struct Placements {
    nodes: IndexVec<PlacementId, Placement>,
    fleets: Vec<Fleet>,
    roots: FxHashMap<Vec<TruckId>, PlacementId>,
    /// The damage of every cut, which may be fatal to other placements too.
    pool: Vec<Candidate>,
}

struct Fleet {
    /// In the order in which they are placed: the largest first, as its site matters most.
    trucks: Vec<TruckId>,
    crews: Crews,
}

struct Placement {
    fleet: usize,
    /// The node above, and the site that this one adds.
    parent: Option<(PlacementId, SiteId)>,
    children: Vec<PlacementId>,
    /// Not counting what is fatal above.
    fatal: Vec<LineBits>,
    /// One bit for each candidate of the pool.
    tested: Vec<u64>,
}

struct Candidate {
    lines: LineBits,
    split: Split,
}

/// The hardened lines that a question is about.
pub struct Hardening {
    pub lines: LineBits,
    /// The candidates of the pool that these lines do not touch, found when first needed.
    untouched: Option<Vec<usize>>,
}

impl Hardening {
    pub fn new(lines: LineBits) -> Self {
        Self { lines, untouched: None }
    }
}

impl Placements {
    pub fn root(&mut self, scenario: &Scenario, mut trucks: Vec<TruckId>) -> PlacementId {
        let size = |truck: &TruckId| scenario.fleet.trucks[*truck].tank_kg;
        trucks.sort_by(|a, b| size(b).total_cmp(&size(a)).then(a.cmp(b)));
        *self.roots.entry(trucks).or_insert_with_key(|trucks| {
            self.fleets.push(Fleet { crews: Crews::new(scenario, trucks.iter().copied()), trucks: trucks.clone() });
            self.nodes.push(Placement::new(self.fleets.len() - 1, None))
        })
    }

    /// The ways to place the next truck.
    pub fn children(&mut self, scenario: &Scenario, id: PlacementId) -> Vec<PlacementId> {
        if self.nodes[id].children.is_empty() && !self.is_complete(id) {
            let (taken, fleet) = (self.sites(id), self.nodes[id].fleet);
            let has_room = |&site: &SiteId| {
                taken.iter().filter(|&&other| other == site).count() < scenario.fleet.sites[site].parking
            };
            let sites = scenario.fleet.sites.indices().filter(has_room);
            self.nodes[id].children =
                sites.map(|site| self.nodes.push(Placement::new(fleet, Some((id, site))))).collect();
        }
        self.nodes[id].children.clone()
    }

    pub fn is_complete(&self, id: PlacementId) -> bool {
        self.lineage(id).count() > self.fleets[self.nodes[id].fleet].trucks.len()
    }

    pub fn trucks(&self, id: PlacementId) -> BTreeMap<TruckId, SiteId> {
        self.fleets[self.nodes[id].fleet].trucks.iter().copied().zip(self.sites(id)).collect()
    }

    fn sites(&self, id: PlacementId) -> Vec<SiteId> {
        let mut sites = self.lineage(id).filter_map(|id| Some(self.nodes[id].parent?.1)).collect_vec();
        sites.reverse();
        sites
    }

    /// The node and those above it.
    fn lineage(&self, id: PlacementId) -> impl Iterator<Item = PlacementId> + '_ {
        std::iter::successors(Some(id), |&id| Some(self.nodes[id].parent?.0))
    }

    pub fn absorb(&mut self, cut: &Cut, oracle: &mut Oracle) {
        let scenario = oracle.scenario;
        let mut id = self.root(scenario, cut.plan.rented().collect());
        for truck in self.fleets[self.nodes[id].fleet].trucks.clone() {
            let children = self.children(scenario, id).into_iter();
            let mut matching =
                children.filter(|&child| self.nodes[child].parent == Some((id, cut.plan.trucks[&truck])));
            let Some(child) = matching.next() else { return };
            id = child;
        }
        self.nodes[id].fatal.push(cut.storm.damaged.iter().copied().collect());
        let damaged = cut.damage_under(&cut.plan, scenario.goal.k).into_iter().collect_vec();
        self.pool.push(Candidate { split: oracle.split(&damaged), lines: damaged.into_iter().collect() });
    }

    /// The damage known to be fatal at `id` that `hardened` leaves possible.
    pub fn threats<'a>(&'a self, id: PlacementId, hardened: &'a LineBits) -> impl Iterator<Item = &'a LineBits> + 'a {
        self.lineage(id).flat_map(|id| &self.nodes[id].fatal).filter(move |fatal| !fatal.intersects(hardened))
    }

    /// Tries the pool on the node and those above it, the highest first, and says whether that found a threat.
    pub fn find_threat(
        &mut self,
        id: PlacementId,
        hardening: &mut Hardening,
        oracle: &mut Oracle,
    ) -> Result<bool, Halt> {
        for id in self.lineage(id).collect_vec().into_iter().rev() {
            if self.test_pool(id, hardening, oracle)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// A complete placement below `id` that survives the pool, given that `id` itself does.
    pub fn survivor(
        &mut self,
        scenario: &Scenario,
        id: PlacementId,
        hardening: &mut Hardening,
        mut oracle: Option<&mut Oracle>,
    ) -> Result<Option<PlacementId>, Halt> {
        if self.is_complete(id) {
            return Ok(Some(id));
        }
        for child in self.children(scenario, id) {
            let mut threatened = self.nodes[child].fatal.iter().any(|fatal| !fatal.intersects(&hardening.lines));
            if let Some(oracle) = oracle.as_deref_mut().filter(|_| !threatened) {
                threatened = self.test_pool(child, hardening, oracle)?;
            }
            if !threatened && let Some(survivor) = self.survivor(scenario, child, hardening, oracle.as_deref_mut())? {
                return Ok(Some(survivor));
            }
        }
        Ok(None)
    }

    fn test_pool(&mut self, id: PlacementId, hardening: &mut Hardening, oracle: &mut Oracle) -> Result<bool, Halt> {
        oracle.watch.check()?;
        let untouched = hardening.untouched.get_or_insert_with(|| {
            self.pool.iter().positions(|candidate| !candidate.lines.intersects(&hardening.lines)).rev().collect()
        });
        let (trucks, share) = (self.trucks(id), oracle.scenario.goal.passing_share());
        let node = &mut self.nodes[id];
        let crews = &mut self.fleets[node.fleet].crews;
        crews.place(|truck| trucks.get(&truck).copied());
        node.tested.resize(self.pool.len().div_ceil(64), 0);
        for &index in untouched.iter() {
            let (word, bit) = (&mut node.tested[index / 64], 1 << (index % 64));
            if std::mem::replace(word, *word | bit) & bit != 0 {
                continue;
            }
            let Candidate { lines, split } = &self.pool[index];
            if let Some((crew, _)) = crews.refute(oracle, split, share, Effort::Glance)? {
                let damaged: Vec<LineId> = lines.iter().collect();
                node.fatal.push(oracle.shrink(crew, &damaged, share)?.0.into_iter().collect());
                return Ok(true);
            }
        }
        Ok(false)
    }
}

impl Placement {
    fn new(fleet: usize, parent: Option<(PlacementId, SiteId)>) -> Self {
        Self { fleet, parent, children: Vec::new(), fatal: Vec::new(), tested: Vec::new() }
    }
}
