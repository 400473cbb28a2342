//! The tree of a plan's storms, on the plan's outline. MP2 searches it best first, and the proof of `storm-search` depth first.
//!
//! A node has some lines damaged and others spared. Neighbours on a chain may be branched on together, as a *stretch* in which
//! some line is damaged. A bound takes them all as damaged, and a stretch is halved once that costs too much.
//!
//! **Claim.** Less damage never scores lower, so that bound holds, and only the largest storms need a ruling. *Proof:* a response
//! can open the switches that would isolate the further damage, and leave what lies behind them unserved.

use itertools::Itertools;
use serde::{Deserialize, Serialize};

use crate::response::lower::interdiction::Outline;
use crate::scenario::{LineBits, LineId};

/// Lines in order, each with its place along their chain in worth.
type Stretch = Vec<(LineId, f64)>;

#[derive(Clone, Serialize, Deserialize)]
pub struct Node {
    damaged: Vec<LineId>,
    /// Of two lines or more.
    pub stretches: Vec<Stretch>,
    pub exposed: LineBits,
    pub damage_left: usize,
    /// How many of the outline's light lines are damaged too.
    pub light: usize,
    /// The part of all the largest storms that lie below this node.
    pub weight: f64,
    /// Each of them leaves this much.
    pub served_at_least: f64,
}

impl Node {
    pub fn root(outline: &Outline, k: usize) -> Self {
        let (damaged, stretches) = (Vec::new(), Vec::new());
        Self {
            damaged,
            stretches,
            exposed: outline.exposed.clone(),
            damage_left: k,
            light: 0,
            weight: 1.0,
            served_at_least: 0.0,
        }
    }

    /// One for each number of light lines, that with none last. It has all the weight, since the others are far smaller.
    pub fn roots(outline: &Outline, k: usize) -> Vec<Self> {
        let root = |light| Self { light, weight: f64::from(light == 0), ..Self::root(outline, k - light) };
        (0..=k.min(outline.light.count())).rev().map(root).collect()
    }

    /// Spares the stretch here, and returns the node in which it is hit instead.
    pub fn branch(&mut self, stretch: Stretch) -> Self {
        let missed = |spared: usize| (1.0 - self.damage_left as f64 / (self.exposed.len() - spared) as f64).max(0.0);
        let weight = self.weight * (1.0 - (0..stretch.len()).map(missed).product::<f64>());
        self.weight -= weight;
        stretch.iter().for_each(|&(line, _)| self.exposed.remove(line));
        Self { damage_left: self.damage_left - 1, weight, ..self.clone() }.with(stretch)
    }

    fn with(mut self, stretch: Stretch) -> Self {
        if let [(line, _)] = stretch[..] {
            self.damaged.push(line)
        } else {
            self.stretches.push(stretch)
        }
        self
    }

    /// The widest stretch is hit in its first half, or only in its second.
    pub fn halves(mut self) -> [Self; 2] {
        let widest = self.stretches.iter().map(width).position_max_by(f64::total_cmp).unwrap_or(0);
        let mut first = self.stretches.swap_remove(widest);
        let second = first.split_off(first.len() / 2);
        self.weight /= 2.0;
        let mut earlier = self.clone().with(first);
        second.iter().filter(|_| self.damage_left > 0).for_each(|&(line, _)| earlier.exposed.insert(line));
        [earlier, self.with(second)]
    }

    pub fn worth_of_stretches(&self) -> f64 {
        self.stretches.iter().map(width).sum()
    }

    /// Every line that may be damaged so far.
    pub fn lost(&self) -> Vec<LineId> {
        self.damaged.iter().copied().chain(self.stretches.iter().flatten().map(|&(line, _)| line)).collect()
    }

    /// Whether one storm is at least as bad as all its others.
    pub fn is_leaf(&self) -> bool {
        self.damage_left == 0 || self.damage_left >= self.exposed.len()
    }

    /// That storm, with all the lines of its stretches.
    pub fn largest(&self) -> Vec<LineId> {
        self.lost().into_iter().chain(self.exposed.iter().take(self.damage_left)).collect()
    }

    /// One of its storms so far.
    pub fn example(&self) -> impl Iterator<Item = LineId> + '_ {
        self.damaged.iter().copied().chain(self.stretches.iter().map(|stretch| stretch[0].0))
    }
}

fn width(stretch: &Stretch) -> f64 {
    (stretch[0].1 - stretch[stretch.len() - 1].1).abs()
}
