//! The islands of one period of a response, and what feeds each.

use index_vec::{IndexVec, index_vec};

use crate::network::joined_by;
use crate::response::Period;
use crate::scenario::{BusId, Scenario, SourceKind};

/// Less than this is the solver's rounding.
pub const TRACE_KW: f64 = 1e-3;

/// What keeps an island alive. With several, the greatest names it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Feed {
    #[default]
    Nothing,
    Generator,
    Truck,
    Substation,
}

/// How much of its load a bus gets.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Light {
    Lit,
    Partial,
    Dark,
}

#[derive(Debug, Default)]
pub struct Island {
    pub buses: Vec<BusId>,
    pub feed: Feed,
    pub feeders: Vec<String>,
    pub served_kw: f64,
    pub demand_kw: f64,
}

pub struct Islands {
    pub all: Vec<Island>,
    position: IndexVec<BusId, usize>,
}

impl Islands {
    pub fn new(scenario: &Scenario, t: usize, period: &Period) -> Self {
        let Scenario { feeder, fleet, .. } = scenario;
        let mut islands = Self { all: Vec::new(), position: index_vec![0; feeder.buses.len()] };
        let mut position_of_group: IndexVec<BusId, Option<usize>> = index_vec![None; feeder.buses.len()];
        for (bus, &group) in joined_by(feeder, period.closed.iter().copied()).iter_enumerated() {
            islands.position[bus] = *position_of_group[group].get_or_insert_with(|| {
                islands.all.push(Island::default());
                islands.all.len() - 1
            });
            let (island, demand_kw) = (&mut islands.all[islands.position[bus]], feeder.buses[bus].demand_kw(t));
            island.buses.push(bus);
            island.demand_kw += demand_kw;
            island.served_kw += demand_kw * period.served_share[bus];
        }
        for (source, output) in feeder.sources.iter().zip(&period.sources) {
            match source.kind {
                SourceKind::Substation => islands.feed(source.bus, Feed::Substation, "grid"),
                SourceKind::Generator if output.p_kw > TRACE_KW => {
                    islands.feed(source.bus, Feed::Generator, &source.name);
                }
                SourceKind::Generator | SourceKind::Capacitor => {}
            }
        }
        for (&truck, state) in &period.trucks {
            if let Some(site) = state.site.filter(|_| state.output.p_kw > TRACE_KW) {
                islands.feed(fleet.sites[site].bus, Feed::Truck, &fleet.trucks[truck].name);
            }
        }
        islands
    }

    pub fn of(&self, bus: BusId) -> &Island {
        &self.all[self.position[bus]]
    }

    /// A bus without load is lit if its island is.
    pub fn light(&self, scenario: &Scenario, period: &Period, bus: BusId) -> Light {
        let is_fed = f64::from(u8::from(self.of(bus).feed != Feed::Nothing));
        match if scenario.feeder.buses[bus].p_kw > 0.0 { period.served_share[bus] } else { is_fed } {
            ..1e-6 => Light::Dark,
            0.999_999.. => Light::Lit,
            _ => Light::Partial,
        }
    }

    fn feed(&mut self, bus: BusId, feed: Feed, name: &str) {
        let island = &mut self.all[self.position[bus]];
        island.feed = island.feed.max(feed);
        island.feeders.push(name.to_owned());
    }
}
