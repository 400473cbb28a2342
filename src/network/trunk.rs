//! The zones that lie on loops or on the way to them, as a graph whose vertices a storm removes.
//!
//! The kernel leaves a loop whole when a zone on it goes dark. This graph sees that a few such zones can enclose many others.

use index_vec::{IndexVec, index_vec};

use super::components::components;
use super::forest::Forest;
use super::outage::Outage;
use super::sections::{SectionId, Sections};
use crate::scenario::{BusId, Feeder, LineBits};

index_vec::define_index_type! {
    /// A vertex of the trunk.
    pub struct VertexId = u32;
}

/// It has no bus, and is joined to each substation's vertex.
pub const SUPPLY: VertexId = VertexId::from_raw_unchecked(0);

#[derive(Default)]
pub struct Trunk {
    /// `None` for a bus that no lines join to a substation.
    pub vertex_of: IndexVec<BusId, Option<VertexId>>,
    pub vertices: IndexVec<VertexId, Vertex>,
}

/// A zone with the dead ends that hang from it, or a vulnerable line with a switch at each end.
#[derive(Default)]
pub struct Vertex {
    /// Its damage cuts all the vertex's buses off from all other vertices. Only a dead end's own sources can then serve them.
    pub section: Option<SectionId>,
    pub neighbours: Vec<VertexId>,
}

impl Trunk {
    pub fn new(feeder: &Feeder, sections: &Sections) -> Self {
        let forest = Forest::switched(feeder, &Outage::default(), feeder.lines.indices());
        let chords = forest.chords(feeder);
        let dead_ends: LineBits = forest.dead_ends(feeder, index_vec![true; feeder.buses.len()], chords).collect();
        let group = components(feeder, |line| dead_ends.contains(line) || !feeder.lines[line].has_switch());
        let mut trunk = Self { vertex_of: index_vec![None; group.len()], vertices: index_vec![Vertex::default()] };
        let mut of_group = trunk.vertex_of.clone();
        // Parents come first, so a group is first met in its own zone and not in a dead end.
        for &bus in forest.trees().take(feeder.substation_buses().count()).flatten() {
            let vertex = *of_group[group[bus]].get_or_insert_with(|| trunk.add(sections.darkening[bus]));
            trunk.vertex_of[bus] = Some(vertex);
        }
        for bus in feeder.substation_buses() {
            trunk.vertex_of[bus].into_iter().for_each(|vertex| trunk.join(SUPPLY, vertex));
        }
        for (id, line) in feeder.built_lines().map(|id| (id, &feeder.lines[id])) {
            match (trunk.vertex_of[line.from].zip(trunk.vertex_of[line.to]), sections.parted_by(feeder, id)) {
                (Some((from, to)), Some(section)) if from != to => {
                    let between = trunk.add(Some(section));
                    [from, to].into_iter().for_each(|end| trunk.join(between, end));
                }
                (Some((from, to)), None) if from != to => trunk.join(from, to),
                _ => {}
            }
        }
        trunk
    }

    fn add(&mut self, section: Option<SectionId>) -> VertexId {
        self.vertices.push(Vertex { section, neighbours: Vec::new() })
    }

    fn join(&mut self, a: VertexId, b: VertexId) {
        if !self.vertices[a].neighbours.contains(&b) {
            self.vertices[a].neighbours.push(b);
            self.vertices[b].neighbours.push(a);
        }
    }

    /// `start`, and all that it reaches through vertices that are still `open`. It closes them.
    pub fn flood(&self, start: VertexId, open: &mut IndexVec<VertexId, bool>) -> Vec<VertexId> {
        let (mut reached, mut next) = (vec![start], 0);
        open[start] = false;
        while let Some(&vertex) = reached.get(next) {
            let neighbours = self.vertices[vertex].neighbours.iter();
            reached.extend(neighbours.filter(|&&other| std::mem::take(&mut open[other])));
            next += 1;
        }
        reached
    }

    /// Whether each vertex loses the substations when the `border` is removed, and is not itself part of it.
    pub fn enclosed_by(&self, border: &[VertexId]) -> IndexVec<VertexId, bool> {
        let mut unreached = index_vec![true; self.vertices.len()];
        border.iter().for_each(|&vertex| unreached[vertex] = false);
        self.flood(SUPPLY, &mut unreached);
        unreached
    }
}
