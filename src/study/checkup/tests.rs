use std::time::Duration;

use super::*;
use crate::report::checkup::warnings;
use crate::testing::toy::Toy;

/// 1 - 2 - 3, with 1,000 kW at the far end, after replacing each `from` by its `to`.
fn chain(changes: &[(&str, &str)]) -> Scenario {
    let text = "study: {k: 1, target: 0.9}
horizon: {periods: 2}
network:
  base_kv: 10
  voltage_pu: {min: 0.95, max: 1.05}
  substations: [{bus: 1, p_max_kw: 2000, q_max_kvar: 900}]
  buses: [{id: 1}, {id: 2}, {id: 3, p_kw: 1000, q_kvar: 0}]
  lines:
  - {from: 1, to: 2, r_ohm: 1, x_ohm: 0, hardening_cost: 1}
  - {from: 2, to: 3, r_ohm: 2, x_ohm: 0, hardening_cost: 1}";
    Scenario::parse(&changes.iter().fold(text.to_string(), |text, (from, to)| text.replace(from, to)), "chain").unwrap()
}

fn checkup(scenario: &Scenario) -> Checkup {
    Checkup::of(scenario, &Watch::new(Some(Duration::from_secs(60)))).unwrap()
}

#[test]
fn a_sound_feeder_has_no_warnings() {
    for scenario in [chain(&[]), Scenario::load("bus14").unwrap(), Scenario::load("bus123").unwrap()] {
        let found = checkup(&scenario);
        assert_eq!((warnings(&scenario, &found), found.served), (vec![], 1.0));
    }
}

#[test]
fn each_flaw_is_named() {
    let parallel = "- {from: 2, to: 1, id: twin, r_ohm: 1, x_ohm: 0, hardenable: no}\n  - {from: 2";
    let cases = [
        (("r_ohm: 2", "r_ohm: 9"), "breaks its voltage limits: bus 3 is at 0.8873 pu (limit 0.95)"),
        (("r_ohm: 2", "r_ohm: 9"), "at most 50% is served without trucks; the target is 90%"),
        (("r_ohm: 2", "r_ohm: 2, p_max_kw: 950"), "breaks its line ratings: line 2-3 carries"),
        (("p_max_kw: 2000", "p_max_kw: 800"), "the sources (800 kW) are smaller than the peak load (1,000 kW)"),
        (("periods: 2", "periods: 2, load_profile: [1, 3]"), "smaller than the peak load (3,000 kW)"),
        (("q_kvar: 0", "q_kvar: 950"), "smaller than the peak reactive load (950 kvar)"),
        (("{id: 2}", "{id: 2}, {id: 4}, {id: 5}"), "can reach buses 4 and 5"),
        (("p_kw: 1000", "p_kw: 1000000"), "look 1,000 times too large"),
        (("p_kw: 1000", "p_kw: 1000000"), "voltage collapses"),
        (("p_kw: 1000", "p_kw: 1"), "look 1,000 times too small"),
        (("{id: 1}, {id: 2}", "{id: 1, p_kw: 1}, {id: 2, p_kw: 1}"), "the load at bus 3 (1,000 kW) looks"),
        (("- {from: 2", parallel), "form loops, at line twin"),
        (("hardening_cost: 1", "vulnerable: no"), "no line is vulnerable"),
    ];
    for (change, expected) in cases {
        let scenario = chain(&[change]);
        let warnings = warnings(&scenario, &checkup(&scenario));
        assert!(warnings.iter().any(|warning| warning.contains(expected)), "{change:?}: {warnings:?}");
    }
}

#[test]
fn load_that_is_shed_at_the_peak_is_not_served_before_it() {
    // The substation gives 2,000 kW of the peak's 4,000, so only half of the first period's 1,000 kW is served.
    let rising = chain(&[("periods: 2", "periods: 2, load_profile: [1, 4]"), ("min: 0.95", "min: 0.5")]);
    assert!((checkup(&rising).served - 0.5).abs() < 1e-6);
}

#[test]
fn with_no_time_the_share_is_bounded() {
    let found = Checkup::of(&chain(&[("r_ohm: 2", "r_ohm: 9")]), &Watch::new(Some(Duration::ZERO))).unwrap();
    assert!((found.served - 0.5).abs() < 1e-9 && found.served_at_most > 0.6);
}

#[test]
fn the_shortcuts_agree_with_the_full_model() {
    for seed in 0..40 {
        let scenario = Toy::new(seed).scenario();
        let best = intact_served(&scenario, &Watch::new(None)).unwrap();
        assert!((checkup(&scenario).served - best).abs() <= SHARE_TOLERANCE, "seed {seed}");
        assert!(as_built::served(&scenario) <= best + SHARE_TOLERANCE, "seed {seed}");
    }
}
