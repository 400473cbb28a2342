//! All the plans of a study, as points.

use super::cut::{Row, SlidingCut};
use super::islands;
use super::model::Model;
use super::purchases::{Purchasing, Views};
use super::variables::{Point, Variables};
use crate::scenario::{Plan, Scenario};

/// Of a price, once hundreds have been paid and paid back.
const ROUNDING: f64 = 1e-13;

pub struct Space {
    /// With purchases, that of the feeder with all of them. Its variables are then not the master's.
    pub model: Model,
    pub purchasing: Option<Purchasing>,
}

impl Space {
    #[cfg(test)]
    pub fn new(scenario: &Scenario) -> Self {
        Self::below(scenario, f64::INFINITY)
    }

    /// A point's cost is that of its plan only below `ceiling`.
    ///
    /// Some variables pay for a border and others pay it back, so a price far above the ceiling would drown a plan's cost in rounding.
    pub fn below(scenario: &Scenario, ceiling: f64) -> Self {
        let switches = scenario.offers().filter(|offer| offer.is_switch()).filter_map(|switch| scenario.price(switch));
        let dearest_border = switches.fold(0.0, f64::max).min(2.0 * ceiling.max(1.0));
        let purchasing = scenario.has_offers().then(|| Purchasing::new(scenario, dearest_border));
        let everything = |own: &Purchasing| own.model(&Vec::from_iter(own.variables.bought.keys().copied()));
        Self { model: purchasing.as_ref().map_or_else(|| Model::new(scenario), everything), purchasing }
    }

    /// The most that paying borders back can add to a point's cost, or take from it.
    pub fn rounding(&self) -> f64 {
        self.purchasing.as_ref().map_or(0.0, |own| ROUNDING * own.segments.dearest_border)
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
