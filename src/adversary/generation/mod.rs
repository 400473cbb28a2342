//! The paper's adversary: column-and-constraint generation between MP2 and SP2, and the cuts that it yields.

mod correction;
mod fold;
mod mp2;
mod pattern;
mod prices;
mod selection;
mod storms;
#[cfg(test)]
mod tests;

use std::cmp::Reverse;

use itertools::Itertools;

pub use correction::escape;
pub use selection::{PlanTerms, Selection};

use self::mp2::{Found, Mp2};
use self::pattern::Pattern;
use self::prices::PriceLimits;
use self::storms::Storms;
use super::{Aim, Attack, Cut, CutKind, InnerStep, Proof, Stage, Verdict};
use crate::enhancements::Enhancement;
use crate::response::milp::Slack;
use crate::response::{self, Answer, Question, Response, milp};
use crate::scenario::{LineId, LineSet, Plan, SHARE_TOLERANCE, Scenario, Storm};
use crate::watch::Halt;

/// Each pattern adds a dual to MP2, so a warm start takes only this many from the attack before.
const INHERITED_PATTERNS: usize = 6;

/// A storm that is already fatal is only traded for one that serves this much less.
const CLEARLY_WORSE: f64 = 0.01;

/// The inner loop on the plan last attacked. An attack that a switch broke off goes on from here.
#[derive(Default)]
pub struct Generation {
    plan: Option<(Plan, Aim)>,
    patterns: Vec<Pattern>,
    tried: Vec<LineSet>,
    worst: Option<(Storm, Answer)>,
    /// Every storm leaves at least this share.
    lower: f64,
}

impl Generation {
    pub fn attack(&mut self, attack: &mut Attack) -> Result<Verdict, Halt> {
        let Attack { scenario, plan, watch, .. } = *attack;
        let mp2 = Mp2 { scenario, storms: Storms::new(scenario, plan), limits: PriceLimits::new(scenario), watch };
        self.begin(attack, mp2.limits.slack);
        loop {
            if let Some(verdict) = self.verdict(attack) {
                return Ok(verdict);
            }
            let step = self.iterate(attack, &mp2)?;
            (attack.on_step)(step)?;
        }
    }

    /// Makes `cut` an optimality cut, if the correction closes.
    pub fn correct(&self, attack: &mut Attack, cut: &mut Cut) -> Result<(), Halt> {
        let known =
            if self.plan.as_ref().is_some_and(|(plan, _)| plan == attack.plan) { &self.patterns[..] } else { &[] };
        correction::correct(attack, cut, known)?.into_iter().for_each(|corrected| *cut = corrected);
        Ok(())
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

    /// Whether the pattern was new.
    fn learn(&mut self, pattern: Pattern) -> bool {
        let new = !self.patterns.contains(&pattern);
        self.patterns.extend(new.then_some(pattern));
        new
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
            (Some((_, worst)), Aim::Target) if self.patterns.len() == 1 && self.tried.len() == 1 => {
                worst.served - CLEARLY_WORSE
            }
            (Some(_), Aim::Target) => 0.0,
        }
    }

    fn iterate(&mut self, attack: &Attack, mp2: &Mp2) -> Result<InnerStep, Halt> {
        let (Attack { scenario, plan, .. }, level) = (attack, self.level(attack));
        let found = if self.worst.is_none() && (self.patterns.is_empty() || mp2.storms.is_single()) {
            let damaged = plan.exposed_lines(scenario).take(scenario.goal.k).collect();
            Found {
                storm: Some(Storm { damaged, fills: scenario.fleet.even_fills(plan.rented()) }),
                bound: 0.0,
                lower: 0.0,
            }
        } else {
            mp2.solve(&self.patterns, level)?
        };
        self.lower = self.lower.max(found.lower);
        let Some(storm) = found.storm else {
            let (storm, answer) =
                self.worst.as_ref().ok_or_else(|| Halt::Failed("MP2 found no storm at all".into()))?;
            return Ok(self.step(storm.clone(), answer.served));
        };

        let answer = respond(attack, &storm, Question::OPTIMUM)?;
        let (served, response) = (answer.served, best_of(&answer)?);
        let is_new = self.learn(Pattern::of(scenario, mp2.limits.slack, response, &storm.damaged));
        if mp2.storms.is_single() {
            self.lower = served;
        } else if !is_new && served >= level {
            // MP2 holds this very pattern, so its shortfall can only be rounding.
            if level - found.bound > SHARE_TOLERANCE {
                return Err(Halt::Failed("MP2 and SP2 disagree about a storm by more than rounding".into()));
            }
            self.lower = self.lower.max(level);
        }
        self.tried.push(storm.damaged.clone());
        if self.worst.as_ref().is_none_or(|(_, worst)| served < worst.served) {
            self.worst = Some((storm.clone(), answer));
        }
        Ok(self.step(storm, served))
    }

    fn step(&self, storm: Storm, served: f64) -> InnerStep {
        let upper = self.worst.as_ref().map_or(1.0, |(_, worst)| worst.served_at_most);
        InnerStep { stage: Stage::Generation, storm, served, lower: self.lower.min(upper), upper, covered: None }
    }

    fn verdict(&self, attack: &Attack) -> Option<Verdict> {
        let (storm, answer) = self.worst.as_ref().filter(|_| self.lower >= self.level(attack))?;
        let (storm, served_at_most) = (storm.clone(), answer.served_at_most);
        if attack.aim == Aim::Worst || answer.served >= attack.scenario.goal.passing_share() {
            let (served_at_least, response) = (self.lower.min(answer.served), answer.response.clone()?);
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
        let times = |line: &LineId| self.tried.iter().filter(|damaged| damaged.contains(line)).count();
        scenario
            .feeder
            .vulnerable_lines()
            .sorted_by_key(|line| Reverse((fatal.damaged.contains(line), times(line))))
            .collect()
    }
}

/// SP2.
fn respond(attack: &Attack, storm: &Storm, question: Question) -> Result<Answer, Halt> {
    let Attack { scenario, plan, watch, .. } = *attack;
    if attack.enhancements.has(Enhancement::Islands) {
        response::answer(scenario, plan, storm, question, watch)
    } else {
        milp::solve(scenario, plan, storm, question, None, watch)
    }
}

fn best_of(answer: &Answer) -> Result<&Response, Halt> {
    answer.response.as_ref().ok_or_else(|| Halt::Failed("SP2 found no response".into()))
}
