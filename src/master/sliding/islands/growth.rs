//! Finds enclosures that a point of the LP leaves open, by growing one from each vertex of the trunk. No bound rests on it.

use index_vec::{IndexVec, index_vec};
use itertools::Itertools;

use super::enclosure::Enclosure;
use crate::master::sliding::cut::SAME_VALUE;
use crate::master::sliding::variables::Point;
use crate::master::sliding::zones::Zones;
use crate::network::{SUPPLY, VertexId};

/// A border may grow this far past k, since it shrinks again where two of its sides meet.
const SPARE_VERTICES: usize = 2;
/// In choosing where to grow, a border vertex that is all but hardened counts as this many more.
const WEIGHT_OF_HARDENING: f64 = 2.0;
/// Of each size of border, the worst few are kept.
const KEPT_OF_A_SIZE: usize = 4;

struct Growth<'a> {
    zones: &'a Zones,
    /// How far each vertex is hardened. One that cannot be damaged is wholly so.
    hardened: IndexVec<VertexId, f64>,
    is_held: IndexVec<VertexId, bool>,
    held: Vec<VertexId>,
    visits: usize,
}

/// A border, and the worth of all that it holds.
type Outline = (Vec<VertexId>, f64);

/// Those of two vertices or more, with the number of vertices that were looked at.
pub fn enclosures(zones: &Zones, point: &Point, k: usize) -> (Vec<Enclosure>, usize) {
    let hardened = zones.is_hardened.iter().map(|condition| condition.map_or(1.0, |is| is.value(point))).collect();
    let is_held = index_vec![false; zones.holdings.len()];
    let mut growth = Growth { zones, hardened, is_held, held: Vec::new(), visits: 0 };
    let (mut found, mut is_tried) = (Vec::new(), growth.is_held.clone());
    for seed in zones.holdings.indices().rev() {
        if is_tried[seed] || growth.is_solid(seed) {
            continue;
        }
        growth.release(0);
        growth.hold(seed);
        let (mut outline, mut best) = ((vec![seed], growth.worth(seed)), vec![(0.0, Vec::new()); k + 1]);
        while let Some(larger) = growth.grown(&outline).filter(|larger| larger.0.len() <= k + SPARE_VERTICES) {
            // Another seed on the same chain would grow the same way.
            if larger.0.len() <= 2 {
                outline.0.iter().for_each(|&vertex| is_tried[vertex] = true);
            }
            outline = larger;
            let loss = outline.1 * (1.0 - growth.hardening(&outline.0));
            if let Some(best) = best.get_mut(outline.0.len()).filter(|best| loss > best.0) {
                *best = (loss, outline.0.iter().copied().sorted().collect());
            }
        }
        found.extend(best.into_iter().filter(|best| best.1.len() > 1));
    }
    found.sort_by(|a, b| a.1.len().cmp(&b.1.len()).then(b.0.total_cmp(&a.0)));
    let of_a_size = found.chunk_by(|a, b| a.1.len() == b.1.len());
    let borders = of_a_size.flat_map(|found| found.iter().map(|found| &found.1).unique().take(KEPT_OF_A_SIZE));
    (borders.map(|border| Enclosure::new(zones, border.iter().copied())).collect(), growth.visits)
}

impl Growth<'_> {
    fn is_solid(&self, vertex: VertexId) -> bool {
        self.hardened[vertex] > 1.0 - SAME_VALUE
    }

    fn worth(&self, vertex: VertexId) -> f64 {
        self.zones.holdings[vertex].worth.full()
    }

    fn hardening(&self, border: &[VertexId]) -> f64 {
        border.iter().map(|&vertex| self.hardened[vertex]).sum()
    }

    fn hold(&mut self, vertex: VertexId) {
        self.is_held[vertex] = true;
        self.held.push(vertex);
    }

    fn release(&mut self, kept: usize) {
        self.held.drain(kept..).for_each(|vertex| self.is_held[vertex] = false);
    }

    /// Holds the neighbours of `vertex`, and those of each that is solid. `None` if that comes to a substation.
    fn take_in(&mut self, vertex: VertexId) -> Option<()> {
        let (mut next, mut vertex) = (self.held.len(), vertex);
        loop {
            self.visits += 1;
            for &neighbour in &self.zones.trunk.vertices[vertex].neighbours {
                (neighbour != SUPPLY).then_some(())?;
                if !self.is_held[neighbour] {
                    self.hold(neighbour);
                }
            }
            let Some(solid) = (next..self.held.len()).find(|&place| self.is_solid(self.held[place])) else {
                return Some(());
            };
            (vertex, next) = (self.held[solid], solid + 1);
        }
    }

    /// With the vertex taken in that makes the border least hard to damage.
    fn grown(&mut self, (border, worth): &Outline) -> Option<Outline> {
        let before = self.held.len();
        let difficulty = |&vertex: &VertexId| {
            let is_possible = self.take_in(vertex).is_some();
            let new = self.held[before..].iter().filter(|&&new| !self.is_solid(new));
            let of = |&vertex: &VertexId| 1.0 + WEIGHT_OF_HARDENING * self.hardened[vertex];
            let difficulty = new.map(of).sum::<f64>() - of(&vertex);
            self.release(before);
            is_possible.then_some((difficulty, vertex))
        };
        let (_, vertex) = border.iter().filter_map(difficulty).min_by(|a, b| a.0.total_cmp(&b.0))?;
        self.take_in(vertex)?;
        let new = self.held[before..].iter().copied();
        let kept = border.iter().copied().filter(|&other| other != vertex);
        let border = kept.chain(new.clone().filter(|&new| !self.is_solid(new))).collect();
        Some((border, worth + new.map(|new| self.worth(new)).sum::<f64>()))
    }
}
