use super::*;
use crate::response::{ac, best};
use crate::testing::cases::{self, lines, parked};
use crate::testing::rural::{Rural, with_equipment};
use crate::testing::toy::{Toy, random_plan, random_storm};
use crate::testing::{rules, seeds, watch};

fn storm(scenario: &Scenario, plan: &Plan, damaged: &[&str]) -> Storm {
    Storm { damaged: lines(scenario, damaged.iter().copied()), fills: scenario.fleet.even_fills(plan.rented()) }
}

/// The full MILP's response, which minds nothing but the score, and what is made of it.
fn before_and_after(scenario: &Scenario, plan: &Plan, storm: &Storm) -> [Response; 2] {
    let answer = crate::formulation::solve(scenario, plan, storm, Question::OPTIMUM, &watch()).unwrap();
    [answer.clone(), sensible(scenario, plan, storm, answer, &watch()).unwrap()].map(|answer| answer.response.unwrap())
}

/// Periods on the road, and switch operations.
fn effort(scenario: &Scenario, storm: &Storm, response: &Response) -> (usize, usize) {
    let damaged = storm.damaged.iter().copied().collect_vec();
    let Itinerary { routes, forests } = Itinerary::of(scenario, response, &damaged);
    (
        drives::driven(&routes),
        switchings::operations(&scenario.feeder, &Outage::of(&scenario.feeder, &damaged), &forests),
    )
}

#[test]
fn the_score_is_kept_by_the_rules_and_the_effort_never_grows() {
    let mut eased = 0;
    for seed in seeds(80) {
        let mut random = fastrand::Rng::with_seed(seed);
        let scenario = Toy { buses: 8, ..Toy::new(seed) }.scenario();
        let scenario = if seed % 2 == 0 { scenario } else { with_equipment(scenario, seed) };
        let plan = random_plan(&scenario, &mut random);
        let storm = random_storm(&scenario, &plan, &mut random);
        let both = before_and_after(&scenario, &plan, &storm);
        let [before, after] = both.each_ref().map(|response| rules::score(&scenario, &plan, &storm, response));
        assert!((before - after).abs() < 1e-6, "{seed}: {before} became {after}");
        let [before, after] = both.each_ref().map(|response| effort(&scenario, &storm, response));
        assert!(after <= before, "{seed}: {before:?} became {after:?}");
        eased += usize::from(after < before);
    }
    assert!(eased >= 20, "{eased}");
}

#[test]
fn with_no_damage_nothing_is_driven_switched_or_burned() {
    for scenario in ["bus14", "bus18-zones"].map(|name| Scenario::load(name).unwrap()) {
        let plan = random_plan(&scenario, &mut fastrand::Rng::with_seed(1));
        let storm = storm(&scenario, &plan, &[]);
        let [_, response] = before_and_after(&scenario, &plan, &storm);
        assert_eq!(effort(&scenario, &storm, &response), (0, 0), "{}", scenario.name);
        assert!(
            response.periods.iter().flat_map(|period| period.trucks.values()).all(|truck| truck.output.p_kw < 1e-6)
        );
    }
}

/// Bus 18 has room for one truck.
#[test]
fn a_truck_leaves_a_site_and_comes_back_only_to_let_another_work_there() {
    let scenario = Scenario::load("bus18-zones").unwrap();
    let plan = parked(&scenario, [("H1", "14"), ("B1", "18")]);
    for damaged in scenario.feeder.vulnerable_lines().combinations(2) {
        let storm = Storm::new(&damaged, scenario.fleet.even_fills(plan.rented()));
        let [_, Response { periods }] = before_and_after(&scenario, &plan, &storm);
        for (truck, &start) in &plan.trucks {
            let places = itertools::chain([Some(start)], periods.iter().map(|period| period.trucks[truck].site));
            let stays = places.enumerate().filter_map(|(time, site)| Some((time, site?)));
            for ((left, from), (back, to)) in stays.tuple_windows() {
                let mut others = periods[left..back - 1].iter().flat_map(|period| period.trucks.values());
                let is_relieved = others.any(|other| other.site == Some(from) && other.output.p_kw > 1.0);
                assert!(from != to || back == left + 1 || is_relieved, "{damaged:?}");
            }
        }
    }
}

#[test]
fn a_relay_hands_over_once_where_that_serves_as_much() {
    let scenario = Scenario::load("bus18-zones").unwrap();
    let plan = parked(&scenario, [("H1", "9"), ("B1", "18")]);
    let storm = Storm {
        fills: plan.rented().map(|truck| (truck, 1.0)).collect(),
        ..storm(&scenario, &plan, &["15-16", "3-11"])
    };
    let answer =
        sensible(&scenario, &plan, &storm, best(&scenario, &plan, &storm, &watch()).unwrap(), &watch()).unwrap();
    // One truck drives to 18, and the other makes room.
    assert_eq!(effort(&scenario, &storm, &answer.response.unwrap()).0, 2);
}

#[test]
fn an_output_a_little_below_zero_is_taken_for_none() {
    let scenario = cases::four_buses();
    let plan = parked(&scenario, [("T", "b")]);
    let storm = storm(&scenario, &plan, &["s-a"]);
    let mut answer = best(&scenario, &plan, &storm, &watch()).unwrap();
    for period in &mut answer.response.as_mut().unwrap().periods {
        period.trucks.values_mut().for_each(|truck| truck.output.p_kw = -2e-14);
    }
    let response = answer.response.unwrap();
    let itinerary = Itinerary::of(&scenario, &response, &Vec::from_iter(storm.damaged.iter().copied()));
    let outputs = response.periods.iter().map(Outputs::of).collect_vec();
    let rented = RentedFleet::in_storm(&scenario, &plan, &storm);
    assert_eq!(lower::dispatch_locally(&scenario, &rented, &itinerary, &outputs), None);
}

#[test]
fn a_load_of_weight_0_is_served_with_what_the_others_leave() {
    let mut scenario = cases::four_buses();
    let [a, c] = ["a", "c"].map(|name| scenario.feeder.buses.position(|bus| bus.name == name).unwrap());
    (scenario.feeder.buses[a].weight, scenario.feeder.buses[c].weight) = (0.0, 0.0);
    (scenario.fleet.trucks.raw[0].p_max_kw, scenario.fleet.trucks.raw[0].tank_kg) = (250.0, 1e4);
    let plan = parked(&scenario, [("T", "b")]);
    // The truck has 150 kW to spare for the 300 of a, and the grid still reaches c.
    let [_, response] = before_and_after(&scenario, &plan, &storm(&scenario, &plan, &["s-a"]));
    for period in &response.periods {
        assert!(
            (period.served_share[a] - 0.5).abs() < 1e-4 && period.served_share[c] > 1.0 - 1e-6,
            "{:?}",
            period.served_share
        );
    }
    assert!(response.served(&scenario) > 1.0 - 1e-6);
}

#[test]
fn regulators_and_capacitors_work_so_that_a_small_outage_leaves_the_voltage_as_it_was() {
    let scenario = Scenario::load("bus18-zones").unwrap();
    let lowest_pu = |damaged| {
        let [_, response] = before_and_after(&scenario, &Plan::default(), &storm(&scenario, &Plan::default(), damaged));
        let found = ac::check(&scenario, &response);
        assert!(found.is_clean(), "{}", found.summary());
        found.min_voltage.unwrap().pu
    };
    assert!(lowest_pu(&[]) > 0.965 && (lowest_pu(&["11-12"]) - lowest_pu(&[])).abs() < 0.01);
}

#[test]
fn a_search_that_is_stopped_still_gives_a_response_of_the_same_score() {
    let scenario = Rural::new(1).scenario();
    let plan = random_plan(&scenario, &mut fastrand::Rng::with_seed(1));
    let storm = random_storm(&scenario, &plan, &mut fastrand::Rng::with_seed(1));
    let (answer, stopped) =
        (best(&scenario, &plan, &storm, &watch()).unwrap(), Watch::new(Some(std::time::Duration::ZERO)));
    let served = answer.served;
    assert!((sensible(&scenario, &plan, &storm, answer, &stopped).unwrap().served - served).abs() < 1e-6);
}
