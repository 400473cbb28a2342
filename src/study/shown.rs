//! What a result shows beside its proof: a sensible response, and the odds in likely storms.

use std::time::Duration;

use super::stress::{self, Chance, Sampling};
use super::{Assessment, Outcome, Status};
use crate::response::{self, Answer};
use crate::scenario::{Plan, Scenario, Storm};
use crate::watch::Watch;

/// Both count their work, and seldom need this long.
const PATIENCE: Duration = Duration::from_secs(2);
/// A command that was stopped must end within two seconds.
const PATIENCE_AFTER_A_STOP: Duration = Duration::from_millis(300);

fn sensible(scenario: &Scenario, plan: &Plan, storm: &Storm, answer: Answer, status: Status) -> Result<Answer, String> {
    response::sensible(scenario, plan, storm, answer, &patience(status)).map_err(|halt| halt.to_string())
}

impl Outcome {
    pub fn with_sensible_response(mut self, scenario: &Scenario) -> Result<Self, String> {
        let Some((plan, storm, answer)) = self.scene(scenario) else { return Ok(self) };
        let response = sensible(scenario, plan, storm, answer, self.status)?.response;
        match (&mut self.best, &mut self.defeat, response) {
            (Some(best), _, Some(response)) => best.proof.response = response,
            (None, Some(defeat), response) => defeat.response = response,
            _ => {}
        }
        Ok(self)
    }
}

impl Assessment {
    pub fn with_sensible_response(self, scenario: &Scenario, plan: &Plan) -> Result<Self, String> {
        Ok(Self { answer: sensible(scenario, plan, &self.storm, self.answer, self.status)?, ..self })
    }
}

/// A plan's odds beside its guarantee, from as many of the first likely storms as there is time for.
pub fn headline_chance(scenario: &Scenario, plan: &Plan, threads: usize, watch: &Watch) -> Option<Chance> {
    const SAMPLES: usize = 200;
    stress::chance(scenario, plan, Sampling { samples: SAMPLES, seed: 1, threads }, watch).ok().flatten()
}

/// How long a result may wait for one of its extras.
pub fn patience(status: Status) -> Watch {
    Watch::new(Some(if status.is_cut_short() { PATIENCE_AFTER_A_STOP } else { PATIENCE }))
}
