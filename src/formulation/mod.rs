//! The full model: a response, and its rules as a MILP, stated once for every problem that holds a response.
//!
//! Whatever the plan and the storm decide arrives as an expression, so it can be a constant or a variable of the
//! surrounding problem.

mod answer;
mod dispatch;
mod given;
mod limits;
mod network;
mod plate;
mod response;
mod routing;
mod service;
mod shortage;
mod slack;
mod solve;
mod span;
mod switching;
#[cfg(test)]
mod tests;

pub use answer::{Answer, Question};
pub use dispatch::Dispatch;
pub use given::{Given, GivenTruck};
pub use response::{Period, Power, Response, TruckState};
pub use routing::Route;
pub use service::Service;
pub use slack::Slack;
pub use solve::solve;
#[cfg(test)]
pub use solve::solve_plainly;
pub use span::{Choices, Coupling, SCORE_SCALE, VOLTAGE_SCALE, unit_kw};

use crate::milp::{Model, Solution};
use crate::scenario::Scenario;

/// One response inside a model.
pub struct ResponseModel {
    pub choices: Choices,
    pub dispatch: Dispatch,
}

impl ResponseModel {
    pub fn add(model: &mut Model, scenario: &Scenario, given: &Given) -> Self {
        let response = Self::add_rules(model, scenario, given, Slack::of(scenario));
        shortage::add(model, scenario, given, &response.choices, &response.dispatch);
        response
    }

    fn add_rules(model: &mut Model, scenario: &Scenario, given: &Given, slack: Slack) -> Self {
        let (periods, Service { lit, usable }) =
            (scenario.horizon.periods, Service::add(model, &scenario.feeder, &given.intact));
        let choices = Choices {
            spans: (0..periods).map(|period| period..period + 1).collect(),
            routes: routing::add(model, scenario, &given.trucks),
            closed: match slack {
                Slack::Everything => vec![usable; periods],
                _ => switching::add(model, scenario, slack, &usable),
            },
            lit,
        };
        let usable_kg = given.trucks.iter().map(|(&truck, given)| (truck, given.usable_kg.clone())).collect();
        let dispatch = Dispatch::add(model, scenario, slack, &choices, &usable_kg);
        Self { choices, dispatch }
    }

    pub fn read(&self, scenario: &Scenario, solution: &Solution) -> Response {
        self.dispatch.read(scenario, &self.choices, solution)
    }
}
