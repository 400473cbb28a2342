//! The scene on screen in the period on screen, with as much of its response as is known.

use std::borrow::Cow;

use itertools::Itertools;

use super::player::Player;
use super::scene::Scene;
use crate::network::{Outage, components};
use crate::report::critical::Critical;
use crate::report::islands::{Feed, Islands, Light};
use crate::response::{Period, Response};
use crate::scenario::{BusId, LineId, Purchase, Scenario, Source, SourceId, Zones};
use crate::study::projects::Anchor;

pub struct Picture<'a> {
    pub scenario: &'a Scenario,
    pub scene: Scene,
    pub t: usize,
    /// Periods since the storm, with the fraction of this one.
    pub time: f64,
    pub response: Option<&'a Response>,
    pub islands: Option<Islands>,
    pub critical: Critical,
    pub project_numbers: &'a [(usize, Anchor)],
}

impl<'a> Picture<'a> {
    pub fn new(scenario: &'a Scenario, scene: Scene, response: Option<&'a Response>, player: &Player) -> Self {
        let (t, time) = (player.period(), player.time());
        let islands = response.and_then(|response| Some(Islands::new(scenario, t, response.periods.get(t)?)));
        Self {
            scenario,
            scene,
            t,
            time,
            response,
            islands,
            critical: Critical::of(&scenario.feeder),
            project_numbers: &[],
        }
    }

    pub fn built(&self) -> Cow<'a, Scenario> {
        self.scenario.as_built(&self.scene.plan.bought)
    }

    /// The sources that stand under the scene's plan, each at its full size.
    pub fn sources(&self) -> impl Iterator<Item = (SourceId, &'a Source)> + use<'a> {
        let (Scenario { feeder, catalogue, .. }, bought) = (self.scenario, self.scene.plan.generators());
        let ids = self.scenario.built_sources().chain(bought).sorted();
        ids.map(|id| (id, catalogue.generators.get(&id).unwrap_or(&feeder.sources[id])))
    }

    pub fn has_bought(&self, purchase: Purchase) -> bool {
        self.scene.plan.bought.contains(&purchase)
    }

    pub fn period(&self) -> Option<&'a Period> {
        self.response?.periods.get(self.t)
    }

    /// Until there is a response, lines are as they normally are.
    pub fn is_closed(&self, line: LineId) -> bool {
        self.period().map_or(!self.scenario.feeder.lines[line].tie, |period| period.closed.contains(&line))
    }

    pub fn is_in_dark_zone(&self, bus: BusId) -> bool {
        let feeder = &self.built().feeder;
        Zones::of(feeder).dark_buses(feeder, self.scene.storm.damaged.iter().copied())[bus]
    }

    /// Whether some lines have no switch, so that the others' are worth showing.
    pub fn has_zones(&self) -> bool {
        !self.scenario.feeder.lines.iter().all(|line| line.has_switch())
    }

    /// The loads that no switching can join to a substation. This much is known before any response is.
    pub fn loads_cut_off(&self) -> Vec<BusId> {
        let feeder = &self.built().feeder;
        let outage = Outage::of(feeder, &Vec::from_iter(self.scene.storm.damaged.iter().copied()));
        let island = components(feeder, |line| !outage.lost.contains(line));
        let standing = feeder.substations().filter(|source| !outage.dark.contains(&source.bus));
        let fed: Vec<BusId> = standing.map(|source| island[source.bus]).collect();
        feeder.buses.indices().filter(|&bus| feeder.buses[bus].p_kw > 0.0 && !fed.contains(&island[bus])).collect()
    }

    pub fn feed(&self, bus: BusId) -> Option<Feed> {
        Some(self.islands.as_ref()?.of(bus).feed)
    }

    pub fn light(&self, bus: BusId) -> Option<Light> {
        Some(self.islands.as_ref()?.light(self.scenario, self.period()?, bus))
    }
}
