//! Plays the sceptic against a record: it looks for a storm that defeats its plan, and for a cheaper plan that holds.
//!
//! The solver's finders suggest responses and fatal storms, and only what a judge confirms is counted.

mod plan_draws;
mod plans;
mod sceptic;
mod storm_draws;
mod storms;
mod tally;
#[cfg(test)]
mod tests;

use std::sync::{Mutex, PoisonError};

use itertools::Itertools;

use super::record::Record;
use super::{Cause, Event, Outcome, ProvedPlan, Status};
use crate::adversary::Cut;
use crate::judge::{Finding, claims};
use crate::parallel;
use crate::scenario::{Goal, Scenario};
use crate::watch::{Halt, Watch};
use plans::NoneCheaper;
use sceptic::Sceptic;
use storms::Holds;
use tally::Tested;
pub use tally::{Draws, Tally};

#[derive(Clone, Debug, PartialEq)]
pub struct Verification {
    /// `Optimal` if every check was made, or else what stopped them.
    pub status: Status,
    pub findings: Vec<Finding>,
    /// Of the record's plan, if it has one.
    pub storms: Option<Tally>,
    pub plans: Tally,
}

impl Verification {
    pub fn is_refuted(&self) -> bool {
        !self.findings.is_empty()
    }

    pub fn checked(&self) -> usize {
        self.plans.checked + self.storms.map_or(0, |storms| storms.checked)
    }

    /// A record that claims nothing yet is not confirmed.
    pub fn is_exhaustive(&self) -> bool {
        self.checked() > 0 && self.plans.is_exhaustive && self.storms.is_none_or(|storms| storms.is_exhaustive)
    }
}

enum Claim<'a> {
    Holds(Holds<'a>),
    NoneCheaper(NoneCheaper<'a>),
}

/// Each claim is tested on a thread of its own, until it is refuted. `on_progress` hears how many checks are done, of how many.
pub fn verify(
    record: &Record,
    draws: Draws,
    watch: &Watch,
    on_progress: impl FnMut(usize, usize) + Send,
) -> Result<Verification, String> {
    let (outcome, knowledge) = (record.outcome(), record.knowledge());
    let at = |target| Scenario { goal: Goal { target, ..record.scenario.goal }, ..(*record.scenario).clone() };
    let scenario = &at(outcome.shares.map_or(record.scenario.goal.target, |shares| shares.at_least));
    let events = || record.entries.iter().map(|entry| &entry.event);
    let cuts = events().filter_map(|event| if let Event::Cut(cut) = event { Some(cut.portable()) } else { None });
    let cuts: Vec<Cut> = cuts.collect();
    // An infeasible study may name a plan that holds beyond its budget.
    let held = outcome.best.as_ref().or(knowledge.cheapest_held.as_ref());
    let beyond_reach = outcome.shares.filter(|shares| shares.at_most < 1.0).map(|shares| at(shares.at_most));
    // A proof may claim more than the target.
    let as_claimed = held
        .map(|held| at(scenario.goal.target + (held.proof.served_at_least - scenario.goal.passing_share()).max(0.0)));

    let known = events().filter_map(|event| if let Event::Held(held) = event { Some(&held.plan) } else { None });
    let known =
        known.chain(held.map(|held| &held.plan)).chain(outcome.defeat.iter().map(|defeat| &defeat.plan)).collect_vec();
    let none_cheaper = |scenario, limit| Claim::NoneCheaper(NoneCheaper::new(scenario, limit, &known, &cuts, draws));
    let mut tested = vec![none_cheaper(scenario, cost_limit(scenario, &outcome))];
    tested.extend(beyond_reach.iter().map(|higher| none_cheaper(higher, higher.goal.spending_limit())));
    tested.extend(held.zip(as_claimed.as_ref()).map(|(ProvedPlan { plan, proof }, scenario)| {
        Claim::Holds(Holds::new(scenario, plan, &proof.storm, &cuts, draws))
    }));

    let (total, progress) = (tested.iter().map(Claim::checks).sum(), Mutex::new((0, on_progress)));
    let tick = || {
        let (done, on_progress) = &mut *progress.lock().unwrap_or_else(PoisonError::into_inner);
        *done += 1;
        on_progress(*done, total);
    };
    let test = |(): &mut (), claim: &Claim| claim.test(watch, &tick);
    let results = parallel::map_until(&mut vec![(); tested.len()], &tested, test, |_| false);

    let status = match watch.check() {
        Ok(()) => Status::Optimal,
        Err(Halt::TimeLimit) => Status::TimeLimit,
        Err(_) => Status::Interrupted,
    };
    let (findings, plans) =
        (contradictions(scenario, &outcome, held), Tally { is_exhaustive: true, ..Tally::default() });
    let mut verification = Verification { status, findings, storms: None, plans };
    for (claim, result) in tested.iter().zip(results) {
        let Tested { tally, finding } = result?;
        verification.findings.extend(finding);
        match (claim, &mut verification.plans) {
            (Claim::Holds(_), _) => verification.storms = Some(tally),
            (Claim::NoneCheaper(_), plans) => {
                plans.checked += tally.checked;
                plans.undecided += tally.undecided;
                plans.is_exhaustive &= tally.is_exhaustive;
            }
        }
    }
    Ok(verification)
}

/// The outcome says that no plan which costs less than this holds.
fn cost_limit(scenario: &Scenario, outcome: &Outcome) -> f64 {
    match (outcome.status, outcome.defeat.as_ref().map(|defeat| defeat.cause)) {
        (Status::Infeasible, Some(Cause::Measures)) => f64::INFINITY,
        (Status::Infeasible, _) => scenario.goal.spending_limit(),
        (Status::Optimal, _) => {
            let cost = outcome.best.as_ref().map_or(0.0, |best| best.plan.cost(scenario));
            claims::clearly_below(outcome.lower_bound.max(cost))
        }
        _ => claims::clearly_below(outcome.lower_bound),
    }
}

/// Where the result is at odds with itself: the response that it shows, and what it says of its plan's cost.
fn contradictions(scenario: &Scenario, outcome: &Outcome, held: Option<&ProvedPlan>) -> Vec<Finding> {
    let Some((plan, storm, answer)) = outcome.scene(scenario) else { return Vec::new() };
    let at_most = outcome.best.as_ref().map(|best| best.proof.served_at_most);
    let at_most = at_most.or(outcome.defeat.as_ref().map(|defeat| defeat.served_at_most)).unwrap_or(1.0);
    let broken = answer.response.and_then(|response| claims::answer(scenario, plan, storm, &response, at_most).err());
    let cost = held.map_or(f64::INFINITY, |held| held.plan.cost(scenario));
    let cause = match outcome.defeat.as_ref().map(|defeat| defeat.cause) {
        _ if outcome.best.is_some() && cost >= scenario.goal.spending_limit() => {
            Some("the record's plan costs more than its budget".to_owned())
        }
        Some(Cause::Budget { holds_at }) if holds_at < claims::clearly_below(cost) => {
            Some(format!("the record says that a plan at {holds_at:.2} holds, but has none"))
        }
        _ => None,
    };
    broken
        .into_iter()
        .chain(cause.map(|cause| Finding::new(cause, held.map_or(plan, |held| &held.plan), None)))
        .collect()
}

impl Claim<'_> {
    fn checks(&self) -> usize {
        match self {
            Self::Holds(claim) => claim.checks(),
            Self::NoneCheaper(claim) => claim.checks(),
        }
    }

    /// A stop gives the checks so far. Only a failure of the solver is an error.
    fn test(&self, watch: &Watch, tick: &dyn Fn()) -> Result<Tested, String> {
        let mut tested = Tested::default();
        let ended = match self {
            Self::Holds(claim) => claim.test(&mut Sceptic::new(claim.scenario, watch), &mut tested, tick),
            Self::NoneCheaper(claim) => claim.test(&mut Sceptic::new(claim.scenario, watch), &mut tested, tick),
        };
        if let Err(Halt::Failed(message)) = ended { Err(message) } else { Ok(tested) }
    }
}
