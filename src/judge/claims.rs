//! Whether the claims of a study agree with their witnesses, and with each other. Each check takes one pass at most.

use super::{Finding, response};
use crate::formulation::Response;
use crate::scenario::{COST_TOLERANCE, Plan, SHARE_TOLERANCE, Scenario, Storm};

/// Two shares that rest on different solvers' tolerances agree to within this.
const SAME_SHARE: f64 = SHARE_TOLERANCE;

type Judged<T = ()> = Result<T, Finding>;

fn require(holds: bool, plan: &Plan, storm: Option<&Storm>, cause: impl FnOnce() -> String) -> Judged {
    if holds { Ok(()) } else { Err(Finding::new(cause(), plan, storm)) }
}

pub fn percent(share: f64) -> String {
    format!("{}%", (share * 1e6).round() / 1e4)
}

/// A response keeps every rule, and serves no more than the bound on all responses. Returns its score.
pub fn answer(scenario: &Scenario, plan: &Plan, storm: &Storm, response: &Response, at_most: f64) -> Judged<f64> {
    let broken = |rule| Finding::new(format!("the response to this storm breaks a rule: {rule}"), plan, Some(storm));
    let served = response::score(scenario, plan, storm, response).map_err(broken)?;
    within_bound(plan, storm, served, at_most).map(|()| served)
}

pub fn within_bound(plan: &Plan, storm: &Storm, served: f64, at_most: f64) -> Judged {
    require(served <= at_most + SAME_SHARE, plan, Some(storm), || {
        format!("a response serves {} in this storm, but the most was said to be {}", percent(served), percent(at_most))
    })
}

/// The share that is proved for every storm is no more than what this one leaves.
pub fn proved_share(plan: &Plan, storm: &Storm, at_least: f64, left: f64) -> Judged {
    require(at_least <= left + SAME_SHARE, plan, Some(storm), || {
        format!("every storm was said to leave {}, but this one leaves {}", percent(at_least), percent(left))
    })
}

pub fn legal_plan(scenario: &Scenario, plan: &Plan) -> Judged {
    require(plan.is_allowed_by(scenario), plan, None, || "the study does not allow this plan".into())
}

pub fn legal_storm(scenario: &Scenario, plan: &Plan, storm: &Storm) -> Judged {
    require(storm.is_allowed_by(plan, scenario), plan, Some(storm), || "the plan does not allow this storm".into())
}

/// A plan is said to leave `at_least` in every storm, of which `storm` is one, with this response and this bound.
pub fn proof(
    scenario: &Scenario,
    plan: &Plan,
    storm: &Storm,
    response: &Response,
    (at_least, at_most): (f64, f64),
) -> Judged {
    legal_storm(scenario, plan, storm)?;
    proved_share(plan, storm, at_least, answer(scenario, plan, storm, response, at_most)?)
}

/// A storm is said to be fatal, since no response serves more than `at_most`.
pub fn fatal(scenario: &Scenario, plan: &Plan, storm: &Storm, at_most: f64) -> Judged {
    legal_storm(scenario, plan, storm)?;
    require(at_most < scenario.goal.passing_share() + SAME_SHARE, plan, Some(storm), || {
        format!("this storm was called fatal, though it may leave {}", percent(at_most))
    })
}

/// Whether a storm that is fatal to `defeated` is so to `plan`. Hardening acts only through the damage that it prevents,
/// and no purchase hurts.
pub fn strikes(plan: &Plan, defeated: &Plan, fatal: &Storm) -> bool {
    plan.trucks == defeated.trucks
        && plan.bought.is_subset(&defeated.bought)
        && fatal.damaged.is_disjoint(&plan.hardened)
}

pub fn not_both(held: &Plan, defeated: &Plan, fatal: &Storm) -> Judged {
    require(!strikes(held, defeated, fatal), held, Some(fatal), || {
        "this plan was said to hold, and also to fall to this storm".into()
    })
}

/// A cost below this is below `bound` by more than rounding.
pub fn clearly_below(bound: f64) -> f64 {
    bound * (1.0 - 2.0 * COST_TOLERANCE) - 2.0 * COST_TOLERANCE
}

/// No plan that holds costs less than the lower bound.
pub fn lower_bound(scenario: &Scenario, held: &Plan, bound: f64) -> Judged {
    let cost = held.cost(scenario);
    require(cost >= clearly_below(bound), held, None, || {
        format!("this plan holds at {cost:.2}, but the lower bound was said to be {bound:.2}")
    })
}
