//! Branch and bound over all of a plan's storms.
//!
//! A node has some lines damaged and others spared. One response to its damage shields it against all further cuts, or
//! names the cuts that hurt most; the first of those is then damaged in one branch and spared in the other.

use std::cmp::Ordering;

use super::judge::{Fatal, Judge, Ruling};
use crate::response::network;
use crate::response::oracle::Effort;
use crate::response::shield::{Loads, Shield};
use crate::scenario::{LineBits, LineId};
use crate::watch::Halt;

#[derive(Clone)]
pub struct Node {
    damaged: Vec<LineId>,
    cuttable: LineBits,
    cuts_left: usize,
    /// The part of all the largest storms that lie below this node.
    pub weight: f64,
}

/// Damage with the score that it is estimated to leave.
#[derive(Clone, Debug)]
pub struct Suspect {
    pub damaged: Vec<LineId>,
    pub estimate: f64,
}

impl Suspect {
    pub fn worst_first(a: &Self, b: &Self) -> Ordering {
        a.estimate.total_cmp(&b.estimate)
    }
}

/// What came of exploring below one node for a while.
#[derive(Default)]
pub struct Exploration {
    /// Still to explore, the next last.
    pub open: Vec<Node>,
    /// Storms that a glance could not settle.
    pub unsure: Vec<Suspect>,
    pub worst: Option<Suspect>,
    pub fatal: Option<Fatal>,
}

impl Node {
    pub fn root(exposed: &[LineId], k: usize) -> Self {
        Self {
            damaged: Vec::new(),
            cuttable: exposed.iter().copied().collect(),
            cuts_left: k.min(exposed.len()),
            weight: 1.0,
        }
    }

    /// Spares `line` here, and returns the node in which it is damaged instead.
    fn branch(&mut self, line: LineId) -> Self {
        let weight = self.weight * self.cuts_left as f64 / self.cuttable.len() as f64;
        self.weight -= weight;
        self.cuttable.remove(line);
        let damaged = self.damaged.iter().copied().chain([line]).collect();
        Self { damaged, cuttable: self.cuttable.clone(), cuts_left: self.cuts_left - 1, weight }
    }
}

pub fn explore(judge: &mut Judge, loads: &Loads, node: Node, nodes: usize) -> Result<Exploration, Halt> {
    let mut explorer = Explorer { judge, loads, found: Exploration { open: vec![node], ..Exploration::default() } };
    for _ in 0..nodes {
        let Some(node) = explorer.found.open.pop().filter(|_| explorer.found.fatal.is_none()) else { break };
        explorer.judge.oracle.watch.check()?;
        explorer.expand(node)?;
    }
    Ok(explorer.found)
}

struct Explorer<'a, 'b> {
    judge: &'a mut Judge<'b>,
    loads: &'a Loads,
    found: Exploration,
}

impl Explorer<'_, '_> {
    fn expand(&mut self, mut node: Node) -> Result<(), Halt> {
        // Less damage never scores lower, so only the largest storms need a ruling.
        if node.cuts_left == 0 || node.cuts_left == node.cuttable.len() {
            node.damaged.extend(node.cuttable.iter().take(node.cuts_left));
            node.damaged.sort_unstable();
            return self.rule(node.damaged);
        }
        let mut shield = if self.judge.islands { self.shield(&node) } else { None };
        let first_child = self.found.open.len();
        while node.cuts_left <= node.cuttable.len() {
            let mut worst_cuts = Vec::new();
            if let Some(shield) = &mut shield {
                if shield.served_at_least(&node.cuttable, node.cuts_left) >= self.judge.share {
                    break;
                }
                worst_cuts = shield.worst_cuts();
            }
            let Some(line) = worst_cuts.first().copied().or_else(|| node.cuttable.iter().next()) else { break };
            if self.found.open.len() == first_child && worst_cuts.len() > 1 {
                worst_cuts.extend(&node.damaged);
                self.glance(&worst_cuts)?;
            }
            self.found.open.push(node.branch(line));
        }
        self.found.open[first_child..].reverse();
        Ok(())
    }

    fn shield(&mut self, node: &Node) -> Option<Shield> {
        let Judge { oracle, crews, share, .. } = &mut *self.judge;
        let (scenario, split) = (oracle.scenario, oracle.split(&node.damaged));
        let assignment = oracle.assign(&crews.floor, &split);
        let routes = oracle.routes(&crews.floor, &split, &assignment)?;
        let shield = |forest: &_| self.loads.shield(scenario, forest, &crews.floor, &routes, &node.cuttable, *share);
        let forest = network::normal_forest(&scenario.feeder, &node.damaged);
        match shield(&forest) {
            Some(shield) if !shield.is_trimmed() => Some(shield),
            normal => shield(&network::balanced_forest(&scenario.feeder, &node.damaged, forest)).or(normal),
        }
    }

    /// Notes the storm if it is the worst so far or plainly fatal, and returns its estimate.
    fn glance(&mut self, damaged: &[LineId]) -> Result<f64, Halt> {
        let split = self.judge.oracle.split(damaged);
        let estimate = self.judge.oracle.estimate(&self.judge.crews.floor, &split);
        if self.found.worst.as_ref().is_none_or(|worst| estimate < worst.estimate) {
            self.found.worst = Some(Suspect { damaged: damaged.to_vec(), estimate });
        }
        if estimate < self.judge.share && self.judge.islands {
            self.found.fatal = self.judge.refute(damaged, &split)?;
        }
        Ok(estimate)
    }

    fn rule(&mut self, damaged: Vec<LineId>) -> Result<(), Halt> {
        let estimate = self.glance(&damaged)?;
        if self.found.fatal.is_some() {
            return Ok(());
        }
        let leaf = Node { damaged, cuttable: LineBits::default(), cuts_left: 0, weight: 0.0 };
        if self.judge.islands && estimate >= self.judge.share {
            let shielded = self
                .shield(&leaf)
                .is_some_and(|mut shield| shield.served_at_least(&leaf.cuttable, 0) >= self.judge.share);
            if shielded || matches!(self.judge.rule(&leaf.damaged, Effort::Glance)?, Ruling::Survived) {
                return Ok(());
            }
        }
        self.found.unsure.push(Suspect { damaged: leaf.damaged, estimate });
        Ok(())
    }
}
