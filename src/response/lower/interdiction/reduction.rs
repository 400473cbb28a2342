//! Step 5: the facts about a feeder that all its outlines rest on.

use index_vec::IndexVec;

use super::exposure::Exposure;
use super::fed::Shares;
use super::loads::Loads;
use super::shedding::shed_least;
use crate::network::{Forest, Sections, Uplink};
use crate::response::instance::RentedFleet;
use crate::response::lower;
use crate::scenario::{BusId, LineId, Scenario};
use crate::watch::Watch;

const NEARLY_ALL: f64 = 0.99;

pub struct Reduction {
    pub(super) loads: Loads,
    /// Without trucks, and with them.
    pub(super) sections: [Sections; 2],
    pub forest: Forest,
    pub(super) on_loop: IndexVec<LineId, bool>,
    /// Shares that the normal forest serves from its substations whatever else is lost. `None` if none were found.
    pub(super) firm: Option<Shares>,
    /// Whether there is no other forest, and shedding from nothing does worse than the firm shares.
    pub(super) prefers_firm: bool,
}

impl Reduction {
    pub fn new(scenario: &Scenario, watch: &Watch) -> Self {
        let (feeder, loads) = (&scenario.feeder, Loads::new(scenario));
        let forest = lower::normal_forest(feeder, &[]);
        let sections = [false, true].map(|with_trucks| Sections::new(scenario, with_trucks));
        let can_part = |(bus, uplink): (BusId, &Option<Uplink>)| {
            let line = uplink.map(|uplink| &feeder.lines[uplink.line]);
            line.is_some_and(|line| line.has_switch() && (line.vulnerable || sections[0].darkening[bus].is_some()))
        };
        let can_part = forest.uplink.iter_enumerated().map(can_part).collect();
        let units = loads.units(scenario, &RentedFleet::default(), &Vec::new());
        let exposure =
            Exposure { feeder, shape: &loads, loads: &loads.buses, forest: &forest, can_part, units, first_period: 0 };
        let ((firm, is_from_the_lp), on_loop) =
            (shed_least(&exposure, scenario, watch), forest.lines_on_loops(feeder, |_| true));
        let prefers_firm = is_from_the_lp && !on_loop.contains(&true);
        Self { loads, sections, forest, on_loop, firm, prefers_firm }
    }

    /// Whether the intact feeder is not sure to serve nearly all its load.
    pub fn sheds(&self) -> bool {
        self.firm_worth().is_none_or(|worth| worth.iter().sum::<f64>() < NEARLY_ALL)
    }

    /// What each bus is sure to serve for as long as the normal forest joins it to a substation.
    pub fn firm_worth(&self) -> Option<IndexVec<BusId, f64>> {
        Some(self.loads.buses.iter().zip(self.firm.as_ref()?.kept()).map(|(load, kept)| load.worth * kept).collect())
    }
}
