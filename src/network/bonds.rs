//! The parts of a mesh that a few damaged chains can cut off.

use index_vec::{IndexVec, index_vec};

use super::{ChainId, Kernel, NodeId};

/// Each bond is looked at whenever a cut is sought, so only this many are kept: those with the fewest junctions.
const MOST_BONDS: usize = 4000;
/// Of the enumeration, which is exponential in k. This is some tens of milliseconds.
const MOST_STEPS: usize = 4_000_000;

/// Connected junctions, without their mesh's entry.
#[derive(Clone, Debug, Default)]
pub struct Bond {
    pub junctions: Vec<NodeId>,
    /// The chains between two of them.
    pub inner: Vec<ChainId>,
    /// The chains that leave them, each with its end that is outside.
    pub border: Vec<(ChainId, usize)>,
}

#[derive(Clone, Copy, PartialEq)]
enum Side {
    Undecided,
    Inside,
    Outside,
}

/// Bonds with at most `k` chains on their border: all of them, unless there are very many.
pub fn bonds(kernel: &Kernel, k: usize) -> Vec<Bond> {
    let mut exits: IndexVec<NodeId, Vec<_>> = index_vec![Vec::new(); kernel.nodes.len()];
    for (id, [a, b]) in kernel.chains.iter_enumerated().map(|(id, chain)| (id, chain.ends())) {
        exits[a].push((id, 1, b));
        exits[b].push((id, 0, a));
    }
    let seeds: Vec<NodeId> =
        exits.indices().filter(|&node| !exits[node].is_empty() && kernel.nodes[node].entry != node).collect();
    let mut search =
        Growth { exits, k, sides: IndexVec::new(), inside: Vec::new(), size: 0, found: Vec::new(), steps: 0 };
    for size in 1..=seeds.len() {
        search.sides = index_vec![Side::Outside; kernel.nodes.len()];
        seeds.iter().for_each(|&seed| search.sides[seed] = Side::Undecided);
        search.size = size;
        for &seed in &seeds {
            search.with(seed, Side::Inside);
            search.sides[seed] = Side::Outside;
        }
        if search.is_spent() {
            break;
        }
    }
    search.found
}

/// Decides the neighbours of a set of junctions one by one, until it has none that is undecided.
struct Growth {
    /// Each a chain, its far end, and the junction there.
    exits: IndexVec<NodeId, Vec<(ChainId, usize, NodeId)>>,
    k: usize,
    sides: IndexVec<NodeId, Side>,
    inside: Vec<NodeId>,
    /// Of the bonds that are wanted now.
    size: usize,
    found: Vec<Bond>,
    steps: usize,
}

impl Growth {
    fn is_spent(&self) -> bool {
        self.found.len() >= MOST_BONDS || self.steps >= MOST_STEPS
    }

    fn exits_to(&self, side: Side) -> impl Iterator<Item = (ChainId, usize, NodeId)> + '_ {
        self.inside.iter().flat_map(|&node| &self.exits[node]).copied().filter(move |exit| self.sides[exit.2] == side)
    }

    fn with(&mut self, node: NodeId, side: Side) {
        self.sides[node] = side;
        self.inside.extend((side == Side::Inside).then_some(node));
        self.steps += self.inside.len();
        if self.inside.len() <= self.size && self.exits_to(Side::Outside).count() <= self.k && !self.is_spent() {
            let undecided = self.exits_to(Side::Undecided).next();
            match undecided {
                Some((_, _, next)) => [Side::Outside, Side::Inside].into_iter().for_each(|side| self.with(next, side)),
                None if self.inside.len() == self.size => self.found.push(Bond {
                    junctions: self.inside.clone(),
                    inner: self.exits_to(Side::Inside).filter(|exit| exit.1 == 1).map(|exit| exit.0).collect(),
                    border: self.exits_to(Side::Outside).map(|exit| (exit.0, exit.1)).collect(),
                }),
                None => {}
            }
        }
        self.inside.truncate(self.inside.len() - usize::from(side == Side::Inside));
        self.sides[node] = Side::Undecided;
    }
}
