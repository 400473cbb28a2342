//! The island that some damaged vertices of the trunk enclose, and how its damage slides.
//!
//! **Claim.** Let each slide damage its first step that is not hardened. A vertex of the island that is then joined to anything
//! outside it lies in the part of a step before that one. *Proof:* the path from outside leaves the border for the last time at
//! the first step of some slide. From there it stays inside, and cannot pass that slide's damage. The parts before a step hold
//! all that can be reached so.

use index_vec::IndexVec;
use itertools::Itertools;

use crate::master::sliding::variables::Condition;
use crate::master::sliding::worth::Worth;
use crate::master::sliding::zones::Zones;
use crate::network::VertexId;

#[derive(Clone, Debug, PartialEq)]
pub struct Enclosure {
    border: Vec<VertexId>,
    is_inside: IndexVec<VertexId, bool>,
}

impl Enclosure {
    /// A vertex that no storm removes is left out of the border.
    pub fn new(zones: &Zones, border: impl IntoIterator<Item = VertexId>) -> Self {
        let border = border.into_iter().filter(|&vertex| zones.is_hardened[vertex].is_some());
        let border = border.sorted().dedup().collect_vec();
        Self { is_inside: zones.trunk.enclosed_by(&border), border }
    }

    pub fn border(&self) -> &[VertexId] {
        &self.border
    }

    /// With the border's.
    pub fn vertices(&self) -> impl Iterator<Item = VertexId> + '_ {
        self.is_inside.indices().filter(|&vertex| self.is_inside[vertex]).chain(self.border.iter().copied())
    }

    pub fn holds(&self, vertex: VertexId) -> bool {
        self.is_inside[vertex] || self.border.contains(&vertex)
    }

    pub fn slides(&self, zones: &Zones) -> Vec<Vec<(Condition, Worth)>> {
        self.border.iter().map(|&first| self.slide(zones, first)).collect()
    }

    /// Any vertex that is still unreached would do as the next step. It takes the one that lets least be reached.
    fn slide(&self, zones: &Zones, first: VertexId) -> Vec<(Condition, Worth)> {
        let (mut steps, mut unreached, mut damaged) = (Vec::new(), self.is_inside.clone(), Some(first));
        while let Some((vertex, is_hardened)) = damaged.and_then(|vertex| Some((vertex, zones.is_hardened[vertex]?))) {
            let step_before = |next: Option<VertexId>| {
                let mut unreached = unreached.clone();
                next.into_iter().for_each(|next| unreached[next] = false);
                let reached = zones.trunk.flood(vertex, &mut unreached).into_iter();
                (reached.map(|vertex| zones.holdings[vertex].worth).sum::<Worth>(), unreached, next)
            };
            // The vertices that can be damaged, and that it reaches through no other such.
            let mut is_solid = unreached.clone();
            is_solid.iter_mut().zip(&zones.is_hardened).for_each(|(is_solid, other)| *is_solid &= other.is_none());
            let near = zones.trunk.flood(vertex, &mut is_solid);
            let onward = near.iter().flat_map(|&near| &zones.trunk.vertices[near].neighbours).copied();
            let onward = onward.filter(|&next| unreached[next] && zones.is_hardened[next].is_some());
            let options = onward.map(|next| step_before(Some(next)));
            let part;
            (part, unreached, damaged) =
                options.min_by(|a, b| a.0.full().total_cmp(&b.0.full())).unwrap_or_else(|| step_before(None));
            steps.push((is_hardened, part));
        }
        steps
    }
}
