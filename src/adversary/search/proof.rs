//! Explores a part of the tree of storms. The interdiction bound of one response covers all of a node's further damage, or
//! names the lines that hurt most. One of those is then damaged in one branch and spared in the other.
//!
//! It is depth first, since the target is fixed and so no order saves a node, and each response starts from the one before.

use std::sync::Arc;

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::evaluation::{Fatal, Suspect};
use super::recourse::{Habits, Recourse};
use crate::adversary::storm_tree::Node;
use crate::network::Forest;
use crate::response::lower::Routes;
use crate::response::lower::interdiction::{Interdiction, Outline, Service};
use crate::scenario::{LineBits, LineId};
use crate::watch::Halt;
use crate::work::{Cost, Work};

/// Halving a stretch is expected to win back this share of what its buses are worth.
const GAIN_FROM_HALVING: f64 = 0.5;

/// Shedding gives up once it has lost too much, and its storm is then taken to miss the target by this share.
const UNKNOWN_SHORTFALL: f64 = 0.01;

/// By the buses.
const ESTIMATE: Cost = (3.0, 0.02);

/// Damage on the feeder, each in the order of its lines.
pub type Survived = FxHashSet<Vec<LineId>>;

/// A storm, with the switching and routes by which it was proved to be survived.
#[derive(Clone)]
pub struct Witness {
    pub storm: Suspect,
    /// On the outline.
    pub forest: Arc<Forest>,
    pub routes: Routes,
    pub service: Service,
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
    /// Storms that it took an LP to settle.
    pub survived: Vec<Vec<LineId>>,
    pub worst: Option<Suspect>,
    /// Of the least bound that closed a node.
    pub witness: Option<Witness>,
    pub fatal: Option<Fatal>,
    /// Whether an unsure storm only stands for many with light lines.
    pub is_too_coarse: bool,
    pub habits: Habits,
    pub work: Work,
}

pub struct Explorer<'a, 'b> {
    recourse: Recourse<'a, 'b>,
    outline: &'a Outline,
    share: f64,
    widest: f64,
    /// Storms that need no LP again.
    pub survived: Arc<Survived>,
    pub found: Exploration,
}

impl<'a, 'b> Explorer<'a, 'b> {
    pub fn new(recourse: Recourse<'a, 'b>, has_stretches: bool) -> Self {
        let (evaluator, outline) = (&recourse.evaluator, recourse.outline);
        let (share, widest) =
            (evaluator.share, if has_stretches { evaluator.oracle.scenario.lumped_worth() } else { -1.0 });
        Self { recourse, outline, share, widest, survived: Arc::default(), found: Exploration::default() }
    }

    /// What the normal forest guarantees in all storms, with the trucks parked.
    pub fn firm_share(&mut self, root: &Node) -> f64 {
        self.recourse.light = root.light;
        let Some(mut bound) = self.recourse.respond(&[], &root.exposed, true, self.share) else { return 0.0 };
        let served = bound.served_at_least(&root.exposed, root.damage_left);
        self.close(root, served, || bound.worst_damage());
        served.max(0.0)
    }

    /// Stops once it has done `work`, or has `most_unsure` storms that it cannot settle.
    pub fn explore(mut self, node: Node, work: Work, most_unsure: usize) -> Result<Exploration, Halt> {
        self.found.open.push(node);
        self.recourse.meter.allow(work);
        while !self.recourse.meter.is_spent() && self.found.unsure.len() < most_unsure {
            let Some(node) = self.found.open.pop().filter(|_| self.found.fatal.is_none()) else { break };
            self.recourse.evaluator.oracle.watch.check()?;
            let (served_at_least, unsure) = (node.served_at_least, self.found.unsure.len());
            self.expand(node)?;
            self.found.unsure_bounds.extend((self.found.unsure.len() > unsure).then_some(served_at_least));
        }
        Ok(Exploration { work: self.recourse.meter.spent(), habits: self.recourse.habits, ..self.found })
    }

    fn expand(&mut self, mut node: Node) -> Result<(), Halt> {
        self.recourse.light = node.light;
        if node.is_leaf() {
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
            self.found.open.push(self.branch(&mut node, line));
        }
        self.found.open[first_child..].reverse();
        Ok(())
    }

    fn branch(&self, node: &mut Node, line: LineId) -> Node {
        node.branch(self.outline.series.stretch(&self.outline.feeder, line, &node.exposed, self.widest))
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
            let storm = self.branch(&mut node, line);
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

    /// The polished response `served` the node's storm. With more shed, it may survive some `other_lines` too.
    fn clear_after_polish(&mut self, node: &Node, served: f64, other_lines: &mut LineBits) -> Option<LineId> {
        self.close(node, served, || node.exposed.iter().take(node.damage_left).collect());
        let bound = self.recourse.bound(other_lines, false, self.share)?;
        self.clear(&bound, other_lines).1
    }

    /// Whether the last response, which guarantees `served`, covers the node.
    fn close(&mut self, node: &Node, served: f64, further: impl FnOnce() -> Vec<LineId>) -> bool {
        let is_least = self.found.witness.as_ref().is_none_or(|witness| served < witness.storm.estimate);
        if is_least
            && served >= self.share
            && let Some((forest, service)) = self.recourse.forest.clone().zip(self.recourse.service.clone())
        {
            let storm = Suspect {
                damaged: self.outline.with_light(node.example().chain(further()), node.light),
                estimate: served,
            };
            self.found.witness = Some(Witness { storm, forest, service, routes: self.recourse.routes.clone() });
        }
        served >= self.share
    }

    /// The islands' estimate. If the lines are a storm, it is noted when it is the worst so far or plainly fatal.
    fn estimate(&mut self, damaged: &[LineId], is_storm: bool) -> Result<f64, Halt> {
        let damaged = self.outline.with_light(damaged.iter().copied(), self.recourse.light);
        let Recourse { evaluator, meter, .. } = &mut self.recourse;
        meter.charge(ESTIMATE, evaluator.oracle.scenario.feeder.buses.len());
        let split = evaluator.oracle.split(&damaged);
        let estimate = evaluator.oracle.estimate(&evaluator.fill_cases.floor, &split);
        if is_storm && estimate < self.share && evaluator.islands {
            self.found.fatal = evaluator.refute(&damaged, &split)?;
        }
        if is_storm && self.found.worst.as_ref().is_none_or(|worst| estimate < worst.estimate) {
            self.found.worst = Some(Suspect { damaged, estimate });
        }
        Ok(estimate)
    }

    /// Rules on a node with all the damage that it can have. If a response does, it also clears what it can of the
    /// `other_lines`, and names the worst left.
    fn rule(&mut self, node: Node, other_lines: &mut LineBits) -> Result<Option<LineId>, Halt> {
        let lost = node.largest();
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
            let mut served = served;
            if node.stretches.is_empty() {
                served = self.recourse.polish(&lost, self.share);
                if served >= self.share {
                    return Ok(self.clear_after_polish(&node, served, other_lines));
                }
                let damaged = self.outline.with_light(lost.iter().copied(), node.light);
                // With light lines it stands for other storms too.
                if node.light == 0 && self.survived.contains(&damaged) {
                    return Ok(None);
                }
                served = self.recourse.dispatch(&lost, served, self.share);
                if served >= self.share {
                    self.found.survived.push(damaged);
                    return Ok(None);
                }
            }
            is_hopeless = served + node.worth_of_stretches() < self.share;
            estimate = served.max(self.share - UNKNOWN_SHORTFALL);
        }
        if !node.stretches.is_empty() {
            // If the stretches' own buses cannot explain the shortfall, any of its storms is worth a ruling.
            if is_hopeless {
                self.found
                    .unsure
                    .push(Suspect { damaged: self.outline.with_light(node.example(), node.light), estimate });
            }
            self.found.open.extend(node.halves());
        } else {
            self.found.is_too_coarse |= node.light > 0;
            self.found.unsure.push(Suspect { damaged: self.outline.with_light(lost, node.light), estimate });
        }
        Ok(None)
    }
}
