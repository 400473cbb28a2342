//! The flows and voltages that follow from given outputs on a forest, checked against every limit.

use index_vec::{IndexVec, index_vec};

use super::Itinerary;
use crate::network::Forest;
use crate::response::instance::{RentedFleet, RentedTruck};
use crate::response::{Period, Power, Response, TruckState};
use crate::scenario::{BusId, Feeder, Scenario, SourceId};

/// Far inside the solver's own tolerances.
pub const SLACK_PU: f64 = 2e-9;

/// The continuous decisions of one period.
#[derive(Clone, Default)]
pub struct Outputs {
    pub served_share: IndexVec<BusId, f64>,
    pub sources: IndexVec<SourceId, Power>,
    /// By member of the rented fleet.
    pub trucks: Vec<Power>,
}

/// By bus: what flows down its uplink, or is missing at a root, and how far its voltage lies below its root's.
pub struct Sweep {
    pub inflow: IndexVec<BusId, Power>,
    pub drop_pu: IndexVec<BusId, f64>,
    pub root: IndexVec<BusId, BusId>,
}

impl Sweep {
    pub fn new(scenario: &Scenario, itinerary: &Itinerary, period: usize, outputs: &Outputs) -> Self {
        let (feeder, forest) = (&scenario.feeder, &itinerary.forests[period]);
        let loads = feeder.buses.iter().zip(&outputs.served_share);
        let mut inflow: IndexVec<BusId, Power> = loads
            .map(|(bus, share)| Power { p_kw: share * bus.demand_kw(period), q_kvar: share * bus.demand_kvar(period) })
            .collect();
        let sources = feeder.sources.iter().map(|source| Some(source.bus)).zip(&outputs.sources);
        for (bus, output) in sources.chain(itinerary.truck_buses(scenario, period).zip(&outputs.trucks)) {
            if let Some(bus) = bus {
                inflow[bus].p_kw -= output.p_kw;
                inflow[bus].q_kvar -= output.q_kvar;
            }
        }
        for (bus, uplink) in forest.uplinks().rev() {
            inflow[uplink.parent].p_kw += inflow[bus].p_kw;
            inflow[uplink.parent].q_kvar += inflow[bus].q_kvar;
        }
        let mut drop_pu: IndexVec<BusId, f64> = index_vec![0.0; feeder.buses.len()];
        for (bus, uplink) in forest.uplinks() {
            let line = &feeder.lines[uplink.line];
            let ohm_kw = line.r_ohm * inflow[bus].p_kw + line.x_ohm * inflow[bus].q_kvar;
            drop_pu[bus] = drop_pu[uplink.parent] + ohm_kw * feeder.pu_per_ohm_kw();
        }
        Self { inflow, drop_pu, root: forest.roots() }
    }

    /// Each tree as near the set point as its limits allow, unless they leave it no voltage at all.
    fn voltages(&self, feeder: &Feeder) -> Option<IndexVec<BusId, f64>> {
        let mut ranges: IndexVec<BusId, (f64, f64)> =
            index_vec![(f64::NEG_INFINITY, f64::INFINITY); feeder.buses.len()];
        feeder.substation_buses().for_each(|bus| ranges[bus] = (feeder.substation_pu, feeder.substation_pu));
        for (id, bus) in feeder.buses.iter_enumerated() {
            let (min, max) = &mut ranges[self.root[id]];
            (*min, *max) = (min.max(bus.min_pu + self.drop_pu[id]), max.min(bus.max_pu + self.drop_pu[id]));
        }
        let voltage = |bus: BusId| {
            let (min, max) = ranges[self.root[bus]];
            (min <= max + SLACK_PU).then(|| feeder.substation_pu.max(min).min(max) - self.drop_pu[bus])
        };
        feeder.buses.indices().map(voltage).collect()
    }
}

impl Itinerary {
    pub fn truck_buses<'a>(
        &'a self,
        scenario: &'a Scenario,
        period: usize,
    ) -> impl Iterator<Item = Option<BusId>> + 'a {
        self.routes.iter().map(move |route| route[period].map(|site| scenario.fleet.sites[site].bus))
    }

    /// The response with these outputs, if they balance and keep the ratings, the voltage limits and the reserves.
    pub(super) fn respond(&self, scenario: &Scenario, rented: &RentedFleet, outputs: Vec<Outputs>) -> Option<Response> {
        let feeder = &scenario.feeder;
        let slack_kw = 2e-9 * feeder.buses.iter().map(|bus| bus.p_kw).sum::<f64>();
        let mut energy: Vec<f64> = rented.members.iter().map(|member| member.energy).collect();
        let mut periods = Vec::with_capacity(outputs.len());
        for (period, outputs) in outputs.into_iter().enumerate() {
            let (forest, sweep) = (&self.forests[period], Sweep::new(scenario, self, period, &outputs));
            let mut flows = index_vec![Power::default(); feeder.lines.len()];
            for (bus, &Power { p_kw, q_kvar }) in sweep.inflow.iter_enumerated() {
                let line = forest.uplink[bus].map(|uplink| (uplink.line, &feeder.lines[uplink.line]));
                let (p_max_kw, q_max_kvar) = line.map_or((0.0, 0.0), |(_, line)| (line.p_max_kw, line.q_max_kvar));
                if p_kw.abs() > p_max_kw + slack_kw || q_kvar.abs() > q_max_kvar + slack_kw {
                    return None;
                }
                if let Some((id, line)) = line {
                    flows[id] =
                        if line.to == bus { Power { p_kw, q_kvar } } else { Power { p_kw: -p_kw, q_kvar: -q_kvar } };
                }
            }
            let mut drive = |(index, member): (usize, &RentedTruck)| {
                let (site, output) = (self.routes[index][period], outputs.trucks[index]);
                energy[index] -= if site.is_some() { output.p_kw } else { member.road_energy };
                let above_reserve_kg =
                    energy[index] * scenario.horizon.hours_per_period / scenario.fleet.output_kwh_per_kg(member.truck);
                let hydrogen_kg = scenario.fleet.trucks[member.truck].reserve_kg + above_reserve_kg.max(0.0);
                (energy[index] >= -1e-7 - 2e-9 * member.energy)
                    .then_some((member.truck, TruckState { site, output, hydrogen_kg }))
            };
            periods.push(Period {
                voltage_pu: sweep.voltages(feeder)?,
                trucks: rented.members.iter().enumerate().map(&mut drive).collect::<Option<_>>()?,
                closed: forest.closed_lines().collect(),
                served_share: outputs.served_share,
                boost_pu: Default::default(),
                sources: outputs.sources,
                flows,
            });
        }
        Some(Response { periods })
    }
}

/// Serves the shares in `outputs` from the nearest sources. The trucks' active power there is the most they may give.
pub fn dispatch_locally(
    scenario: &Scenario,
    rented: &RentedFleet,
    itinerary: &Itinerary,
    mut outputs: Vec<Outputs>,
) -> Option<Response> {
    let Scenario { feeder, fleet, .. } = scenario;
    for (period, outputs) in outputs.iter_mut().enumerate() {
        let (forest, truck_buses) = (&itinerary.forests[period], itinerary.truck_buses(scenario, period));
        let buses: Vec<_> = feeder.sources.iter().map(|source| Some(source.bus)).chain(truck_buses).collect();
        let loads = || feeder.buses.iter().zip(&outputs.served_share);
        let p_limits =
            feeder.sources.iter().map(|source| source.p_max_kw).chain(outputs.trucks.iter().map(|truck| truck.p_kw));
        let p_kw = share_out(
            forest,
            loads().map(|(bus, share)| share * bus.demand_kw(period)).collect(),
            &buses,
            p_limits.map(|max| (0.0, max)),
        );
        let truck_limits = rented.members.iter().map(|member| (0.0, fleet.trucks[member.truck].q_max_kvar));
        let q_limits = feeder.sources.iter().map(|source| (source.q_min_kvar, source.q_max_kvar)).chain(truck_limits);
        let q_kvar =
            share_out(forest, loads().map(|(bus, share)| share * bus.demand_kvar(period)).collect(), &buses, q_limits);
        let mut powers = p_kw.into_iter().zip(q_kvar).map(|(p_kw, q_kvar)| Power { p_kw, q_kvar });
        outputs.sources = powers.by_ref().take(feeder.sources.len()).collect();
        outputs.trucks = powers.collect();
    }
    itinerary.respond(scenario, rented, outputs)
}

/// Each unit first covers what is missing at and below its own bus; then those nearest the root cover the rest.
fn share_out(
    forest: &Forest,
    mut missing: IndexVec<BusId, f64>,
    buses: &[Option<BusId>],
    limits: impl Iterator<Item = (f64, f64)>,
) -> Vec<f64> {
    let limits: Vec<(f64, f64)> = limits.collect();
    let mut outputs = vec![0.0; limits.len()];
    let mut cover = |missing: &mut f64, bus: BusId| {
        for unit in (0..buses.len()).filter(|&unit| buses[unit] == Some(bus)) {
            let output = (outputs[unit] + *missing).clamp(limits[unit].0, limits[unit].1);
            *missing -= output - std::mem::replace(&mut outputs[unit], output);
        }
    };
    for &bus in forest.order.iter().rev() {
        cover(&mut missing[bus], bus);
        if let Some(uplink) = forest.uplink[bus] {
            missing[uplink.parent] += missing[bus];
        }
    }
    let mut at_root = 0.0;
    for &bus in &forest.order {
        at_root = if forest.uplink[bus].is_none() { missing[bus] } else { at_root };
        cover(&mut at_root, bus);
    }
    outputs
}
