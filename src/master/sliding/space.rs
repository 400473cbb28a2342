//! All the plans of a study, as points.

use super::cut::{Row, SlidingCut};
use super::islands;
use super::model::Model;
use super::purchases::{Purchasing, Views};
use super::variables::{Point, Variables};
use crate::scenario::{Plan, Scenario};

pub struct Space {
    /// With purchases, that of the feeder with all of them. Its variables are then not the master's.
    pub model: Model,
    pub purchasing: Option<Purchasing>,
}

impl Space {
    pub fn new(scenario: &Scenario) -> Self {
        let purchasing = scenario.has_offers().then(|| Purchasing::new(scenario));
        let everything = |own: &Purchasing| own.model(&Vec::from_iter(own.variables.bought.keys().copied()));
        Self { model: purchasing.as_ref().map_or_else(|| Model::new(scenario), everything), purchasing }
    }

    pub fn scenario(&self) -> &Scenario {
        self.purchasing.as_ref().map_or(&self.model.scenario, |own| &own.segments.scenario)
    }

    pub fn variables(&self) -> &Variables {
        self.purchasing.as_ref().map_or(&self.model.variables, |own| &own.variables)
    }

    /// Of a point whose values are whole. It costs no more than the point.
    pub fn plan(&self, point: &Point) -> Plan {
        self.purchasing.as_ref().map_or_else(|| self.model.plan(point), |own| own.plan(point))
    }

    /// It costs no more than the plan.
    pub fn point(&self, plan: &Plan) -> Point {
        self.purchasing.as_ref().map_or_else(|| self.model.point(plan), |own| own.point(plan))
    }

    /// As `islands::broken_rows`.
    pub fn broken_rows(
        &self,
        views: &mut Views,
        point: &Point,
        margin: f64,
        is_whole: bool,
    ) -> (Vec<Row>, usize, Option<SlidingCut>) {
        match &self.purchasing {
            Some(own) => own.broken_rows(views, point, margin, is_whole),
            None => islands::broken_rows(&self.model, point, margin, is_whole),
        }
    }
}
