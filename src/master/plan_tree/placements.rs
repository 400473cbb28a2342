//! The tree of fleets and starting sites.
//!
//! A truck that is not placed yet may start wherever it is needed, so what is fatal at a node is fatal below it.

use std::ops::Index;
use std::rc::Rc;

use index_vec::IndexVec;
use itertools::Itertools;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::parts::Parts;
use crate::scenario::{LineBits, Plan, Purchase, Purchases, Scenario, SiteId, TruckId};
use crate::watch::Halt;

index_vec::define_index_type! {
    /// A fleet with its first few trucks placed, on the feeder as some purchases make it.
    pub struct PlacementId = u32;
}

#[derive(Default, Serialize, Deserialize)]
pub struct Placements {
    nodes: IndexVec<PlacementId, Placement>,
    roots: FxHashMap<(Vec<TruckId>, Purchases), PlacementId>,
}

#[derive(Serialize, Deserialize)]
pub struct Placement {
    pub id: PlacementId,
    /// The same fleet and purchases, with no truck placed.
    pub root: PlacementId,
    parent: Option<PlacementId>,
    /// In the order in which they are placed.
    pub trucks: Rc<[TruckId]>,
    pub sites: Vec<SiteId>,
    pub bought: Rc<Purchases>,
    children: Vec<PlacementId>,
}

/// What examining a placement with some hardening found.
pub enum Finding {
    /// Sets of parts, of each of which every plan below it must have one more.
    Threats(Vec<Parts>),
    /// A complete placement below it that survives everything known.
    Survivor(PlacementId),
    /// Every placement below it falls to some storm.
    Neither,
}

impl Placement {
    pub fn is_complete(&self) -> bool {
        self.sites.len() == self.trucks.len()
    }

    pub fn site_of(&self, truck: TruckId) -> Option<SiteId> {
        self.trucks.iter().zip(&self.sites).find(|(placed, _)| **placed == truck).map(|(_, &site)| site)
    }

    pub fn plan(&self, hardened: &LineBits) -> Plan {
        Plan {
            hardened: hardened.iter().collect(),
            trucks: self.trucks.iter().copied().zip(self.sites.clone()).collect(),
            bought: (*self.bought).clone(),
        }
    }
}

impl Placements {
    /// The largest truck is placed first, as its site matters most.
    pub fn root(&mut self, scenario: &Scenario, mut trucks: Vec<TruckId>, bought: Purchases) -> PlacementId {
        let size = |truck: &TruckId| scenario.fleet.trucks[*truck].tank_kg;
        trucks.sort_by(|a, b| size(b).total_cmp(&size(a)).then(a.cmp(b)));
        *self.roots.entry((trucks, bought)).or_insert_with_key(|(trucks, bought)| {
            let (id, trucks, bought) = (self.nodes.next_idx(), trucks[..].into(), bought.clone().into());
            let (sites, children) = Default::default();
            self.nodes.push(Placement { id, root: id, parent: None, trucks, sites, bought, children })
        })
    }

    /// The same trucks at the same sites.
    pub fn with_purchase(&mut self, scenario: &Scenario, id: PlacementId, purchase: Purchase) -> PlacementId {
        let (Placement { trucks, bought, .. }, sites) = (&self[id], self[id].sites.clone());
        let mut other = self.root(scenario, trucks.to_vec(), bought.iter().copied().chain([purchase]).collect());
        for site in &sites {
            let children = self.children(scenario, other);
            other = children.into_iter().find(|&child| self[child].sites.last() == Some(site)).unwrap_or(other);
        }
        other
    }

    /// The ways to place the next truck.
    pub fn children(&mut self, scenario: &Scenario, id: PlacementId) -> Vec<PlacementId> {
        if self[id].children.is_empty() && !self[id].is_complete() {
            for (site, place) in scenario.fleet.sites.iter_enumerated() {
                let Placement { root, ref trucks, ref sites, ref bought, .. } = self.nodes[id];
                if sites.iter().filter(|&&other| other == site).count() < place.parking {
                    let (trucks, sites, child) = (trucks.clone(), [sites, &[site][..]].concat(), self.nodes.next_idx());
                    let (parent, bought, children) = (Some(id), bought.clone(), Vec::new());
                    self.nodes.push(Placement { id: child, root, parent, trucks, sites, bought, children });
                    self.nodes[id].children.push(child);
                }
            }
        }
        self[id].children.clone()
    }

    /// The node and those above it.
    pub fn lineage(&self, id: PlacementId) -> impl Iterator<Item = &Placement> + Clone {
        std::iter::successors(Some(&self[id]), |node| Some(&self[node.parent?]))
    }

    /// Looks for a threat from the top of the node's lineage down, and then for a survivor below it. `threat_at` names
    /// that of damage that is fatal at a placement, or else keeps only the `candidates` that may be fatal further down.
    pub fn probe<Candidate: Clone>(
        &mut self,
        scenario: &Scenario,
        id: PlacementId,
        mut candidates: Vec<Candidate>,
        mut threat_at: impl FnMut(&Placement, &mut Vec<Candidate>) -> Result<Option<Parts>, Halt>,
    ) -> Result<Finding, Halt> {
        for placement in self.lineage(id).collect_vec().into_iter().rev() {
            if let Some(threat) = threat_at(placement, &mut candidates)? {
                return Ok(Finding::Threats(vec![threat]));
            }
        }
        Ok(self.survivor(scenario, id, &candidates, &mut threat_at)?.map_or(Finding::Neither, Finding::Survivor))
    }

    fn survivor<Candidate: Clone>(
        &mut self,
        scenario: &Scenario,
        id: PlacementId,
        candidates: &[Candidate],
        threat_at: &mut impl FnMut(&Placement, &mut Vec<Candidate>) -> Result<Option<Parts>, Halt>,
    ) -> Result<Option<PlacementId>, Halt> {
        for child in self.children(scenario, id) {
            let mut candidates = candidates.to_vec();
            if threat_at(&self[child], &mut candidates)?.is_none()
                && let Some(survivor) = self.survivor(scenario, child, &candidates, threat_at)?
            {
                return Ok(Some(survivor));
            }
        }
        Ok(self[id].is_complete().then_some(id))
    }
}

impl Index<PlacementId> for Placements {
    type Output = Placement;

    fn index(&self, id: PlacementId) -> &Placement {
        &self.nodes[id]
    }
}
