//! The rules of a response as a MILP, stated once for every problem that holds a response.
//!
//! Whatever the plan and the storm decide arrives as an expression, so it can be a constant or a variable of the
//! surrounding problem.

mod dispatch;
mod limits;
mod routing;
mod switching;

use std::collections::BTreeMap;

use index_vec::IndexVec;

pub use dispatch::{Dispatch, SCORE_SCALE};
pub use routing::Route;

use super::Response;
use crate::milp::{Expr, Model, Solution};
use crate::scenario::{LineId, Scenario, SiteId, TruckId};

/// What the plan and the storm hand to the response.
pub struct Given {
    /// The trucks that are or may be rented.
    pub trucks: BTreeMap<TruckId, GivenTruck>,
    /// One for each undamaged line.
    pub intact: IndexVec<LineId, Expr>,
}

pub struct GivenTruck {
    /// One at the starting site; all zero if the truck is not rented.
    pub start: IndexVec<SiteId, Expr>,
    /// Hydrogen above the reserve.
    pub usable_kg: Expr,
}

/// The discrete half of a response.
pub struct Choices {
    pub routes: BTreeMap<TruckId, Route>,
    /// For each period, one for each closed line.
    pub closed: Vec<IndexVec<LineId, Expr>>,
}

/// One response inside a model.
pub struct ResponseModel {
    pub choices: Choices,
    pub dispatch: Dispatch,
}

impl ResponseModel {
    pub fn add(model: &mut Model, scenario: &Scenario, given: &Given) -> Self {
        let choices = Choices {
            routes: routing::add(model, scenario, &given.trucks),
            closed: switching::add(model, scenario, &given.intact),
        };
        let usable_kg = given.trucks.iter().map(|(&truck, given)| (truck, given.usable_kg.clone())).collect();
        let dispatch = Dispatch::add(model, scenario, &choices, &usable_kg);
        Self { choices, dispatch }
    }

    pub fn read(&self, scenario: &Scenario, solution: &Solution) -> Response {
        self.dispatch.read(scenario, &self.choices, solution)
    }
}
