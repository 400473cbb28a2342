//! From the outputs of loads and units on an itinerary to a response, checked against every limit.

use index_vec::IndexVec;
use itertools::Itertools;

use super::Itinerary;
use crate::network::{Flows, Forest, Pair, demands, plus, times};
use crate::response::instance::{RentedFleet, RentedTruck};
use crate::response::{Period, Power, Response, TruckState};
use crate::scenario::{BusId, Scenario, SiteId, Source};

/// A flow may pass its limit, and a truck its energy, by this share of the whole. It is twice the simplex's tolerance.
const SLACK: f64 = 2e-9;

/// The continuous decisions of one period.
#[derive(Clone, Default, PartialEq)]
pub struct Outputs {
    pub served_share: IndexVec<BusId, f64>,
    /// Of the sources, then of the rented trucks.
    pub units: Vec<Pair>,
}

impl Outputs {
    pub fn of(period: &Period) -> Self {
        let units = period.sources.iter().chain(period.trucks.values().map(|truck| &truck.output));
        Self { served_share: period.served_share.clone(), units: units.map(|unit| [unit.p_kw, unit.q_kvar]).collect() }
    }
}

/// A source or a truck that can give something in one period: its bus, and the least and most that it can.
pub type Unit = Option<(BusId, [Pair; 2])>;

impl Itinerary {
    /// The sources, then the rented trucks.
    pub fn units(&self, scenario: &Scenario, rented: &RentedFleet, period: usize) -> Vec<Unit> {
        let Scenario { feeder, fleet, .. } = scenario;
        let limits = |source: &Source| [[0.0, source.q_min_kvar], [source.p_max_kw, source.q_max_kvar]];
        let sources = feeder.sources.iter().map(|source| Some((source.bus, limits(source))));
        let truck = |(route, member): (&Vec<Option<SiteId>>, &RentedTruck)| {
            route[period].map(|site| {
                (fleet.sites[site].bus, [[0.0; 2], [member.p_max_kw, fleet.trucks[member.truck].q_max_kvar]])
            })
        };
        let units = sources.chain(self.routes.iter().zip(&rented.members).map(truck));
        units.map(|unit| unit.filter(|unit| !self.forests[period].is_dark(unit.0))).collect()
    }

    /// The flows of one period, if they balance and keep the ratings.
    pub fn flows<'a>(
        &'a self,
        scenario: &'a Scenario,
        period: usize,
        units: &[Unit],
        outputs: &Outputs,
    ) -> Option<Flows<'a>> {
        let mut draws = demands(scenario, period, &outputs.served_share);
        for (bus, &output) in
            units.iter().zip(&outputs.units).filter_map(|(unit, output)| Some((unit.as_ref()?.0, output)))
        {
            draws[bus] = plus(draws[bus], times(output, -1.0));
        }
        let flows = Flows::new(&scenario.feeder, &self.forests[period], draws);
        flows.are_carried(SLACK * scenario.feeder.load_kw()).then_some(flows)
    }

    /// The response with these outputs, if they balance and keep the ratings, the voltage limits and the reserves.
    pub fn respond(
        &self,
        scenario: &Scenario,
        rented: &RentedFleet,
        outputs: impl IntoIterator<Item = Outputs>,
    ) -> Option<Response> {
        let feeder = &scenario.feeder;
        let mut energy: Vec<f64> = rented.members.iter().map(|member| member.energy).collect();
        let respond = |(period, outputs): (usize, Outputs)| {
            let (forest, flows) =
                (&self.forests[period], self.flows(scenario, period, &self.units(scenario, rented, period), &outputs)?);
            let (sources, trucks) = outputs.units.split_at(feeder.sources.len());
            let mut drive = |(index, member): (usize, &RentedTruck)| {
                let (site, output) = (self.routes[index][period], Power::from(trucks[index]));
                energy[index] -= if site.is_some() { output.p_kw } else { member.road_energy };
                let above_reserve_kg =
                    energy[index] * scenario.horizon.hours_per_period / scenario.fleet.output_kwh_per_kg(member.truck);
                let hydrogen_kg = scenario.fleet.trucks[member.truck].reserve_kg + above_reserve_kg.max(0.0);
                (energy[index] >= -RentedTruck::SLACK - SLACK * member.energy)
                    .then_some((member.truck, TruckState { site, output, hydrogen_kg }))
            };
            let (voltage_pu, boost_pu) = flows.voltages()?;
            Some(Period {
                trucks: rented.members.iter().enumerate().map(&mut drive).collect::<Option<_>>()?,
                closed: forest.closed_lines().collect(),
                sources: sources.iter().copied().map(Power::from).collect(),
                flows: flows.by_line().into_iter().map(Power::from).collect(),
                served_share: outputs.served_share,
                voltage_pu,
                boost_pu,
            })
        };
        Some(Response { periods: outputs.into_iter().enumerate().map(respond).collect::<Option<_>>()? })
    }
}

/// Serves the shares in `outputs` from the nearest sources. The trucks' active power there is the most they may give.
pub fn dispatch_locally(
    scenario: &Scenario,
    rented: &RentedFleet,
    itinerary: &Itinerary,
    outputs: &[Outputs],
) -> Option<Response> {
    let dispatch = |(period, wanted): (usize, &Outputs)| {
        let mut units = itinerary.units(scenario, rented, period);
        for (unit, most) in units.iter_mut().zip(&wanted.units).skip(scenario.feeder.sources.len()) {
            // A solver's zero can be a little negative.
            unit.iter_mut().for_each(|(_, limits)| limits[1][0] = most[0].max(0.0));
        }
        let units = share_out(&itinerary.forests[period], demands(scenario, period, &wanted.served_share), &units);
        Outputs { served_share: wanted.served_share.clone(), units }
    };
    itinerary.respond(scenario, rented, outputs.iter().enumerate().map(dispatch))
}

/// Each unit first covers what is missing at and below its own bus; then those nearest the root cover the rest.
fn share_out(forest: &Forest, mut missing: IndexVec<BusId, Pair>, units: &[Unit]) -> Vec<Pair> {
    let placed = units.iter().enumerate().filter_map(|(index, unit)| unit.map(|(bus, limits)| (bus, index, limits)));
    let (placed, mut outputs) = (placed.sorted_by_key(|unit| unit.0).collect_vec(), vec![[0.0; 2]; units.len()]);
    let mut cover = |missing: &mut Pair, bus: BusId| {
        let here = placed[placed.partition_point(|unit| unit.0 < bus)..].iter().take_while(|unit| unit.0 == bus);
        for (&(_, unit, [least, most]), kind) in here.cartesian_product(0..2) {
            let output = (outputs[unit][kind] + missing[kind]).clamp(least[kind], most[kind]);
            missing[kind] -= output - std::mem::replace(&mut outputs[unit][kind], output);
        }
    };
    for tree in forest.trees() {
        for &bus in tree.iter().rev() {
            cover(&mut missing[bus], bus);
            forest.uplink[bus]
                .into_iter()
                .for_each(|uplink| missing[uplink.parent] = plus(missing[uplink.parent], missing[bus]));
        }
        let mut at_root = missing[tree[0]];
        tree.iter().for_each(|&bus| cover(&mut at_root, bus));
    }
    outputs
}
