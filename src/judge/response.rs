//! Confirms each rule of the model on a response, from the scenario's raw numbers.

use index_vec::{IndexVec, index_vec};
use petgraph::unionfind::UnionFind;

use crate::formulation::{Period, Power, Response};
use crate::scenario::{BusId, LineId, Plan, Scenario, SourceKind, Storm};

/// A rule may be missed by this much: of the feeder's peak demand, of a tank, of a load, or of a pu. It is ten times SCIP's
/// own tolerance.
const TOLERANCE: f64 = 1e-6;
/// A drive of this many periods more than a whole number takes no further period.
const WHOLE_PERIOD: f64 = 2e-9;

/// Each condition is written so that a value that is no number fails it.
macro_rules! require {
    ($condition:expr, $($broken:tt)+) => {
        let holds: bool = $condition;
        if !holds {
            return Err(format!($($broken)+));
        }
    };
}

type Checked<T = ()> = Result<T, String>;

/// The response's score, or the first rule that it breaks.
pub fn score(scenario: &Scenario, plan: &Plan, storm: &Storm, response: &Response) -> Checked<f64> {
    require!(fits(scenario, plan, response), "it is for another feeder, plan or horizon");
    let scenario = &*scenario.as_built(&plan.bought);
    routing(scenario, plan, response)?;
    hydrogen(scenario, plan, storm, response)?;
    let peaks = scenario.feeder.buses.iter().map(|bus| (bus.p_kw + bus.q_kvar.abs()) * bus.peak());
    let (kw, is_dark) = (TOLERANCE * peaks.sum::<f64>(), dark_buses(scenario, storm));
    for (t, period) in response.periods.iter().enumerate() {
        sources(scenario, period, kw)?;
        switching(scenario, storm, period)?;
        zones(scenario, storm, &is_dark, period, kw)?;
        lines(scenario, period, kw)?;
        buses(scenario, t, period, kw)?;
    }
    load(scenario, response)
}

/// Whether it has a value for everything, and names nothing that is not there.
pub fn fits(Scenario { feeder, fleet, horizon, .. }: &Scenario, plan: &Plan, response: &Response) -> bool {
    let fits = |period: &Period| {
        [period.served_share.len(), period.voltage_pu.len()] == [feeder.buses.len(); 2]
            && (period.flows.len(), period.sources.len()) == (feeder.lines.len(), feeder.sources.len())
            && period.closed.iter().all(|&line| line < feeder.lines.len())
            && period.trucks.keys().eq(plan.trucks.keys())
            && period.trucks.values().filter_map(|truck| truck.site).all(|site| site < fleet.sites.len())
    };
    response.periods.len() == horizon.periods && response.periods.iter().all(fits)
}

fn routing(Scenario { feeder, fleet, horizon, .. }: &Scenario, plan: &Plan, response: &Response) -> Checked {
    for period in &response.periods {
        for site in period.trucks.values().filter_map(|truck| truck.site) {
            let parked = period.trucks.values().filter(|truck| truck.site == Some(site)).count();
            require!(parked <= fleet.sites[site].parking, "parking at {}", feeder.buses[fleet.sites[site].bus].name);
        }
    }
    // The hours are those of shortest paths, so only each site and the next need be far enough apart.
    for (id, &start) in &plan.trucks {
        let (truck, mut from, mut driven) = (&fleet.trucks[*id], start, 0.0);
        for period in &response.periods {
            let Some(to) = period.trucks[id].site else {
                driven += 1.0;
                continue;
            };
            let needed = fleet.sites[from].hours_to[to] * truck.travel_factor / horizon.hours_per_period;
            require!(from == to || driven >= (needed - WHOLE_PERIOD).max(1.0), "travel time of {}", truck.name);
            (from, driven) = (to, 0.0);
        }
    }
    Ok(())
}

/// A truck that is given by its energy has the tank that would make as much.
fn hydrogen(Scenario { fleet, horizon, .. }: &Scenario, plan: &Plan, storm: &Storm, response: &Response) -> Checked {
    for id in plan.rented() {
        let truck = &fleet.trucks[id];
        let (mut left_kg, kg) = (truck.tank_kg * storm.fill(id), TOLERANCE * truck.tank_kg.max(1.0));
        for state in response.periods.iter().map(|period| &period.trucks[&id]) {
            left_kg -= horizon.hours_per_period
                * match state.site {
                    Some(_) => state.output.p_kw / (truck.efficiency * fleet.kwh_per_kg),
                    None => truck.travel_kg_per_h,
                };
            require!(left_kg > truck.reserve_kg - kg, "reserve of {}", truck.name);
            require!((left_kg - state.hydrogen_kg).abs() < kg, "fuel balance of {}", truck.name);
        }
    }
    Ok(())
}

fn sources(scenario: &Scenario, period: &Period, kw: f64) -> Checked {
    let within = |value: f64, min: f64, max: f64| min - kw <= value && value <= max + kw;
    for (source, output) in scenario.feeder.sources.iter().zip(&period.sources) {
        require!(within(output.p_kw, 0.0, source.p_max_kw), "active limit of {}", source.name);
        require!(within(output.q_kvar, source.q_min_kvar, source.q_max_kvar), "reactive limit of {}", source.name);
    }
    for (id, state) in &period.trucks {
        let (truck, connected) = (&scenario.fleet.trucks[*id], f64::from(state.site.is_some()));
        require!(within(state.output.p_kw, 0.0, truck.p_max_kw * connected), "active limit of {}", truck.name);
        require!(within(state.output.q_kvar, 0.0, truck.q_max_kvar * connected), "reactive limit of {}", truck.name);
    }
    Ok(())
}

fn switching(Scenario { feeder, .. }: &Scenario, storm: &Storm, period: &Period) -> Checked {
    let mut trees = UnionFind::new(feeder.buses.len());
    for id in &period.closed {
        let line = &feeder.lines[*id];
        require!(!line.is_unbuilt, "tie {} is closed, but not built", line.name);
        require!(!storm.damaged.contains(id), "damaged line {} is closed", line.name);
        require!(trees.union(line.from.index(), line.to.index()), "line {} closes a loop", line.name);
    }
    let mut is_fed = vec![false; feeder.buses.len()];
    for substation in feeder.sources.iter().filter(|source| source.kind == SourceKind::Substation) {
        let was_fed = std::mem::replace(&mut is_fed[trees.find_mut(substation.bus.index())], true);
        require!(!was_fed, "{} shares its tree with another", substation.name);
        let off_pu = period.voltage_pu[substation.bus] - feeder.substation_pu;
        require!(off_pu.abs() < TOLERANCE, "set point of {}", substation.name);
    }
    Ok(())
}

/// A damaged line darkens the zone at each of its ends that has no switch.
pub fn dark_buses(Scenario { feeder, .. }: &Scenario, storm: &Storm) -> IndexVec<BusId, bool> {
    let mut zones = UnionFind::new(feeder.buses.len());
    for line in feeder.lines.iter().filter(|line| !line.switch_at_from && !line.switch_at_to) {
        zones.union(line.from.index(), line.to.index());
    }
    let mut is_dark = vec![false; feeder.buses.len()];
    for line in storm.damaged.iter().map(|&id| &feeder.lines[id]) {
        is_dark[zones.find_mut(line.from.index())] |= !line.switch_at_from;
        is_dark[zones.find_mut(line.to.index())] |= !line.switch_at_to;
    }
    (0..is_dark.len()).map(|bus| is_dark[zones.find_mut(bus)]).collect()
}

fn zones(scenario: &Scenario, storm: &Storm, is_dark: &IndexVec<BusId, bool>, period: &Period, kw: f64) -> Checked {
    let feeder = &scenario.feeder;
    for (id, line) in feeder.lines.iter_enumerated() {
        if is_dark[line.from] || is_dark[line.to] {
            require!(!period.closed.contains(&id), "line {} touches a dark zone and is closed", line.name);
        } else if !line.switch_at_from && !line.switch_at_to && !storm.damaged.contains(&id) {
            require!(period.closed.contains(&id), "line {} has no switch and is open", line.name);
        }
    }
    for (bus, output) in outputs(scenario, period).filter(|&(bus, _)| is_dark[bus]) {
        require!(output.p_kw.hypot(output.q_kvar) < kw, "a source gives power at dark bus {}", feeder.buses[bus].name);
    }
    for (id, bus) in feeder.buses.iter_enumerated().filter(|&(id, _)| is_dark[id]) {
        require!(period.served_share[id] * bus.p_kw.hypot(bus.q_kvar) < kw, "dark bus {} is served", bus.name);
    }
    Ok(())
}

/// What the sources and the connected trucks give, and where.
fn outputs<'a>(scenario: &'a Scenario, period: &'a Period) -> impl Iterator<Item = (BusId, Power)> + 'a {
    let stationary = scenario.feeder.sources.iter().zip(&period.sources).map(|(source, output)| (source.bus, *output));
    stationary
        .chain(period.trucks.values().filter_map(|state| Some((scenario.fleet.sites[state.site?].bus, state.output))))
}

fn lines(Scenario { feeder, .. }: &Scenario, period: &Period, kw: f64) -> Checked {
    let mut is_closed: IndexVec<LineId, bool> = index_vec![false; feeder.lines.len()];
    period.closed.iter().for_each(|&line| is_closed[line] = true);
    for (id, line) in feeder.lines.iter_enumerated() {
        let (Power { p_kw, q_kvar }, boost_pu) = (period.flows[id], period.boost_pu.get(&id).copied().unwrap_or(0.0));
        require!(boost_pu.abs() < line.regulator_pu + TOLERANCE, "boost of {}", line.name);
        if is_closed[id] {
            let drop_pu = (line.r_ohm * p_kw + line.x_ohm * q_kvar) / (1000.0 * feeder.base_kv.powi(2)) - boost_pu;
            let off_pu = period.voltage_pu[line.from] - period.voltage_pu[line.to] - drop_pu;
            require!(off_pu.abs() < TOLERANCE, "voltage drop along {}", line.name);
            require!(p_kw.abs() < line.p_max_kw + kw && q_kvar.abs() < line.q_max_kvar + kw, "rating of {}", line.name);
        } else {
            require!(p_kw.abs() < kw && q_kvar.abs() < kw, "open line {} carries power", line.name);
        }
    }
    Ok(())
}

/// The buses share one tolerance, so that thousands of small errors cannot add up to a load.
fn buses(scenario: &Scenario, t: usize, period: &Period, kw: f64) -> Checked {
    let feeder = &scenario.feeder;
    let mut surplus: IndexVec<BusId, Power> = index_vec![Power::default(); feeder.buses.len()];
    let mut add = |bus: BusId, power: Power, sign: f64| {
        surplus[bus].p_kw += sign * power.p_kw;
        surplus[bus].q_kvar += sign * power.q_kvar;
    };
    for (line, &flow) in feeder.lines.iter().zip(&period.flows) {
        add(line.from, flow, -1.0);
        add(line.to, flow, 1.0);
    }
    outputs(scenario, period).for_each(|(bus, output)| add(bus, output, 1.0));
    let mut off = Power::default();
    for (id, bus) in feeder.buses.iter_enumerated() {
        let served = period.served_share[id] * bus.profile[t];
        off.p_kw += (surplus[id].p_kw - served * bus.p_kw).abs();
        off.q_kvar += (surplus[id].q_kvar - served * bus.q_kvar).abs();
        require!(off.p_kw < kw, "active balance at {}", bus.name);
        require!(off.q_kvar < kw, "reactive balance at {}", bus.name);
        let allowed_pu = bus.min_pu - TOLERANCE..bus.max_pu + TOLERANCE;
        require!(allowed_pu.contains(&period.voltage_pu[id]), "voltage limit at {}", bus.name);
    }
    Ok(())
}

fn load(scenario: &Scenario, response: &Response) -> Checked<f64> {
    let (mut served, mut demanded) = (0.0, 0.0);
    for (id, bus) in scenario.feeder.buses.iter_enumerated() {
        let mut before = 0.0_f64;
        for (period, multiplier) in response.periods.iter().zip(&bus.profile) {
            let share = period.served_share[id];
            let is_allowed = before - TOLERANCE <= share && share <= 1.0 + TOLERANCE;
            require!(is_allowed, "load at {} falls or exceeds its demand", bus.name);
            served += bus.weight * bus.p_kw * multiplier * share;
            demanded += bus.weight * bus.p_kw * multiplier;
            before = before.max(share);
        }
    }
    Ok(served / demanded)
}
