//! The full MILP against known figures.

use super::*;
use crate::scenario::{Plan, Scenario, Storm};
use crate::testing::cases::{self, lines, parked};
use crate::testing::{enumerate, rules, watch};

fn storm(scenario: &Scenario, damaged: &[&str], fills: &[(&str, f64)]) -> Storm {
    let fills = fills.iter().map(|&(truck, fill)| (scenario.truck_named(truck).unwrap(), fill)).collect();
    Storm { damaged: lines(scenario, damaged.iter().copied()), fills }
}

#[track_caller]
fn assert_best(scenario: &Scenario, plan: &Plan, storm: &Storm, expected: f64) {
    let answer = best(scenario, plan, storm, &watch()).unwrap();
    let checked = rules::score(scenario, plan, storm, &answer.response.unwrap());
    for served in [checked, answer.served_at_most, enumerate::served(scenario, plan, storm)] {
        assert!((served - expected).abs() < 1e-6, "{}: {served} is not {expected}", scenario.name);
    }
}

#[test]
fn each_case_scores_its_listed_worst_storm() {
    for name in cases::NAMES {
        let case = cases::case(name);
        let storm = Storm { damaged: case.worst_damage, fills: case.scenario.fleet.even_fills(case.plan.rented()) };
        assert_best(&case.scenario, &case.plan, &storm, case.worst_served);
    }
}

#[test]
fn relays_beat_moving_each_truck_once() {
    let scenario = Scenario::load("bus14").unwrap();
    let plan = parked(&scenario, [("M6", "12"), ("M5", "9"), ("M1", "6")]);
    let storm = storm(&scenario, &["3-4", "7-8", "9-10", "4-12", "13-14"], &[("M6", 0.9), ("M5", 0.9), ("M1", 0.7)]);
    assert_best(&scenario, &plan, &storm, 0.959140);
}

#[test]
fn fills_between_the_corners_can_be_the_worst() {
    let scenario = cases::case("interior-fill").scenario;
    let plan = parked(&scenario, [("A", "sub"), ("B", "sub")]);
    for (a, b, served) in [(0.4, 1.0, 0.6375), (0.7, 0.7, 0.625), (23.0 / 45.0, 8.0 / 9.0, 0.595833)] {
        assert_best(&scenario, &plan, &storm(&scenario, &["sub-clinic", "sub-homes"], &[("A", a), ("B", b)]), served);
    }
}

#[test]
fn trucks_take_turns_where_there_is_parking_for_one() {
    // Each tank holds 200 kWh of the 400 that the clinic needs, so one takes over from the other after two hours.
    let mut scenario = cases::case("interior-fill").scenario;
    scenario.fleet.trucks.iter_mut().for_each(|truck| truck.tank_kg = 10.0);
    let plan = parked(&scenario, [("A", "clinic"), ("B", "sub")]);
    let storm = storm(&scenario, &["sub-clinic"], &[("A", 1.0), ("B", 1.0)]);
    let found = quick(&scenario, &plan, &storm, &watch()).unwrap().response.unwrap();
    assert!((rules::score(&scenario, &plan, &storm, &found) - 1.0).abs() < 1e-6);
}
