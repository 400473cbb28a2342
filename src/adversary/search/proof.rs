//! Branch and bound over all of a plan's storms.
//!
//! A node has some lines damaged and others spared. One response to its damage shields it against all further cuts, or
//! names the cuts that hurt most; the first of those is then damaged in one branch and spared in the other.

use std::cmp::Ordering;

use super::evaluation::{Evaluator, Fatal, Ruling};
use crate::network::Forest;
use crate::response::lower::Balancer;
use crate::response::lower::interdiction::{Interdiction, Loads};
use crate::response::oracle::Effort;
use crate::scenario::{LineBits, LineId};
use crate::watch::Halt;

#[derive(Clone)]
pub struct Node {
    damaged: Vec<LineId>,
    exposed: LineBits,
    damage_left: usize,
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
            exposed: exposed.iter().copied().collect(),
            damage_left: k.min(exposed.len()),
            weight: 1.0,
            served_at_least: 0.0,
        }
    }

    /// Spares `line` here, and returns the node in which it is damaged instead.
    fn branch(&mut self, line: LineId) -> Self {
        let weight = self.weight * self.damage_left as f64 / self.exposed.len() as f64;
        self.weight -= weight;
        self.exposed.remove(line);
        let damaged = self.damaged.iter().copied().chain([line]).collect();
        Self { damaged, exposed: self.exposed.clone(), damage_left: self.damage_left - 1, weight, ..*self }
    }
}

/// What one response guarantees in all of a node's storms.
pub fn guaranteed_share(evaluator: &mut Evaluator, loads: &Loads, node: &Node) -> f64 {
    let interdiction = Explorer::new(evaluator, loads).interdiction(&node.damaged, &node.exposed);
    interdiction.map_or(0.0, |mut interdiction| interdiction.served_at_least(&node.exposed, node.damage_left).max(0.0))
}

pub fn explore(evaluator: &mut Evaluator, loads: &Loads, node: Node, nodes: usize) -> Result<Exploration, Halt> {
    let mut explorer = Explorer::new(evaluator, loads);
    explorer.found.open.push(node);
    for _ in 0..nodes {
        let Some(node) = explorer.found.open.pop().filter(|_| explorer.found.fatal.is_none()) else { break };
        explorer.evaluator.oracle.watch.check()?;
        let (served_at_least, unsure) = (node.served_at_least, explorer.found.unsure.len());
        explorer.expand(node)?;
        explorer.found.unsure_bounds.extend((explorer.found.unsure.len() > unsure).then_some(served_at_least));
    }
    Ok(explorer.found)
}

struct Explorer<'a, 'b> {
    evaluator: &'a mut Evaluator<'b>,
    loads: &'a Loads,
    balancer: Balancer,
    /// The last one used, which is seldom far from the next.
    forest: Option<Forest>,
    found: Exploration,
}

impl<'a, 'b> Explorer<'a, 'b> {
    fn new(evaluator: &'a mut Evaluator<'b>, loads: &'a Loads) -> Self {
        let balancer = Balancer::new(&evaluator.oracle.scenario.feeder);
        Self { evaluator, loads, balancer, forest: None, found: Exploration::default() }
    }

    fn expand(&mut self, mut node: Node) -> Result<(), Halt> {
        // Less damage never scores lower, so only the largest storms need a ruling.
        if node.damage_left == 0 || node.damage_left == node.exposed.len() {
            node.damaged.extend(node.exposed.iter().take(node.damage_left));
            return self.rule(node.damaged, &mut LineBits::default()).map(drop);
        }
        let mut interdiction = self.interdiction(&node.damaged, &node.exposed);
        if node.damage_left == 1 {
            return self.try_last_cuts(node, interdiction);
        }
        let first_child = self.found.open.len();
        while node.damage_left <= node.exposed.len() {
            let mut worst_damage = Vec::new();
            if let Some(interdiction) = &mut interdiction {
                node.served_at_least =
                    node.served_at_least.max(interdiction.served_at_least(&node.exposed, node.damage_left));
                if node.served_at_least >= self.evaluator.share {
                    break;
                }
                worst_damage = interdiction.worst_damage();
            }
            let Some(line) = worst_damage.first().copied().or_else(|| node.exposed.iter().next()) else { break };
            if self.found.open.len() == first_child && worst_damage.len() > 1 {
                worst_damage.extend(&node.damaged);
                self.quick_bound(&worst_damage)?;
            }
            self.found.open.push(node.branch(line));
        }
        self.found.open[first_child..].reverse();
        Ok(())
    }

    /// With one cut left, the response to each storm also clears every other cut that it would survive.
    fn try_last_cuts(&mut self, mut node: Node, interdiction: Option<Interdiction>) -> Result<(), Halt> {
        let mut worst =
            interdiction.and_then(|interdiction| self.clear_cuts(&interdiction, &mut node.exposed)).flatten();
        while let Some(line) = worst.or_else(|| node.exposed.iter().next()).filter(|_| self.found.fatal.is_none()) {
            self.evaluator.oracle.watch.check()?;
            node.exposed.remove(line);
            worst = self.rule(node.damaged.iter().copied().chain([line]).collect(), &mut node.exposed)?;
        }
        Ok(())
    }

    /// If the interdiction bound holds as it is, keeps only the `cuts` that break it, and names the worst.
    fn clear_cuts(&self, interdiction: &Interdiction, cuts: &mut LineBits) -> Option<Option<LineId>> {
        let (uncut, mut harmful) = interdiction.single_cuts();
        (uncut >= self.evaluator.share).then(|| {
            harmful.retain(|&(_, served)| served < self.evaluator.share);
            *cuts = harmful.iter().map(|&(line, _)| line).collect();
            harmful.into_iter().min_by(|a, b| a.1.total_cmp(&b.1)).map(|(line, _)| line)
        })
    }

    fn interdiction(&mut self, damaged: &[LineId], exposed: &LineBits) -> Option<Interdiction> {
        let Evaluator { oracle, fill_cases, share, islands: true, .. } = &mut *self.evaluator else { return None };
        let (scenario, split) = (oracle.scenario, oracle.split(damaged));
        let assignment = oracle.assign(&fill_cases.floor, &split);
        let routes = oracle.routes(&fill_cases.floor, &split, &assignment)?;
        let forest = self.forest.insert(self.balancer.forest(&scenario.feeder, damaged, self.forest.as_ref()));
        self.loads.interdiction(scenario, forest, &fill_cases.floor, &routes, exposed, *share)
    }

    /// Notes the storm if it is the worst so far or plainly fatal, and returns its estimate.
    fn quick_bound(&mut self, damaged: &[LineId]) -> Result<f64, Halt> {
        let split = self.evaluator.oracle.split(damaged);
        let estimate = self.evaluator.oracle.estimate(&self.evaluator.fill_cases.floor, &split);
        if self.found.worst.as_ref().is_none_or(|worst| estimate < worst.estimate) {
            self.found.worst = Some(Suspect { damaged: damaged.to_vec(), estimate });
        }
        if estimate < self.evaluator.share && self.evaluator.islands {
            self.found.fatal = self.evaluator.refute(damaged, &split)?;
        }
        Ok(estimate)
    }

    /// Rules on one storm. If an interdiction bound does, it also clears what it can of the `other_cuts`, and names the worst left.
    fn rule(&mut self, mut damaged: Vec<LineId>, other_cuts: &mut LineBits) -> Result<Option<LineId>, Halt> {
        damaged.sort_unstable();
        let estimate = self.quick_bound(&damaged)?;
        if self.evaluator.islands && estimate >= self.evaluator.share {
            if let Some(worst) = self
                .interdiction(&damaged, other_cuts)
                .and_then(|interdiction| self.clear_cuts(&interdiction, other_cuts))
            {
                return Ok(worst);
            }
            if matches!(self.evaluator.rule(&damaged, Effort::Quick)?, Ruling::Survived) {
                return Ok(None);
            }
        }
        self.found.unsure.push(Suspect { damaged, estimate });
        Ok(None)
    }
}
