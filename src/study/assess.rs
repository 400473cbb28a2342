//! Questions about one given plan. Each has an answer, as bounds, whenever it is stopped.

use std::time::Duration;

use super::{Settings, Status};
use crate::adversary::{Adversary, Aim, Attack, InnerStep, Verdict};
use crate::judge::claims;
use crate::response::{self, Answer, Question};
use crate::scenario::{Plan, Scenario, Storm};
use crate::watch::{Halt, Watch};

/// After a stop, a response to show may take this much longer.
const GRACE: Duration = Duration::from_millis(800);

/// How a plan fares in one storm.
#[derive(Clone, Debug, PartialEq)]
pub struct Assessment {
    /// `Optimal` if the question was answered in full, or else what ended it.
    pub status: Status,
    pub storm: Storm,
    /// The best response found to that storm, and a bound on all others.
    pub answer: Answer,
    /// What every storm leaves, if the storm is the worst found and not a chosen one.
    pub served_at_least: Option<f64>,
    /// `None` if it was stopped before that was known.
    pub meets_target: Option<bool>,
}

/// The plan's worst storm. The target is decided first, since the worst share can take far longer to close.
/// Only a failure of the solver is an error.
pub fn assess(scenario: &Scenario, plan: &Plan, settings: Settings, watch: &Watch) -> Result<Assessment, String> {
    let mut search = WorstStormSearch {
        scenario,
        plan,
        settings,
        watch,
        adversary: Adversary::default(),
        bounds: Bounds { lower: 0.0, upper: 1.0 },
        suspect: None,
        worst: None,
    };
    let status = ending(search.run())?;
    if status != Status::Optimal {
        search.answer_in_haste()?;
    }
    let (storm, answer) = search.worst.unwrap_or_else(|| (calm(scenario, plan), unanswered(scenario)));
    let bounds = Bounds { upper: search.bounds.upper.min(answer.served_at_most), ..search.bounds };
    claims::proved_share(plan, &storm, bounds.lower, bounds.upper).map_err(|finding| finding.into_message(scenario))?;
    Ok(Assessment {
        status,
        storm,
        answer,
        served_at_least: Some(bounds.lower),
        meets_target: bounds.verdict(scenario),
    })
}

/// The plan's best response to a chosen storm.
pub fn assess_storm(scenario: &Scenario, plan: &Plan, storm: Storm, watch: &Watch) -> Result<Assessment, String> {
    let mut answer = unanswered(scenario);
    let status = ending(close(scenario, plan, &storm, &mut answer, watch))?;
    if answer.response.is_none() {
        ending(response::quick(scenario, plan, &storm, &Watch::new(Some(GRACE))).map(|new| answer.merge(new)))?;
    }
    let meets_target = Bounds::of(&answer).verdict(scenario);
    Ok(Assessment { status, storm, answer, served_at_least: None, meets_target })
}

/// The share served with no damage and no trucks.
pub fn intact_served(scenario: &Scenario, watch: &Watch) -> Result<f64, Halt> {
    Ok(response::best(scenario, &Plan::default(), &Storm::default(), watch)?.served)
}

#[derive(Clone, Copy)]
struct Bounds {
    lower: f64,
    upper: f64,
}

impl Bounds {
    fn of(answer: &Answer) -> Self {
        Self { lower: answer.served, upper: answer.served_at_most }
    }

    fn verdict(self, scenario: &Scenario) -> Option<bool> {
        let passing = scenario.goal.passing_share();
        (self.lower >= passing || self.upper < passing).then_some(self.lower >= passing)
    }
}

struct WorstStormSearch<'a> {
    scenario: &'a Scenario,
    plan: &'a Plan,
    settings: Settings,
    watch: &'a Watch,
    adversary: Adversary,
    /// On the worst share.
    bounds: Bounds,
    /// The tried storm with the least estimate.
    suspect: Option<InnerStep>,
    /// The storm with the least proved bound.
    worst: Option<(Storm, Answer)>,
}

impl WorstStormSearch<'_> {
    fn run(&mut self) -> Result<(), Halt> {
        let decided = self.attack(Aim::Target)?;
        self.worst = Some(decided);
        let closed = self.attack(Aim::Worst)?;
        // The target can lie inside the worst share's bracket. The storm shown must then be the one that is fatal.
        let passing = self.scenario.goal.passing_share();
        match &mut self.worst {
            Some((storm, fatal)) if fatal.served_at_most < passing && passing <= closed.1.served_at_most => {
                close(self.scenario, self.plan, storm, fatal, self.watch)?;
            }
            worst => *worst = Some(closed),
        }
        Ok(())
    }

    fn attack(&mut self, aim: Aim) -> Result<(Storm, Answer), Halt> {
        let Self { scenario, plan, settings: Settings { enhancements, threads, gap, .. }, watch, .. } = *self;
        let (bounds, suspect) = (&mut self.bounds, &mut self.suspect);
        let on_step = &mut |step: InnerStep| {
            *bounds = Bounds { lower: bounds.lower.max(step.lower), upper: bounds.upper.min(step.upper) };
            if suspect.as_ref().is_none_or(|suspect| step.served < suspect.served) {
                *suspect = Some(step);
            }
            let is_close_enough = aim == Aim::Worst && gap > 0.0 && bounds.upper - bounds.lower <= gap;
            if is_close_enough { Err(Halt::Switched) } else { Ok(()) }
        };
        let mut attack = Attack { aim, threads, ..Attack::new(scenario, plan, enhancements, watch, on_step) };
        let (storm, response, served_at_most) = match self.adversary.attack(&mut attack)? {
            Verdict::Holds(proof) => {
                self.bounds.lower = self.bounds.lower.max(proof.served_at_least);
                (proof.storm, Some(proof.response), proof.served_at_most)
            }
            Verdict::Fails(cut) => (cut.storm, None, cut.served_at_most),
            Verdict::Undecided(_) => return Err(Halt::Failed("an attack without an allowance gave up".into())),
        };
        self.bounds.upper = self.bounds.upper.min(served_at_most);
        Ok((storm, Answer::new(scenario, response, served_at_most)))
    }

    /// Gives the worst storm so far a response, and lets the suspect take its place if that proves to be worse.
    fn answer_in_haste(&mut self) -> Result<(), String> {
        let (Self { scenario, plan, .. }, grace) = (&*self, Watch::new(Some(GRACE)));
        let (scenario, plan) = (*scenario, *plan);
        let suspect = self.suspect.take().map_or_else(|| calm(scenario, plan), |step| step.storm);
        for (storm, mut answer) in self.worst.take().into_iter().chain([(suspect, unanswered(scenario))]) {
            if answer.response.is_none() {
                ending(response::quick(scenario, plan, &storm, &grace).map(|new| answer.merge(new)))?;
            }
            if self.worst.as_ref().is_none_or(|(_, worst)| answer.served_at_most < worst.served_at_most) {
                self.worst = Some((storm, answer));
            }
        }
        Ok(())
    }
}

/// Narrows `answer` until it decides the target, and then until it is the best.
fn close(scenario: &Scenario, plan: &Plan, storm: &Storm, answer: &mut Answer, watch: &Watch) -> Result<(), Halt> {
    answer.merge(response::quick(scenario, plan, storm, watch)?);
    if Bounds::of(answer).verdict(scenario).is_none() {
        let question = Question::reaches(scenario.goal.passing_share());
        answer.merge(response::answer(scenario, plan, storm, question, watch)?);
    }
    if answer.response.is_none() || !answer.is_optimal() {
        answer.merge(response::best(scenario, plan, storm, watch)?);
    }
    Ok(())
}

fn unanswered(scenario: &Scenario) -> Answer {
    Answer::new(scenario, None, 1.0)
}

/// The storm that damages nothing, which every plan can meet.
fn calm(scenario: &Scenario, plan: &Plan) -> Storm {
    Storm::new(&[], scenario.fleet.even_fills(plan.rented()))
}

fn ending(result: Result<(), Halt>) -> Result<Status, String> {
    match result {
        Ok(()) => Ok(Status::Optimal),
        // Nothing switches enhancements here, so that halt is free to say that the gap was reached.
        Err(Halt::Switched) => Ok(Status::WithinGap),
        Err(Halt::TimeLimit) => Ok(Status::TimeLimit),
        Err(Halt::Interrupted) => Ok(Status::Interrupted),
        Err(Halt::Failed(message)) => Err(message),
    }
}
