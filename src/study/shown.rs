//! The responses that results show.

use std::time::Duration;

use super::{Assessment, Outcome, Status};
use crate::response::{self, Answer};
use crate::scenario::{Plan, Scenario, Storm};
use crate::watch::Watch;

/// The search for a sensible response counts its work, and seldom needs this long.
const PATIENCE: Duration = Duration::from_secs(3);
/// A command that was stopped must end within two seconds.
const PATIENCE_AFTER_A_STOP: Duration = Duration::from_millis(300);

fn sensible(scenario: &Scenario, plan: &Plan, storm: &Storm, answer: Answer, status: Status) -> Result<Answer, String> {
    let watch = Watch::new(Some(if status.is_cut_short() { PATIENCE_AFTER_A_STOP } else { PATIENCE }));
    response::sensible(scenario, plan, storm, answer, &watch).map_err(|halt| halt.to_string())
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
