//! The full model: a response, and its rules as a MILP, stated once for every problem that holds a response.
//!
//! Whatever the plan and the storm decide arrives as an expression, so it can be a constant or a variable of the
//! surrounding problem.

mod answer;
mod dispatch;
mod limits;
mod network;
mod plate;
mod response;
mod routing;
mod service;
mod shortage;
mod slack;
mod solve;
mod switching;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;
use std::ops::Range;

use index_vec::IndexVec;

pub use answer::{Answer, Question};
pub use dispatch::{Coupling, Dispatch, SCORE_SCALE, VOLTAGE_SCALE, unit_kw};
pub use response::{Period, Power, Response, TruckState};
pub use routing::Route;
pub use service::Service;
pub use slack::Slack;
pub use solve::solve;
#[cfg(test)]
pub use solve::solve_plainly;

use crate::milp::{Expr, Model, Solution};
use crate::scenario::{BusId, LineId, LineSet, Scenario, SiteId, TruckId};

/// What the plan and the storm hand to the response.
pub struct Given {
    /// The trucks that are or may be rented.
    pub trucks: BTreeMap<TruckId, GivenTruck>,
    /// One for each undamaged line.
    pub intact: IndexVec<LineId, Expr>,
    /// The lines most likely to be damaged. They tighten the relaxation, and change no answer.
    pub likely_damage: LineSet,
}

pub struct GivenTruck {
    /// One at the starting site; all zero if the truck is not rented.
    pub start: IndexVec<SiteId, Expr>,
    /// Hydrogen above the reserve.
    pub usable_kg: Expr,
}

/// The discrete half of a response.
pub struct Choices {
    /// The periods in order. Neighbours with the same choices and demand may share a span, and so one dispatch.
    pub spans: Vec<Range<usize>>,
    pub routes: BTreeMap<TruckId, Route>,
    /// For each span, one for each closed line. Where switching gains nothing, every intact line counts as closed.
    pub closed: Vec<IndexVec<LineId, Expr>>,
    /// One for each bus whose zone is not dark.
    pub lit: IndexVec<BusId, Expr>,
}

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
