//! What the sliding master knows of the zones on loops.

use index_vec::{IndexVec, index_vec};
use itertools::Itertools;

use super::hardening::Hardening;
use super::variables::Condition;
use super::worth::Holding;
use crate::network::{Kernel, NodeId, SectionId, Sections, Trunk, VertexId};
use crate::scenario::{BusId, Feeder};

/// It is empty if no zone lies on a loop, since the kernel then sees all that a storm cuts off.
#[derive(Default)]
pub struct Zones {
    pub trunk: Trunk,
    pub holdings: IndexVec<VertexId, Holding>,
    /// `None` for a vertex that no storm removes.
    pub is_hardened: IndexVec<VertexId, Option<Condition>>,
    /// The vertices with a bus that the node carries.
    pub under: IndexVec<NodeId, Vec<VertexId>>,
}

impl Zones {
    pub fn new(
        feeder: &Feeder,
        (sections, kernel, hardening): (&Sections, &Kernel, &Hardening),
        at_buses: &IndexVec<BusId, Holding>,
    ) -> Self {
        if !kernel.nodes.iter().any(|node| node.is_on_spur) {
            return Self::default();
        }
        let trunk = Trunk::new(feeder, sections);
        let mut holdings = index_vec![Holding::default(); trunk.vertices.len()];
        let mut under = index_vec![Vec::new(); kernel.nodes.len()];
        for (bus, (vertex, node)) in at_buses.iter().zip(trunk.vertex_of.iter().zip(&kernel.node_of)) {
            let Some((vertex, node)) = vertex.zip(*node) else { continue };
            holdings[vertex].add(bus);
            under[node].push(vertex);
        }
        under.iter_mut().for_each(|own| *own = own.iter().copied().unique().collect());
        kernel.carry(&mut under, |all, more| *all = all.iter().copied().chain(more).unique().collect());
        let is_hardened = trunk.vertices.iter().map(|vertex| Some(hardening.is_hardened(kernel, vertex.section?)));
        Self { is_hardened: is_hardened.collect(), trunk, holdings, under }
    }

    pub fn vertex_of(&self, section: SectionId) -> Option<VertexId> {
        self.trunk.vertices.position(|vertex| vertex.section == Some(section))
    }

    pub fn holding(&self, vertices: impl IntoIterator<Item = VertexId>) -> Holding {
        let mut all = Holding::default();
        vertices.into_iter().for_each(|vertex| all.add(&self.holdings[vertex]));
        all
    }
}
