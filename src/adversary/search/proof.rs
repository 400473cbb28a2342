//! Branch and bound over all of a plan's storms.
//!
//! A node has some lines damaged and others spared. One response to its damage shields it against all further cuts, or
//! names the cuts that hurt most; the first of those is then damaged in one branch and spared in the other.

use std::cmp::Ordering;

use super::judge::{Fatal, Judge, Ruling};
use crate::response::network::Balancer;
use crate::response::oracle::Effort;
use crate::response::shield::{Loads, Shield};
use crate::response::topology::Forest;
use crate::scenario::{LineBits, LineId};
use crate::watch::Halt;

#[derive(Clone)]
pub struct Node {
    damaged: Vec<LineId>,
    cuttable: LineBits,
    cuts_left: usize,
    /// The part of all the largest storms that lie below this node.
    pub weight: f64,
    /// Each of them leaves this much.
    pub served_at_least: f64,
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
    /// Lower bounds that cover them.
    pub unsure_bounds: Vec<f64>,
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
            served_at_least: 0.0,
        }
    }

    /// Spares `line` here, and returns the node in which it is damaged instead.
    fn branch(&mut self, line: LineId) -> Self {
        let weight = self.weight * self.cuts_left as f64 / self.cuttable.len() as f64;
        self.weight -= weight;
        self.cuttable.remove(line);
        let damaged = self.damaged.iter().copied().chain([line]).collect();
        Self { damaged, cuttable: self.cuttable.clone(), cuts_left: self.cuts_left - 1, weight, ..*self }
    }
}

/// What one response guarantees in all of a node's storms.
pub fn shielded_share(judge: &mut Judge, loads: &Loads, node: &Node) -> f64 {
    let shield = Explorer::new(judge, loads).shield(&node.damaged, &node.cuttable);
    shield.map_or(0.0, |mut shield| shield.served_at_least(&node.cuttable, node.cuts_left).max(0.0))
}

pub fn explore(judge: &mut Judge, loads: &Loads, node: Node, nodes: usize) -> Result<Exploration, Halt> {
    let mut explorer = Explorer::new(judge, loads);
    explorer.found.open.push(node);
    for _ in 0..nodes {
        let Some(node) = explorer.found.open.pop().filter(|_| explorer.found.fatal.is_none()) else { break };
        explorer.judge.oracle.watch.check()?;
        let (served_at_least, unsure) = (node.served_at_least, explorer.found.unsure.len());
        explorer.expand(node)?;
        explorer.found.unsure_bounds.extend((explorer.found.unsure.len() > unsure).then_some(served_at_least));
    }
    Ok(explorer.found)
}

struct Explorer<'a, 'b> {
    judge: &'a mut Judge<'b>,
    loads: &'a Loads,
    balancer: Balancer,
    /// The last one used, which is seldom far from the next.
    forest: Option<Forest>,
    found: Exploration,
}

impl<'a, 'b> Explorer<'a, 'b> {
    fn new(judge: &'a mut Judge<'b>, loads: &'a Loads) -> Self {
        let balancer = Balancer::new(&judge.oracle.scenario.feeder);
        Self { judge, loads, balancer, forest: None, found: Exploration::default() }
    }

    fn expand(&mut self, mut node: Node) -> Result<(), Halt> {
        // Less damage never scores lower, so only the largest storms need a ruling.
        if node.cuts_left == 0 || node.cuts_left == node.cuttable.len() {
            node.damaged.extend(node.cuttable.iter().take(node.cuts_left));
            return self.rule(node.damaged, &mut LineBits::default()).map(drop);
        }
        let mut shield = self.shield(&node.damaged, &node.cuttable);
        if node.cuts_left == 1 {
            return self.try_last_cuts(node, shield);
        }
        let first_child = self.found.open.len();
        while node.cuts_left <= node.cuttable.len() {
            let mut worst_cuts = Vec::new();
            if let Some(shield) = &mut shield {
                node.served_at_least = node.served_at_least.max(shield.served_at_least(&node.cuttable, node.cuts_left));
                if node.served_at_least >= self.judge.share {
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

    /// With one cut left, the response to each storm also clears every other cut that it would survive.
    fn try_last_cuts(&mut self, mut node: Node, shield: Option<Shield>) -> Result<(), Halt> {
        let mut worst = shield.and_then(|shield| self.clear_cuts(&shield, &mut node.cuttable)).flatten();
        while let Some(line) = worst.or_else(|| node.cuttable.iter().next()).filter(|_| self.found.fatal.is_none()) {
            self.judge.oracle.watch.check()?;
            node.cuttable.remove(line);
            worst = self.rule(node.damaged.iter().copied().chain([line]).collect(), &mut node.cuttable)?;
        }
        Ok(())
    }

    /// If the shield holds as it is, keeps only the `cuts` that break it, and names the worst.
    fn clear_cuts(&self, shield: &Shield, cuts: &mut LineBits) -> Option<Option<LineId>> {
        let (uncut, mut harmful) = shield.single_cuts();
        (uncut >= self.judge.share).then(|| {
            harmful.retain(|&(_, served)| served < self.judge.share);
            *cuts = harmful.iter().map(|&(line, _)| line).collect();
            harmful.into_iter().min_by(|a, b| a.1.total_cmp(&b.1)).map(|(line, _)| line)
        })
    }

    fn shield(&mut self, damaged: &[LineId], cuttable: &LineBits) -> Option<Shield> {
        let Judge { oracle, crews, share, islands: true, .. } = &mut *self.judge else { return None };
        let (scenario, split) = (oracle.scenario, oracle.split(damaged));
        let assignment = oracle.assign(&crews.floor, &split);
        let routes = oracle.routes(&crews.floor, &split, &assignment)?;
        let forest = self.forest.insert(self.balancer.forest(&scenario.feeder, damaged, self.forest.as_ref()));
        self.loads.shield(scenario, forest, &crews.floor, &routes, cuttable, *share)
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

    /// Rules on one storm. If a shield does, it also clears what it can of the `other_cuts`, and names the worst left.
    fn rule(&mut self, mut damaged: Vec<LineId>, other_cuts: &mut LineBits) -> Result<Option<LineId>, Halt> {
        damaged.sort_unstable();
        let estimate = self.glance(&damaged)?;
        if self.judge.islands && estimate >= self.judge.share {
            if let Some(worst) =
                self.shield(&damaged, other_cuts).and_then(|shield| self.clear_cuts(&shield, other_cuts))
            {
                return Ok(worst);
            }
            if matches!(self.judge.rule(&damaged, Effort::Glance)?, Ruling::Survived) {
                return Ok(None);
            }
        }
        self.found.unsure.push(Suspect { damaged, estimate });
        Ok(None)
    }
}
