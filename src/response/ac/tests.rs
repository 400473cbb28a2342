use index_vec::index_vec;

use super::*;
use crate::response::TruckState;
use crate::scenario::{LineId, SiteId};

/// A substation at `s`, and beyond it a site `a` that feeds 1,000 kW at `b` through `r_ohm`.
fn chain(r_ohm: f64) -> Scenario {
    let text = format!(
        "study: {{k: 1, target: 0.5}}
horizon: {{periods: 1, hours_per_period: 2}}
network:
  base_kv: 10
  voltage_pu: {{min: 0.9, max: 1.1}}
  substations: [{{bus: s, p_max_kw: 9000, q_max_kvar: 9000}}]
  generators: [{{id: G, bus: b, p_max_kw: 10, q_max_kvar: 0}}]
  buses: [{{id: s}}, {{id: a}}, {{id: b, p_kw: 1000}}]
  lines:
  - {{from: s, to: a, r_ohm: 0, x_ohm: 0, hardenable: no}}
  - {{from: b, to: a, r_ohm: {r_ohm}, x_ohm: 0, p_max_kw: 1000, hardenable: no}}
fleet:
  kwh_per_kg: 40
  min_fill: 1
  sites: [{{bus: a, parking: 1}}]
  trucks: [{{id: T, tank_kg: 100, p_max_kw: 1000, q_max_kvar: 0, efficiency: 0.5, travel_kg_per_h: 1, rental_cost: 1}}]"
    );
    Scenario::parse(&text, "chain").unwrap()
}

#[test]
fn baran_and_wu_feeder_has_its_published_voltage_and_loss() {
    let found = check_intact(&Scenario::load("bus33").unwrap());
    let min = found.min_voltage.unwrap();
    assert_eq!(format!("{:.4} {} {:.2}", min.pu, min.bus, found.peak_loss_kw), "0.9131 18 202.68");
}

fn truck_feeds_the_load() -> Period {
    let output = Power { p_kw: 1000.0, q_kvar: 0.0 };
    Period {
        closed: [LineId::new(1)].into(),
        served_share: index_vec![0.0, 0.0, 1.0],
        voltage_pu: index_vec![1.0, 1.0, 0.91],
        flows: index_vec![Power::default(), Power { p_kw: -1000.0, q_kvar: 0.0 }],
        boost_pu: BTreeMap::new(),
        sources: index_vec![Power::default(); 2],
        trucks: [(TruckId::new(0), TruckState { site: Some(SiteId::new(0)), output, hydrogen_kg: 0.0 })].into(),
    }
}

#[test]
fn an_islands_largest_source_covers_the_loss() {
    let found = check(&chain(9.0), &Response { periods: vec![truck_feeds_the_load()] });
    // V = 1 - 0.09 / V gives V = 0.9, so 1,111.11 kW is sent, and 222.22 kWh takes 11.11 kg.
    assert_eq!(
        found.overstretched.iter().map(ToString::to_string).sorted().collect_vec(),
        [
            "T gives 1111.11 kW (limit 1000)",
            "T is 11.11 kg short of hydrogen",
            "line b-a carries 1111.11 kW (limit 1000)"
        ]
    );
    assert!(found.summary().starts_with("0.9000 to 1.0000 pu, 222.2 kWh lost; "), "{}", found.summary());
}

#[test]
fn a_load_past_the_nose_of_the_curve_collapses() {
    // V = 1 - r / (100 V) has a root only up to r = 25.
    assert!(check_intact(&chain(24.0)).collapsed_periods.is_empty());
    assert_eq!(check_intact(&chain(26.0)).summary(), "the voltage collapses in period 1");
}

/// The chain, with `key: value` pairs added to its line from `b` to `a`.
fn equipped(r_ohm: f64, keys: &str) -> Scenario {
    let text = chain(r_ohm).text.replace("p_max_kw: 1000, hardenable", &format!("{keys}, hardenable"));
    Scenario::parse(&text, "chain").unwrap()
}

#[test]
fn a_regulator_holds_its_far_bus_as_near_its_set_point_as_it_can() {
    // 0.9 pu reaches the regulator, whatever its tap, and the loss stays 111.11 kW.
    for (keys, far_pu) in [("regulator_pu: 0.05", 0.95), ("regulator_pu: 0.1, regulator_set_pu: 0.98", 0.98)] {
        let found = check_intact(&equipped(9.0, keys));
        assert!((found.min_voltage.unwrap().pu - far_pu).abs() < 1e-8, "{keys}");
        assert!((found.peak_loss_kw - 1000.0 / 9.0).abs() < 1e-5, "{keys}");
    }
}

#[test]
fn a_capacitor_is_on_in_the_intact_feeder() {
    let text = (chain(0.0).text.replace("x_ohm: 0, p_max", "x_ohm: 5, p_max"))
        .replace("p_kw: 1000}", "p_kw: 1, q_kvar: 600}")
        .replace("  buses:", "  capacitors: [{id: C, bus: b, q_kvar: 600}]\n  buses:");
    assert!(check_intact(&Scenario::parse(&text, "chain").unwrap()).min_voltage.unwrap().pu > 1.0 - 1e-6);
}

#[test]
fn a_planned_boost_and_a_trucks_energy_are_replayed() {
    let text = equipped(9.0, "regulator_pu: 0.1").text.replace("tank_kg: 100,", "energy_kwh: 2000,");
    let scenario = Scenario::parse(&text.replace("efficiency: 0.5, travel_kg_per_h: 1,", ""), "chain").unwrap();
    // The line runs from `b` to `a`, so a negative boost raises `b`.
    let period = Period { boost_pu: [(LineId::new(1), -0.06)].into(), ..truck_feeds_the_load() };
    let found = check(&scenario, &Response { periods: vec![period] });
    assert!((found.min_voltage.unwrap().pu - 0.96).abs() < 1e-8);
    assert!(found.overstretched.iter().any(|excess| excess.to_string() == "T is 222.22 kWh short"));
}
