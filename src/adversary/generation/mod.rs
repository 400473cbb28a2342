//! The paper's adversary: column-and-constraint generation between MP2 and SP2, and the cuts that it yields.

mod correction;
mod fold;
mod mp2;
mod pattern;
mod prices;
mod selection;
mod sp2;
mod storms;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use itertools::Itertools;
use serde::{Deserialize, Serialize};

pub use selection::{PlanTerms, Selection};

use self::mp2::{Answered, Known, Mp2};
use self::pattern::Pattern;
use super::attack::most_tried;
use super::fills::{FillCell, SAME_FILL};
use super::{Aim, Attack, Cut, CutKind, InnerStep, Proof, Stage, Verdict};
use crate::enhancements::Enhancement;
use crate::formulation::Slack;
use crate::response::lower::interdiction::Reduction;
use crate::response::{Answer, Response};
use crate::scenario::{LineId, LineSet, Plan, Scenario, Storm};
use crate::watch::{Halt, Problem};

/// Each pattern is one more LP in every storm, so a warm start takes only this many from the attack before.
const INHERITED_PATTERNS: usize = 6;

/// A storm that is already fatal is only traded for one that serves this much less.
const CLEARLY_WORSE: f64 = 0.01;

/// The inner loop on the plan last attacked. An attack that a switch broke off goes on from here.
#[derive(Default, Serialize, Deserialize)]
pub struct Generation {
    plan: Option<(Plan, Aim)>,
    patterns: Vec<Pattern>,
    #[serde(skip)]
    answered: Vec<Answered>,
    #[serde(skip)]
    mp2: Option<Mp2>,
    #[serde(skip)]
    worst: Option<(Storm, Answer)>,
    /// Every storm leaves at least this share.
    lower: f64,
}

impl Generation {
    pub fn attack(&mut self, attack: &mut Attack, reduction: Arc<Reduction>) -> Result<Verdict, Halt> {
        let slack = Slack::of(attack.scenario);
        self.begin(attack, slack);
        loop {
            if let Some(verdict) = self.verdict(attack) {
                return Ok(verdict);
            }
            let step = self.iterate(attack, slack, &reduction)?;
            (attack.on_step)(step)?;
        }
    }

    /// Makes `cut` an optimality cut, if the correction closes.
    pub fn correct(&self, attack: &mut Attack, cut: &mut Cut) -> Result<(), Halt> {
        let known =
            if self.plan.as_ref().is_some_and(|(plan, _)| plan == attack.plan) { &self.patterns[..] } else { &[] };
        match correction::correct(attack, cut, known) {
            // The prices' limits can be beyond SCIP where the response is not, and the fixed cut is valid as it is.
            Err(Halt::Failed(_)) => Ok(()),
            corrected => corrected.map(|corrected| corrected.into_iter().for_each(|corrected| *cut = corrected)),
        }
    }

    fn begin(&mut self, attack: &Attack, slack: Slack) {
        let mut earlier = Vec::new();
        if self.plan.as_ref().is_none_or(|(plan, aim)| plan != attack.plan || *aim != attack.aim) {
            let fresh = Self { plan: Some((attack.plan.clone(), attack.aim)), ..Self::default() };
            earlier = std::mem::replace(self, fresh).patterns;
        }
        if attack.enhancements.has(Enhancement::WarmStart) {
            let pattern = |response| Pattern::of(attack.scenario, slack, response, &LineSet::new());
            let inherited = earlier.into_iter().rev().take(INHERITED_PATTERNS);
            for pattern in attack.responses.iter().map(pattern).chain(inherited) {
                if pattern.suits(attack.scenario, attack.plan) {
                    self.learn(pattern);
                }
            }
        }
    }

    /// Returns its place.
    fn learn(&mut self, pattern: Pattern) -> usize {
        let place = self.patterns.iter().position(|known| *known == pattern).unwrap_or(self.patterns.len());
        self.patterns.extend((place == self.patterns.len()).then_some(pattern));
        place
    }

    /// The share that remains to be proved of every storm.
    fn level(&self, attack: &Attack) -> f64 {
        let passing = attack.scenario.goal.passing_share();
        match (&self.worst, attack.aim) {
            // Any storm will do for a start, and a proof needs one to show.
            (None, _) => 1.0 + Aim::WORST_PRECISION,
            (Some((_, worst)), Aim::Worst) => worst.served - Aim::WORST_PRECISION,
            (Some((_, worst)), Aim::Target) if worst.served >= passing => passing,
            // The first storm of a cold start is arbitrary, and would make a weak cut.
            (Some((_, worst)), Aim::Target) if self.patterns.len() == 1 && self.answered.len() == 1 => {
                worst.served - CLEARLY_WORSE
            }
            (Some(_), Aim::Target) => 0.0,
        }
    }

    fn iterate(&mut self, attack: &mut Attack, slack: Slack, reduction: &Arc<Reduction>) -> Result<InnerStep, Halt> {
        let Attack { scenario, plan, .. } = *attack;
        let is_single = FillCell::lowest(&scenario.fleet, plan.rented()).width() <= SAME_FILL
            && (scenario.goal.k == 0 || plan.exposed_lines(scenario).nth(scenario.goal.k).is_none());
        let found = if self.worst.is_none() && (self.patterns.is_empty() || is_single) {
            let damaged = plan.exposed_lines(scenario).take(scenario.goal.k).collect();
            Some(Storm { damaged, fills: scenario.fleet.even_fills(plan.rented()) })
        } else {
            self.solve_mp2(attack, reduction)?
        };
        let Some(storm) = found else {
            let (storm, answer) =
                self.worst.as_ref().ok_or_else(|| Halt::Failed("MP2 found no storm at all".into()))?;
            return Ok(self.step(storm.clone(), answer.served));
        };

        (attack.on_step)(InnerStep { stage: Stage::Picked, ..self.step(storm.clone(), 1.0) })?;
        let answer = sp2::respond(attack, &storm)?;
        let (served, place) =
            (answer.served, self.learn(Pattern::of(scenario, slack, best_of(&answer)?, &storm.damaged)));
        self.lower = if is_single { served } else { self.lower };
        self.answered.push((storm.clone(), served, place));
        if self.worst.as_ref().is_none_or(|(_, worst)| served < worst.served) {
            self.worst = Some((storm.clone(), answer));
        }
        Ok(self.step(storm, served))
    }

    fn solve_mp2(&mut self, attack: &Attack, reduction: &Arc<Reduction>) -> Result<Option<Storm>, Halt> {
        let known = Known { patterns: &self.patterns, answered: &self.answered, level: self.level(attack) };
        let model = || mp2::problem::model(attack.scenario, attack.plan, known.patterns, known.level);
        crate::milp::save(Problem::Adversary.role(), model, attack.watch);
        // A halt drops the tree, which may then lack nodes.
        let mut mp2 = self.mp2.take().unwrap_or_else(|| Mp2::new(attack, reduction.clone(), mp2::MOST_OPEN_BITS));
        let found = mp2.solve(attack, known)?;
        (self.lower, self.mp2) = (self.lower.max(mp2.bound().min(known.level)), Some(mp2));
        Ok(found)
    }

    fn step(&self, storm: Storm, served: f64) -> InnerStep {
        let upper = self.worst.as_ref().map_or(1.0, |(_, worst)| worst.served_at_most);
        InnerStep { stage: Stage::Generation, storm, served, lower: self.lower, upper, covered: None }
    }

    fn verdict(&self, attack: &Attack) -> Option<Verdict> {
        let (storm, answer) = self.worst.as_ref().filter(|_| self.lower >= self.level(attack))?;
        let (storm, served_at_most) = (storm.clone(), answer.served_at_most);
        if attack.aim == Aim::Worst || answer.served >= attack.scenario.goal.passing_share() {
            let (served_at_least, response) = (self.lower, answer.response.clone()?);
            return Some(Verdict::Holds(Proof { served_at_least, storm, response, served_at_most }));
        }
        let (kind, ranking) = if attack.enhancements.ranks_cuts() {
            (CutKind::Ranked, self.rank(attack.scenario, &storm))
        } else {
            (CutKind::Fixed, storm.damaged.iter().copied().collect())
        };
        Some(Verdict::Fails(Cut { kind, plan: attack.plan.clone(), storm, served_at_most, ranking, objective: None }))
    }

    /// The fatal lines first, then those that the loop damaged most often, then the order of the file.
    fn rank(&self, scenario: &Scenario, fatal: &Storm) -> Vec<LineId> {
        let tried = most_tried(self.answered.iter().flat_map(|(storm, ..)| &storm.damaged));
        let (own, others): (Vec<_>, Vec<_>) =
            tried.chain(scenario.feeder.vulnerable_lines()).unique().partition(|line| fatal.damaged.contains(line));
        [own, others].concat()
    }
}

fn best_of(answer: &Answer) -> Result<&Response, Halt> {
    answer.response.as_ref().ok_or_else(|| Halt::Failed("SP2 found no response".into()))
}
