//! How a plan fares in likely storms, beside no plan: a seeded Monte Carlo test.

mod odds;
mod rounds;
pub mod storms;
#[cfg(test)]
mod tests;

use std::time::Duration;

use itertools::{Itertools, chain};

pub use self::odds::{Damage, Mean, Odds};
use self::odds::{PRECISION, Sample};
use self::rounds::Results;
pub use self::rounds::Sampling;
pub use self::storms::{mean_damage, probabilities};
use super::losses::{Losses, customers_left_out};
use super::outcome::Status;
use crate::response::{self, Answer, Question};
use crate::scenario::{Plan, Scenario, Storm};
use crate::watch::{Halt, Watch};

/// On a feeder whose MILP is not quick, a storm that takes longer counts by its bounds.
const TIME_FOR_ONE: Duration = Duration::from_secs(1);

#[derive(Clone, Debug, PartialEq)]
pub struct Stress {
    /// `Optimal` once every storm is drawn, or else what stopped it.
    pub status: Status,
    pub seed: u64,
    pub with_plan: Odds,
    /// In the same storms, where the plan's lines fail too.
    pub without_plan: Odds,
    /// With each of the plans that lead up to it.
    pub stages: Vec<Odds>,
}

/// The share of some likely storms in which a plan is proved to meet the target, and of those in which it may.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Chance {
    pub samples: usize,
    pub at_least: f64,
    pub at_most: f64,
}

/// The storms so far: with no plan, at each stage, and with the plan.
pub struct Tally<'a> {
    scenario: &'a Scenario,
    plans: &'a [Plan],
    seed: u64,
    results: &'a Results<Sample>,
}

/// `on_round` sees the storms so far. A stop gives the result of those.
pub fn stress(
    scenario: &Scenario,
    plan: &Plan,
    stages: &[Plan],
    sampling: Sampling,
    watch: &Watch,
    mut on_round: impl FnMut(&Tally),
) -> Result<Stress, String> {
    let (plans, seed) =
        (chain!([Plan::default()], stages.iter().cloned(), [plan.clone()]).collect_vec(), sampling.seed);
    let solve = |scenario: &Scenario, plan: &Plan, storm: &Storm| sample(scenario, plan, storm, watch);
    let on_round = |results: &Results<Sample>| on_round(&Tally { scenario, plans: &plans, seed, results });
    let (status, results) = rounds::put_to(scenario, &plans, sampling, watch, solve, on_round)?;
    Ok(Tally { scenario, plans: &plans, seed, results: &results }.summary(status))
}

/// Only how often the target is met, which is far quicker to tell. `None` if `watch` leaves time for no storm.
pub fn chance(scenario: &Scenario, plan: &Plan, sampling: Sampling, watch: &Watch) -> Result<Option<Chance>, String> {
    let passing = scenario.goal.passing_share();
    let solve = |scenario: &Scenario, plan: &Plan, storm: &Storm| {
        // One hard storm must not take all the time.
        let own_time = watch.for_at_most(watch.remaining().map_or(TIME_FOR_ONE, |left| left / 4));
        match response::answer(scenario, plan, storm, Question::reaches(passing), &own_time) {
            Err(Halt::TimeLimit) => Ok([false, true]),
            other => other.map(|answer| [answer.served, answer.served_at_most].map(|share| share >= passing)),
        }
    };
    let storms = rounds::put_to(scenario, std::slice::from_ref(plan), sampling, watch, solve, |_| {})?.1.concat();
    let [at_least, at_most] = [0, 1].map(|bound| storms.iter().filter(|(_, met)| met[bound]).count() as f64);
    let samples = storms.len();
    Ok((samples > 0).then(|| Chance {
        samples,
        at_least: at_least / samples as f64,
        at_most: at_most / samples as f64,
    }))
}

fn sample(scenario: &Scenario, plan: &Plan, storm: &Storm, watch: &Watch) -> Result<Sample, Halt> {
    let passing = scenario.goal.passing_share();
    let own_time = if scenario.has_quick_milp() { watch.clone() } else { watch.for_at_most(TIME_FOR_ONE) };
    let mut answer = Answer::new(scenario, None, 1.0);
    let ask = |answer: &mut Answer, question| match response::answer(scenario, plan, storm, question, &own_time) {
        Err(Halt::TimeLimit) => Ok(()),
        other => other.map(|new| answer.merge(new)),
    };
    // A question's gap is closed to within twice itself.
    ask(&mut answer, Question { gap: PRECISION / 2.0, ..Question::OPTIMUM })?;
    if answer.response.is_none() {
        answer.merge(response::quick(scenario, plan, storm, watch)?);
    }
    if answer.served < passing && passing <= answer.served_at_most {
        ask(&mut answer, Question::reaches(passing))?;
    }
    let (Answer { served, served_at_most, .. }, response) = (&answer, answer.response.as_ref());
    let customers_out = response.map_or(scenario.register.customers(), |found| customers_left_out(scenario, found));
    Ok(Sample {
        served: *served,
        served_at_most: *served_at_most,
        losses: Losses::of(scenario, response),
        customers_out: customers_out.unwrap_or(0.0),
    })
}

impl Tally<'_> {
    pub fn len(&self) -> usize {
        self.results[0].len()
    }

    pub fn summary(&self, status: Status) -> Stress {
        let mut odds = self
            .plans
            .iter()
            .zip(self.results)
            .map(|(plan, storms)| Odds::of(self.scenario, plan, storms, &self.results[0]));
        let [without_plan, with_plan] = [odds.next(), odds.next_back()].map(Option::unwrap_or_default);
        Stress { status, seed: self.seed, with_plan, without_plan, stages: odds.collect() }
    }
}

impl Stress {
    /// The stages, and then the whole plan.
    pub fn after_each_project(&self) -> impl Iterator<Item = &Odds> {
        chain(&self.stages, [&self.with_plan])
    }

    /// `None` for a plan that costs nothing.
    pub fn benefit_cost_ratio(&self, scenario: &Scenario, plan: &Plan) -> Option<Mean> {
        self.with_plan.benefit?.over(plan.cost(scenario))
    }
}

impl Odds {
    pub fn chance(&self) -> Option<Chance> {
        let (samples, at_least, at_most) = (self.samples, self.meets_target, self.meets_target_at_most);
        (samples > 0).then_some(Chance { samples, at_least, at_most })
    }
}
