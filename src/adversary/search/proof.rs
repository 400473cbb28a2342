//! Branch and bound over all of a plan's storms, on the plan's outline.
//!
//! A node has some lines damaged and others spared. The interdiction bound of one response covers all further damage, or
//! names the lines that hurt most. One of those is then damaged in one branch and spared in the other.
//!
//! Neighbours on a chain are branched on together, as a *stretch* in which some line is damaged. The bound takes them
//! all as damaged, and a stretch is halved once that costs too much.
//!
//! **Claim.** Less damage never scores lower, so that bound holds, and only the largest storms need a ruling. *Proof:* a response
//! can open the switches that would isolate the further damage, and leave what lies behind them unserved.

use std::cmp::Ordering;
use std::sync::Arc;

use itertools::Itertools;
use serde::{Deserialize, Serialize};

use super::evaluation::Fatal;
use super::recourse::Recourse;
use crate::network::Forest;
use crate::response::lower::Routes;
use crate::response::lower::interdiction::{Interdiction, Outline, Service};
use crate::scenario::{LineBits, LineId};
use crate::watch::Halt;

/// Halving a stretch is expected to win back this share of what its buses are worth.
const GAIN_FROM_HALVING: f64 = 0.5;

/// Shedding gives up once it has lost too much, and its storm is then taken to miss the target by this share.
const UNKNOWN_SHORTFALL: f64 = 0.01;

/// Roughly in microseconds: of an estimate, and more for each bus.
const WORK_OF_AN_ESTIMATE: (f64, f64) = (3.0, 0.02);

/// Lines in order, each with its place along their chain in worth.
type Stretch = Vec<(LineId, f64)>;

#[derive(Clone, Serialize, Deserialize)]
pub struct Node {
    damaged: Vec<LineId>,
    /// Of two lines or more.
    stretches: Vec<Stretch>,
    exposed: LineBits,
    damage_left: usize,
    /// The part of all the largest storms that lie below this node.
    pub weight: f64,
    /// Each of them leaves this much.
    pub served_at_least: f64,
}

/// Damage with the score that it is estimated to leave.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Suspect {
    pub damaged: Vec<LineId>,
    pub estimate: f64,
}

/// A storm, with the switching and routes by which it was proved to be survived.
#[derive(Clone)]
pub struct Witness {
    pub storm: Suspect,
    /// On the outline.
    pub forest: Arc<Forest>,
    pub routes: Routes,
    pub service: Service,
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
    /// Storms that a quick bound could not settle.
    pub unsure: Vec<Suspect>,
    /// Lower bounds that cover them.
    pub unsure_bounds: Vec<f64>,
    pub worst: Option<Suspect>,
    /// Of the least bound that closed a node.
    pub witness: Option<Witness>,
    pub fatal: Option<Fatal>,
    /// Roughly in microseconds.
    pub work: f64,
}

impl Node {
    pub fn root(outline: &Outline, k: usize) -> Self {
        let (damaged, stretches) = (Vec::new(), Vec::new());
        Self { damaged, stretches, exposed: outline.exposed.clone(), damage_left: k, weight: 1.0, served_at_least: 0.0 }
    }

    /// Spares the stretch here, and returns the node in which it is hit instead.
    fn branch(&mut self, stretch: Stretch) -> Self {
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
    fn halves(mut self) -> [Self; 2] {
        let widest = self.stretches.iter().map(width).position_max_by(f64::total_cmp).unwrap_or(0);
        let mut first = self.stretches.swap_remove(widest);
        let second = first.split_off(first.len() / 2);
        self.weight /= 2.0;
        let mut earlier = self.clone().with(first);
        second.iter().filter(|_| self.damage_left > 0).for_each(|&(line, _)| earlier.exposed.insert(line));
        [earlier, self.with(second)]
    }

    fn worth_of_stretches(&self) -> f64 {
        self.stretches.iter().map(width).sum()
    }

    /// Every line that may be damaged so far.
    fn lost(&self) -> Vec<LineId> {
        self.damaged.iter().copied().chain(self.stretches.iter().flatten().map(|&(line, _)| line)).collect()
    }

    /// One of its storms so far.
    fn example(&self) -> impl Iterator<Item = LineId> + '_ {
        self.damaged.iter().copied().chain(self.stretches.iter().map(|stretch| stretch[0].0))
    }
}

fn width(stretch: &Stretch) -> f64 {
    (stretch[0].1 - stretch[stretch.len() - 1].1).abs()
}

pub struct Explorer<'a, 'b> {
    recourse: Recourse<'a, 'b>,
    outline: &'a Outline,
    share: f64,
    widest: f64,
    pub found: Exploration,
}

impl<'a, 'b> Explorer<'a, 'b> {
    pub fn new(recourse: Recourse<'a, 'b>, has_stretches: bool) -> Self {
        let widest = if has_stretches { recourse.evaluator.oracle.scenario.lumped_worth() } else { -1.0 };
        Self {
            outline: recourse.outline,
            share: recourse.evaluator.share,
            recourse,
            widest,
            found: Exploration::default(),
        }
    }

    /// What the normal forest guarantees in all storms, with the trucks parked.
    pub fn firm_share(&mut self, root: &Node) -> f64 {
        let Some(mut bound) = self.recourse.respond(&[], &root.exposed, true, self.share) else { return 0.0 };
        let served = bound.served_at_least(&root.exposed, root.damage_left);
        self.close(root, served, || bound.worst_damage());
        served.max(0.0)
    }

    /// Stops once it has done `work`, or has `most_unsure` storms that it cannot settle.
    pub fn explore(mut self, node: Node, work: f64, most_unsure: usize) -> Result<Exploration, Halt> {
        self.found.open.push(node);
        while self.recourse.work < work && self.found.unsure.len() < most_unsure {
            let Some(node) = self.found.open.pop().filter(|_| self.found.fatal.is_none()) else { break };
            self.recourse.evaluator.oracle.watch.check()?;
            let (served_at_least, unsure) = (node.served_at_least, self.found.unsure.len());
            self.expand(node)?;
            self.found.unsure_bounds.extend((self.found.unsure.len() > unsure).then_some(served_at_least));
        }
        Ok(Exploration { work: self.recourse.work, ..self.found })
    }

    fn expand(&mut self, mut node: Node) -> Result<(), Halt> {
        // Less damage never scores lower, so only the largest storms need a ruling.
        if node.damage_left == 0 || node.damage_left >= node.exposed.len() {
            return self.rule(node, &mut LineBits::default()).map(drop);
        }
        let mut bound = self.recourse.respond(&node.lost(), &node.exposed, false, self.share);
        let first_child = self.found.open.len();
        loop {
            if node.damage_left > node.exposed.len() {
                // The branches so far cover every smaller storm, except those that hit a stretch more than once.
                self.found.open.extend((!node.stretches.is_empty()).then_some(node));
                break;
            }
            let served = bound.as_mut().map_or(0.0, |bound| bound.served_at_least(&node.exposed, node.damage_left));
            node.served_at_least = node.served_at_least.max(served);
            let worst = || bound.as_ref().map_or_else(Vec::new, Interdiction::worst_damage);
            if self.close(&node, served, worst) {
                break;
            } else if GAIN_FROM_HALVING * node.worth_of_stretches() > self.share - served {
                self.found.open.extend(node.halves());
                break;
            } else if node.damage_left == 1 {
                return self.try_last_lines(node, bound);
            }
            let worst = worst();
            // The bound's worst damage is the likeliest storm to be fatal, and finding one spares the rest of the proof.
            if self.found.open.len() == first_child && worst.len() > 1 {
                self.estimate(&node.example().chain(worst.iter().copied()).collect_vec(), true)?;
            }
            let Some(line) = self.outline.branching_line(&worst).or_else(|| node.exposed.iter().next()) else { break };
            self.found.open.push(node.branch(self.outline.stretch(line, &node.exposed, self.widest)));
        }
        self.found.open[first_child..].reverse();
        Ok(())
    }

    /// With one line left, the response to each storm also clears every other line whose damage it would survive.
    fn try_last_lines(&mut self, mut node: Node, bound: Option<Interdiction>) -> Result<(), Halt> {
        let (served, mut worst) = bound.map_or((0.0, None), |bound| self.clear(&bound, &mut node.exposed));
        // The last line may lie in a stretch that is hit already.
        if served < self.share && !node.stretches.is_empty() {
            self.found.open.extend(node.halves());
            return Ok(());
        }
        while let Some(line) = worst.or_else(|| node.exposed.iter().next()).filter(|_| self.found.fatal.is_none()) {
            self.recourse.evaluator.oracle.watch.check()?;
            let storm = node.branch(self.outline.stretch(line, &node.exposed, self.widest));
            worst = self.rule(storm, &mut node.exposed)?;
        }
        Ok(())
    }

    /// What the response serves as it is. If that is enough, keeps only the `lines` that break it, and names the worst.
    fn clear(&self, bound: &Interdiction, lines: &mut LineBits) -> (f64, Option<LineId>) {
        let (served, mut harmful) = bound.single_damage(lines);
        if served < self.share {
            return (served, None);
        }
        harmful.retain(|&(_, served)| served < self.share);
        *lines = harmful.iter().map(|&(line, _)| line).collect();
        (served, harmful.into_iter().min_by(|a, b| a.1.total_cmp(&b.1)).map(|(line, _)| line))
    }

    /// Whether the last response, which guarantees `served`, covers the node.
    fn close(&mut self, node: &Node, served: f64, further: impl FnOnce() -> Vec<LineId>) -> bool {
        let is_least = self.found.witness.as_ref().is_none_or(|witness| served < witness.storm.estimate);
        if is_least
            && served >= self.share
            && let Some((forest, service)) = self.recourse.forest.clone().zip(self.recourse.service.clone())
        {
            let storm = Suspect { damaged: self.recourse.on_feeder(node.example().chain(further())), estimate: served };
            self.found.witness = Some(Witness { storm, forest, service, routes: self.recourse.routes.clone() });
        }
        served >= self.share
    }

    /// The islands' estimate. If the lines are a storm, it is noted when it is the worst so far or plainly fatal.
    fn estimate(&mut self, damaged: &[LineId], is_storm: bool) -> Result<f64, Halt> {
        let damaged = self.recourse.on_feeder(damaged.iter().copied());
        let split = self.recourse.evaluator.oracle.split(&damaged);
        self.recourse.work += WORK_OF_AN_ESTIMATE.0
            + WORK_OF_AN_ESTIMATE.1 * self.recourse.evaluator.oracle.scenario.feeder.buses.len() as f64;
        let estimate = self.recourse.evaluator.oracle.estimate(&self.recourse.evaluator.fill_cases.floor, &split);
        if is_storm && estimate < self.share && self.recourse.evaluator.islands {
            self.found.fatal = self.recourse.evaluator.refute(&damaged, &split)?;
        }
        if is_storm && self.found.worst.as_ref().is_none_or(|worst| estimate < worst.estimate) {
            self.found.worst = Some(Suspect { damaged, estimate });
        }
        Ok(estimate)
    }

    /// Rules on a node with all the damage that it can have. If a response does, it also clears what it can of the
    /// `other_lines`, and names the worst left.
    fn rule(&mut self, node: Node, other_lines: &mut LineBits) -> Result<Option<LineId>, Halt> {
        let lost = node.lost().into_iter().chain(node.exposed.iter().take(node.damage_left)).collect_vec();
        let mut estimate = self.estimate(&lost, node.stretches.is_empty())?;
        let mut is_hopeless = false;
        if self.recourse.evaluator.islands && estimate >= self.share {
            let (served, worst) = self
                .recourse
                .respond(&lost, other_lines, false, self.share - UNKNOWN_SHORTFALL - node.worth_of_stretches())
                .map_or((0.0, None), |bound| self.clear(&bound, other_lines));
            if self.close(&node, served, || node.exposed.iter().take(node.damage_left).collect()) {
                return Ok(worst);
            }
            is_hopeless = served + node.worth_of_stretches() < self.share;
            estimate = served.max(self.share - UNKNOWN_SHORTFALL);
        }
        let damaged = self.recourse.on_feeder(lost);
        if !node.stretches.is_empty() {
            // If the stretches' own buses cannot explain the shortfall, any of its storms is worth a ruling.
            if is_hopeless {
                self.found.unsure.push(Suspect { damaged: self.recourse.on_feeder(node.example()), estimate });
            }
            self.found.open.extend(node.halves());
        } else {
            self.found.unsure.push(Suspect { damaged, estimate });
        }
        Ok(None)
    }
}
