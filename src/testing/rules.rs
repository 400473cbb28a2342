//! Confirms each rule of the model on a response, from the scenario's raw numbers and with no solver code.

use std::collections::BTreeSet;

use crate::response::{Period, Response};
use crate::scenario::{BusId, Plan, Scenario, SourceKind, Storm};
use crate::study::{Event, ProvedPlan};

const KW: f64 = 2e-3;
const PU: f64 = 1e-6;
const KG: f64 = 1e-4;

macro_rules! require {
    ($condition:expr, $($broken:tt)+) => {
        let holds: bool = $condition;
        if !holds {
            return Err(format!($($broken)+));
        }
    };
}

/// The response's score. Panics if it breaks a rule.
#[track_caller]
pub fn score(scenario: &Scenario, plan: &Plan, storm: &Storm, response: &Response) -> f64 {
    check(scenario, plan, storm, response)
        .unwrap_or_else(|broken| panic!("{broken}\n{plan:?}\n{storm:?}\n{}", scenario.text))
}

pub fn check_event(scenario: &Scenario, event: &Event) {
    let check_proved = |ProvedPlan { plan, proof }: &ProvedPlan| {
        assert!(proof.storm.is_allowed_by(plan, scenario));
        let served = score(scenario, plan, &proof.storm, &proof.response);
        assert!(scenario.goal.target - 1.1e-6 <= proof.served_at_least && proof.served_at_least <= served + 1e-6);
        assert!(served <= proof.served_at_most + 1e-6);
    };
    match event {
        Event::Held(held) => check_proved(held),
        Event::Tried(step) => assert!(step.lower <= step.upper + 1e-6, "{step:?}"),
        Event::Cut(cut) => {
            assert!(cut.storm.is_allowed_by(&cut.plan, scenario), "{cut:?}");
            assert!(cut.served_at_most <= scenario.goal.passing_share() + 1e-7, "{cut:?}");
        }
        Event::Finished(outcome) => {
            outcome.best.iter().for_each(check_proved);
            if let Some((defeat, response)) = outcome.defeat.as_ref().and_then(|d| Some((d, d.response.as_ref()?))) {
                assert!(score(scenario, &defeat.plan, &defeat.storm, response) < scenario.goal.target);
            }
        }
        _ => {}
    }
}

pub fn check(scenario: &Scenario, plan: &Plan, storm: &Storm, response: &Response) -> Result<f64, String> {
    require!(response.periods.len() == scenario.horizon.periods, "wrong number of periods");
    routing(scenario, plan, response)?;
    hydrogen(scenario, plan, storm, response)?;
    let dark = dark_buses(scenario, storm);
    for (t, period) in response.periods.iter().enumerate() {
        sources(scenario, period)?;
        switching(scenario, storm, period)?;
        zones(scenario, storm, &dark, period)?;
        power_flow(scenario, t, period)?;
    }
    load(scenario, response)
}

fn routing(scenario: &Scenario, plan: &Plan, response: &Response) -> Result<(), String> {
    let fleet = &scenario.fleet;
    for period in &response.periods {
        require!(period.trucks.keys().eq(plan.trucks.keys()), "the trucks are not the plan's");
        for (id, site) in fleet.sites.iter_enumerated() {
            require!(period.trucks.values().filter(|truck| truck.site == Some(id)).count() <= site.parking, "parking");
        }
    }
    for (truck, &start) in &plan.trucks {
        let mut sites = vec![Some(start)];
        sites.extend(response.periods.iter().map(|period| period.trucks[truck].site));
        for (t, later) in (0..sites.len()).flat_map(|t| (t + 1..sites.len()).map(move |later| (t, later))) {
            if let (Some(from), Some(to)) = (sites[t], sites[later]) {
                let hours = fleet.sites[from].hours_to[to] * fleet.trucks[*truck].travel_factor;
                let driven_hours = (later - t - 1) as f64 * scenario.horizon.hours_per_period;
                require!(from == to || driven_hours >= hours - 1e-6, "travel time of {truck:?}");
            }
        }
    }
    Ok(())
}

fn hydrogen(scenario: &Scenario, plan: &Plan, storm: &Storm, response: &Response) -> Result<(), String> {
    let hours = scenario.horizon.hours_per_period;
    for id in plan.trucks.keys() {
        let truck = &scenario.fleet.trucks[*id];
        if let Some(energy_kwh) = truck.energy_kwh {
            let given_kwh: f64 = response.periods.iter().map(|period| period.trucks[id].output.p_kw * hours).sum();
            require!(given_kwh < energy_kwh + KG * scenario.fleet.kwh_per_kg, "energy of {id:?}");
        }
        let mut left_kg = truck.tank_kg * storm.fills[id];
        for state in response.periods.iter().map(|period| &period.trucks[id]) {
            left_kg -= match state.site {
                Some(_) => state.output.p_kw * hours / (truck.efficiency * scenario.fleet.kwh_per_kg),
                None => truck.travel_kg_per_h * hours,
            };
            require!((left_kg - state.hydrogen_kg).abs() < KG, "hydrogen balance of {id:?}");
            require!(left_kg > truck.reserve_kg - KG, "hydrogen reserve of {id:?}");
        }
    }
    Ok(())
}

fn sources(scenario: &Scenario, period: &Period) -> Result<(), String> {
    let within = |value: f64, min: f64, max: f64| min - KW <= value && value <= max + KW;
    for (source, output) in scenario.feeder.sources.iter().zip(&period.sources) {
        require!(within(output.p_kw, 0.0, source.p_max_kw), "active limit of {}", source.name);
        require!(within(output.q_kvar, source.q_min_kvar, source.q_max_kvar), "reactive limit of {}", source.name);
    }
    for (id, state) in &period.trucks {
        let (truck, connected) = (&scenario.fleet.trucks[*id], if state.site.is_some() { 1.0 } else { 0.0 });
        require!(within(state.output.p_kw, 0.0, truck.p_max_kw * connected), "active limit of {}", truck.name);
        require!(within(state.output.q_kvar, 0.0, truck.q_max_kvar * connected), "reactive limit of {}", truck.name);
    }
    Ok(())
}

fn switching(scenario: &Scenario, storm: &Storm, period: &Period) -> Result<(), String> {
    let feeder = &scenario.feeder;
    let mut tree: Vec<usize> = (0..feeder.buses.len()).collect();
    for id in &period.closed {
        let line = &feeder.lines[*id];
        require!(!storm.damaged.contains(id), "damaged line {} is closed", line.name);
        let (kept, merged) = (tree[line.from.index()], tree[line.to.index()]);
        require!(kept != merged, "line {} closes a loop", line.name);
        tree.iter_mut().filter(|tree| **tree == merged).for_each(|tree| *tree = kept);
    }
    let mut fed = Vec::new();
    for substation in feeder.sources.iter().filter(|source| source.kind == SourceKind::Substation) {
        require!(!fed.contains(&tree[substation.bus.index()]), "two substations in one tree");
        require!((period.voltage_pu[substation.bus] - feeder.substation_pu).abs() < PU, "substation set point");
        fed.push(tree[substation.bus.index()]);
    }
    Ok(())
}

/// Spreads from each end of a damaged line that has no switch, along lines that have none.
pub fn dark_buses(scenario: &Scenario, storm: &Storm) -> BTreeSet<BusId> {
    let lines = &scenario.feeder.lines;
    let damaged = storm.damaged.iter().map(|&id| &lines[id]);
    let ends = damaged.flat_map(|line| [(line.from, line.switch_at_from), (line.to, line.switch_at_to)]);
    let mut waiting: Vec<BusId> = ends.filter(|(_, has_switch)| !has_switch).map(|(bus, _)| bus).collect();
    let mut dark = BTreeSet::new();
    while let Some(bus) = waiting.pop() {
        if dark.insert(bus) {
            let fixed = lines.iter().filter(|line| !line.switch_at_from && !line.switch_at_to);
            waiting
                .extend(fixed.filter(|line| line.from == bus || line.to == bus).flat_map(|line| [line.from, line.to]));
        }
    }
    dark
}

fn zones(scenario: &Scenario, storm: &Storm, dark: &BTreeSet<BusId>, period: &Period) -> Result<(), String> {
    let Scenario { feeder, fleet, .. } = scenario;
    for (id, line) in feeder.lines.iter_enumerated() {
        if dark.contains(&line.from) || dark.contains(&line.to) {
            require!(!period.closed.contains(&id), "line {} touches a dark zone and is closed", line.name);
        } else if !line.switch_at_from && !line.switch_at_to && !storm.damaged.contains(&id) {
            require!(period.closed.contains(&id), "line {} has no switch and is open", line.name);
        }
    }
    let stationary = feeder.sources.iter().zip(&period.sources).map(|(source, output)| (source.bus, *output));
    let parked = period.trucks.values().filter_map(|state| Some((fleet.sites[state.site?].bus, state.output)));
    for (bus, output) in stationary.chain(parked).filter(|(bus, _)| dark.contains(bus)) {
        require!(output.p_kw.hypot(output.q_kvar) < KW, "a source gives power at dark bus {}", feeder.buses[bus].name);
    }
    for (bus, share) in dark.iter().map(|&bus| (&feeder.buses[bus], period.served_share[bus])) {
        require!(share * bus.p_kw.hypot(bus.q_kvar) < KW, "dark bus {} is served", bus.name);
    }
    Ok(())
}

fn power_flow(scenario: &Scenario, t: usize, period: &Period) -> Result<(), String> {
    let feeder = &scenario.feeder;
    let mut surplus = vec![(0.0, 0.0); feeder.buses.len()];
    let mut add = |bus: usize, p_kw: f64, q_kvar: f64| surplus[bus] = (surplus[bus].0 + p_kw, surplus[bus].1 + q_kvar);
    for (id, line) in feeder.lines.iter_enumerated() {
        let (p_kw, q_kvar) = (period.flows[id].p_kw, period.flows[id].q_kvar);
        let boost_pu = period.boost_pu.get(&id).copied().unwrap_or(0.0);
        require!(boost_pu.abs() < line.regulator_pu + PU, "boost of {}", line.name);
        if period.closed.contains(&id) {
            let drop_pu = (line.r_ohm * p_kw + line.x_ohm * q_kvar) / (1000.0 * feeder.base_kv.powi(2)) - boost_pu;
            require!((period.voltage_pu[line.from] - period.voltage_pu[line.to] - drop_pu).abs() < PU, "voltage drop");
            require!(p_kw.abs() < line.p_max_kw + KW && q_kvar.abs() < line.q_max_kvar + KW, "rating of {}", line.name);
        } else {
            require!(p_kw.abs() < KW && q_kvar.abs() < KW, "open line {} carries power", line.name);
        }
        add(line.from.index(), -p_kw, -q_kvar);
        add(line.to.index(), p_kw, q_kvar);
    }
    for (source, output) in feeder.sources.iter().zip(&period.sources) {
        add(source.bus.index(), output.p_kw, output.q_kvar);
    }
    for (site, output) in period.trucks.values().filter_map(|state| Some((state.site?, state.output))) {
        add(scenario.fleet.sites[site].bus.index(), output.p_kw, output.q_kvar);
    }
    for (id, bus) in feeder.buses.iter_enumerated() {
        let (served, (p_kw, q_kvar)) = (period.served_share[id] * bus.profile[t], surplus[id.index()]);
        require!((p_kw - served * bus.p_kw).abs() < KW, "active balance at {}", bus.name);
        require!((q_kvar - served * bus.q_kvar).abs() < KW, "reactive balance at {}", bus.name);
        require!((bus.min_pu - PU..bus.max_pu + PU).contains(&period.voltage_pu[id]), "voltage limit at {}", bus.name);
    }
    Ok(())
}

fn load(scenario: &Scenario, response: &Response) -> Result<f64, String> {
    let (mut served, mut demanded) = (0.0, 0.0);
    for (id, bus) in scenario.feeder.buses.iter_enumerated() {
        let mut before = 0.0;
        for (period, multiplier) in response.periods.iter().zip(&bus.profile) {
            let share = period.served_share[id];
            require!(before - 1e-6 <= share && share <= 1.0 + 1e-6, "load at {} falls or exceeds its demand", bus.name);
            served += bus.weight * bus.p_kw * multiplier * share;
            demanded += bus.weight * bus.p_kw * multiplier;
            before = share;
        }
    }
    Ok(served / demanded)
}

#[test]
fn each_rule_of_the_equipment_can_be_broken() {
    let scenario = Scenario::parse(include_str!("../../tests/fixtures/equipment.yaml"), "equipment").unwrap();
    // The damage to c-d darkens c and d. Nothing is served, and only a-b, which has no switch, is closed.
    let storm = Storm::new(&[3_usize.into()], Default::default());
    let idle = Period {
        closed: [1_usize.into()].into(),
        served_share: vec![0.0; 5].into(),
        voltage_pu: vec![1.02, 1.0, 1.0, 1.0, 1.0].into(),
        flows: vec![Default::default(); 5].into(),
        boost_pu: Default::default(),
        sources: vec![Default::default(); 2].into(),
        trucks: Default::default(),
    };
    let after = |change: fn(&mut Period)| {
        let mut period = idle.clone();
        change(&mut period);
        check(&scenario, &Plan::default(), &storm, &Response { periods: vec![period; 2] })
    };
    let regulated = |period: &mut Period| {
        period.closed.insert(0_usize.into());
        period.boost_pu.insert(0_usize.into(), -0.02);
    };
    assert_eq!(after(regulated), Ok(0.0));
    let broken = [
        (after(|period| period.closed.extend([crate::scenario::LineId::new(0)])), "voltage drop"),
        (after(|period| period.closed.clear()), "line a-b has no switch and is open"),
        (
            after(|period| period.closed.extend([crate::scenario::LineId::new(2)])),
            "line b-c touches a dark zone and is closed",
        ),
        (after(|period| period.sources[1].q_kvar = 50.0), "a source gives power at dark bus c"),
        (after(|period| period.served_share[4] = 0.5), "dark bus d is served"),
        (after(|period| period.boost_pu.extend([(0_usize.into(), 0.11)])), "boost of sub-a"),
    ];
    for (found, rule) in broken {
        assert_eq!(found, Err(rule.into()));
    }
}
