//! Questions about one given plan.

use super::Settings;
use crate::adversary::{Adversary, Aim, Attack, Proof, Verdict};
use crate::response::{self, Answer, Question, Response};
use crate::scenario::{Plan, Scenario, Storm};
use crate::watch::{Halt, Watch};

/// How a plan fares in one storm.
#[derive(Clone, Debug, PartialEq)]
pub struct Assessment {
    pub storm: Storm,
    /// The best response to that storm.
    pub response: Response,
    pub served_at_most: f64,
    /// What every storm leaves, if the storm is the plan's worst and not a chosen one.
    pub served_at_least: Option<f64>,
    pub meets_target: bool,
}

/// The plan's worst storm.
pub fn assess(scenario: &Scenario, plan: &Plan, settings: Settings, watch: &Watch) -> Result<Assessment, Halt> {
    let mut adversary = Adversary::default();
    let mut attack = |aim| {
        adversary.attack(&mut Attack {
            scenario,
            plan,
            aim,
            enhancements: settings.enhancements,
            cuts: &[],
            responses: &[],
            threads: settings.threads,
            watch,
            on_step: &mut |_| Ok(()),
        })
    };
    let Verdict::Holds(Proof { mut storm, mut served_at_least, served_at_most, .. }) = attack(Aim::Worst)? else {
        return Err(Halt::Failed("the search for the worst storm ended without a bound".into()));
    };
    // The target can lie inside the bracket, and the verdict must be exact all the same.
    let passing = scenario.goal.passing_share();
    if served_at_least < passing && passing <= served_at_most {
        match attack(Aim::Target)? {
            Verdict::Holds(proof) => served_at_least = proof.served_at_least,
            Verdict::Fails(cut) => storm = cut.storm,
        }
    }
    let worst = assess_storm(scenario, plan, storm, watch)?;
    Ok(Assessment { served_at_least: Some(served_at_least), meets_target: served_at_least >= passing, ..worst })
}

/// The plan's best response to a chosen storm.
pub fn assess_storm(scenario: &Scenario, plan: &Plan, storm: Storm, watch: &Watch) -> Result<Assessment, Halt> {
    let (mut answer, passing) = (response::best(scenario, plan, &storm, watch)?, scenario.goal.passing_share());
    if answer.served < passing && passing <= answer.served_at_most {
        let decided = response::answer(scenario, plan, &storm, Question::reaches(passing), watch)?;
        answer = if decided.served >= passing {
            decided
        } else {
            Answer { served_at_most: decided.served_at_most, ..answer }
        };
    }
    let response = answer.response.ok_or_else(|| Halt::Failed("no response was found".into()))?;
    let meets_target = answer.served >= passing;
    Ok(Assessment { storm, response, served_at_most: answer.served_at_most, served_at_least: None, meets_target })
}

/// The share served with no damage and no trucks.
pub fn intact_served(scenario: &Scenario, watch: &Watch) -> Result<f64, Halt> {
    Ok(response::best(scenario, &Plan::default(), &Storm::default(), watch)?.served)
}
