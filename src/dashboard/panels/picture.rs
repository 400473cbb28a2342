//! The scene on screen in the period on screen, with as much of its response as is known.

use crate::dashboard::app::App;
use crate::dashboard::islands::{Feed, Islands, Light};
use crate::dashboard::scene::Scene;
use crate::response::{Period, Response};
use crate::scenario::{BusId, LineId, Scenario};

pub struct Picture<'a> {
    pub scenario: &'a Scenario,
    pub scene: Scene,
    pub t: usize,
    /// Periods since the storm, with the fraction of this one.
    pub time: f64,
    pub response: Option<&'a Response>,
    pub islands: Option<Islands>,
}

impl<'a> Picture<'a> {
    pub fn new(app: &'a App) -> Self {
        let (scenario, t) = (&**app.scenario(), app.player.period());
        let response = app.answer().and_then(|answer| answer.response.as_ref());
        let islands = response.and_then(|response| Some(Islands::new(scenario, t, response.periods.get(t)?)));
        Self { scenario, scene: app.scene(), t, time: app.player.time(), response, islands }
    }

    pub fn period(&self) -> Option<&'a Period> {
        self.response?.periods.get(self.t)
    }

    /// Until there is a response, lines are as they normally are.
    pub fn is_closed(&self, line: LineId) -> bool {
        self.period().map_or(!self.scenario.feeder.lines[line].tie, |period| period.closed.contains(&line))
    }

    pub fn feed(&self, bus: BusId) -> Option<Feed> {
        Some(self.islands.as_ref()?.of(bus).feed)
    }

    pub fn light(&self, bus: BusId) -> Option<Light> {
        Some(self.islands.as_ref()?.light(self.scenario, self.period()?, bus))
    }
}
