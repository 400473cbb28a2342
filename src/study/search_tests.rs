//! Whole studies on the fast path, against enumeration and known answers.

use std::collections::BTreeSet;
use std::sync::Arc;

use fastrand::Rng;
use itertools::Itertools;

use super::*;
use crate::adversary::{Adversary, Attack, Verdict};
use crate::enhancements::Preset;
use crate::scenario::{Measures, Plan, Rent, Scenario, SiteId, Storm, StudyOptions};
use crate::testing::cases::{self, lines, parked};
use crate::testing::enumerate::{self, Enumeration};
use crate::testing::toy::{self, Tight, Toy};
use crate::testing::{self, rules, seeds, watch};

fn fast() -> Settings {
    testing::settings(Preset::Fast.enhancements())
}

fn least_cost(scenario: &Scenario) -> Option<f64> {
    let outcome = testing::solve(scenario, fast());
    assert_eq!(outcome.status, if outcome.best.is_some() { Status::Optimal } else { Status::Infeasible });
    testing::cost(scenario, &outcome)
}

fn bus14(options: StudyOptions) -> Scenario {
    Scenario::load("bus14").unwrap().with_options(&options).unwrap()
}

#[test]
fn each_case_gives_its_cost_and_its_plans_worst_share() {
    for name in cases::NAMES {
        let case = cases::case(name);
        assert_eq!(least_cost(&case.scenario), Some(case.cost), "{name}");
        let worst = assess(&case.scenario, &case.plan, fast(), &watch()).unwrap();
        let served = rules::score(&case.scenario, &case.plan, &worst.storm, worst.answer.response.as_ref().unwrap());
        assert!(worst.meets_target == Some(true) && worst.storm.is_allowed_by(&case.plan, &case.scenario), "{name}");
        assert!((served - case.worst_served).abs() < 1e-4 && served - worst.served_at_least.unwrap() < 1e-4, "{name}");
    }
}

#[test]
fn assess_finds_the_worst_fills_between_the_corners() {
    let scenario = cases::case("interior-fill").scenario;
    let worst = assess(&scenario, &parked(&scenario, [("A", "sub"), ("B", "sub")]), fast(), &watch()).unwrap();
    assert!((worst.answer.served - 0.595833).abs() < 1e-4 && worst.meets_target == Some(false));
    assert!(worst.served_at_least.unwrap() <= 0.595834);
    assert_eq!(worst.storm.damaged, lines(&scenario, ["sub-clinic", "sub-homes"]));
}

#[test]
fn toy_studies_agree_with_enumeration_and_every_rule_binds_in_some() {
    let mut unbound = BTreeSet::from(Tight::ALL);
    // The first seeds are all enumerated, and later ones only where a rule binds for the first time.
    for seed in 0..3000 {
        let toy = if seed % 3 == 2 {
            Toy { trucks: 1, sites: 4, periods: 4, k: 1, ..Toy::new(seed) }
        } else {
            Toy::new(seed)
        };
        let is_early = seeds(18).contains(&seed);
        if !is_early && !toy.tight.iter().any(|rule| unbound.contains(rule)) {
            continue;
        }
        let (scenario, unbound_before) = (toy.scenario(), unbound.len());
        let cost = least_cost(&scenario);
        let loosened =
            |rule| Toy { tight: toy.tight.iter().copied().filter(|&other| other != rule).collect(), ..toy.clone() };
        unbound.retain(|&rule| !toy.tight.contains(&rule) || least_cost(&loosened(rule).scenario()) == cost);
        if is_early || unbound.len() < unbound_before {
            assert_eq!(cost, Enumeration::new(&scenario).least_cost(), "seed {seed}");
        }
    }
    assert_eq!(unbound, BTreeSet::new());
}

#[test]
fn larger_fleets_agree_with_enumerating_every_plan() {
    let mut with_several_trucks = 0;
    for seed in seeds(16) {
        let mut toy = Toy { buses: 7, trucks: 3, sites: 3, periods: 4, k: 2 + seed as usize % 2, ..Toy::new(seed) };
        toy.tight.retain(|rule| !matches!(rule, Tight::Voltage | Tight::Ratings | Tight::Reactive));
        let scenario = toy.scenario();
        let outcome = testing::solve(&scenario, fast());
        assert_eq!(
            testing::cost(&scenario, &outcome),
            Enumeration::scored_by(&scenario, enumerate::passes_by_cascade).least_cost(),
            "seed {seed}"
        );
        with_several_trucks += usize::from(outcome.best.is_some_and(|best| best.plan.trucks.len() > 1));
    }
    assert!(with_several_trucks >= 4, "{with_several_trucks}");
}

#[test]
fn three_trucks_under_binding_limits_agree_with_the_full_milp() {
    let mut decisive = 0;
    for seed in seeds(6) {
        let limit = [Tight::Voltage, Tight::Ratings, Tight::Reactive][seed as usize % 3];
        let [tight, slack] = [vec![limit], Vec::new()].map(|tight| {
            let mut scenario = Toy { trucks: 3, periods: 2, tight, ..Toy::new(seed) }.scenario();
            // Small, cheap trucks, so that plans want all three.
            for truck in &mut scenario.fleet.trucks {
                (truck.p_max_kw, truck.q_max_kvar, truck.rent) =
                    (truck.p_max_kw / 3.0, truck.q_max_kvar / 2.0, Rent::Fixed(300.0));
            }
            scenario
        });
        let outcome = testing::solve(&tight, fast());
        let cost = testing::cost(&tight, &outcome);
        assert_eq!(cost, Enumeration::new(&tight).least_cost(), "seed {seed}");
        decisive +=
            usize::from(outcome.best.is_some_and(|best| best.plan.trucks.len() == 3) && cost != least_cost(&slack));
    }
    assert!(decisive >= 1, "in none does a limit decide a plan of three trucks");
}

/// With so many, trucks are assigned greedily and a cell's floor stands in for its corners.
#[test]
fn nine_guaranteed_trucks_are_judged_as_by_the_full_milp() {
    for seed in seeds(4) {
        let mut scenario =
            Toy { trucks: 9, guaranteed: 9, periods: 2, k: 9, tight: Vec::new(), ..Toy::new(seed) }.scenario();
        scenario.fleet.guaranteed_fill = 0.52;
        scenario
            .fleet
            .trucks
            .iter_mut()
            .for_each(|truck| (truck.tank_kg, truck.reserve_kg) = (truck.tank_kg / 20.0, 0.0));
        let plan = Plan {
            trucks: scenario.rentable_trucks().zip((0..2).map(SiteId::new).cycle()).collect(),
            ..Plan::default()
        };
        let [floor, even] = [0.5, 0.52].map(|fill| {
            let fills = plan.rented().map(|truck| (truck, fill)).collect();
            enumerate::served(&scenario, &plan, &Storm { damaged: plan.exposed_lines(&scenario).collect(), fills })
        });
        assert!(floor < even - 1e-4, "seed {seed}: the fills do not matter");
        for (target, holds) in [(floor + (even - floor) / 20.0, true), (even + 1e-5, false)] {
            scenario.goal.target = target;
            let (enhancements, watch, on_step) = (fast().enhancements, &watch(), &mut |_| Ok(()));
            let (scenario, plan) = (&scenario, &plan);
            let mut attack = Attack::new(scenario, plan, enhancements, watch, on_step);
            let storm = match Adversary::default().attack(&mut attack).unwrap() {
                Verdict::Holds(proof) => proof.storm,
                Verdict::Fails(cut) => cut.storm,
                Verdict::Undecided(_) => unreachable!(),
            };
            assert!(storm.is_allowed_by(plan, scenario), "seed {seed}");
            assert_eq!(
                enumerate::served(scenario, plan, &storm) >= scenario.goal.passing_share(),
                holds,
                "seed {seed}"
            );
        }
    }
}

#[test]
fn the_proof_brackets_the_enumerated_worst_share() {
    for seed in seeds(6) {
        let scenario = Toy { buses: 8, sites: 3, k: 3, ..Toy::new(seed) }.scenario();
        let plan = toy::random_plan(&scenario, &mut Rng::with_seed(seed));
        let truth = Enumeration::new(&scenario).worst_served(&plan);
        let worst = assess(&scenario, &plan, fast(), &watch()).unwrap();
        let (served, at_least) = (
            rules::score(&scenario, &plan, &worst.storm, worst.answer.response.as_ref().unwrap()),
            worst.served_at_least.unwrap(),
        );
        assert!(at_least <= truth + 1e-6 && truth <= served + 1e-6 && served - at_least < 1e-4, "seed {seed}");
    }
}

#[test]
fn no_fill_on_a_grid_is_worse_than_the_proved_share() {
    for seed in seeds(6) {
        let scenario = Toy { guaranteed: 2, k: 9, ..Toy::new(seed) }.scenario();
        let plan = parked(
            &scenario,
            ["T0", "T1"]
                .into_iter()
                .zip(scenario.fleet.sites.iter().map(|site| scenario.feeder.buses[site.bus].name.as_str())),
        );
        let worst = assess(&scenario, &plan, fast(), &watch()).unwrap();
        assert!(worst.storm.is_allowed_by(&plan, &scenario));
        let [(first, a), (second, b)] =
            scenario.fleet.trucks.iter_enumerated().map(|(id, truck)| (id, truck.tank_kg)).collect_array().unwrap();
        for fill in (0..=10).map(|step| 0.5 + 0.05 * f64::from(step)) {
            let fills = [(first, fill), (second, ((0.8 * (a + b) - fill * a) / b).max(0.5))].into();
            let storm = Storm { damaged: plan.exposed_lines(&scenario).collect(), fills };
            if storm.is_allowed_by(&plan, &scenario) {
                assert!(
                    worst.served_at_least.unwrap() <= enumerate::served(&scenario, &plan, &storm) + 1e-6,
                    "seed {seed}"
                );
            }
        }
    }
}

#[test]
fn the_result_is_the_same_on_any_number_of_threads() {
    let options = StudyOptions { k: Some(6), target: Some(0.75), ..StudyOptions::default() };
    let scenario = Scenario::load("bus56").unwrap().with_options(&options).unwrap();
    let run =
        |threads| Outcome { seconds: 0.0, milp_calls: 0, ..testing::solve(&scenario, Settings { threads, ..fast() }) };
    assert_eq!(run(1), run(3));
}

#[test]
fn an_infeasible_study_says_whether_the_budget_is_the_cause() {
    let explain = |scenario: &Scenario| {
        let outcome = testing::solve(scenario, fast());
        assert_eq!((outcome.status, &outcome.best), (Status::Infeasible, &None));
        outcome.defeat.unwrap()
    };
    let within = |budget| bus14(StudyOptions { k: Some(3), budget: Some(budget), ..StudyOptions::default() });
    assert_eq!(least_cost(&within(18_590.0)), Some(18_590.0));
    let defeat = explain(&within(18_589.0));
    assert!(matches!(defeat.cause, Cause::Budget { holds_at } if holds_at >= 18_590.0));
    assert!(defeat.plan.cost(&within(0.0)) <= 18_589.0 && defeat.served_at_most < 0.9);

    let trucks_alone =
        |budget| bus14(StudyOptions { measures: Some(Measures::Mobile), budget, ..StudyOptions::default() });
    assert_eq!([None, Some(9000.0)].map(|budget| explain(&trucks_alone(budget)).cause), [Cause::Measures; 2]);
}

#[test]
fn a_study_stopped_early_returns_a_plan_that_holds_and_true_bounds() {
    let scenario = Arc::new(bus14(StudyOptions::default()));
    let worker = Worker::spawn(scenario.clone(), fast(), Start { paused: true, ..Start::default() }).unwrap();
    let mut held = 0;
    let outcome = worker.finish(|stamped| match stamped.event {
        Event::Held(_) => held += 1,
        Event::Paused => worker.send(if held < 2 { Command::Step(Stride::Outer) } else { Command::Stop }),
        _ => {}
    });
    let outcome = outcome.unwrap();
    let plan = &outcome.best.as_ref().unwrap().plan;
    assert_eq!(outcome.status, Status::Interrupted);
    assert!(outcome.lower_bound <= 48_350.0 && outcome.gap(&scenario).unwrap() > 0.0);
    assert!(
        !plan.exposed_lines(&scenario).collect_vec().is_empty()
            && assess(&scenario, plan, fast(), &watch()).unwrap().meets_target == Some(true)
    );
}

#[test]
fn a_weak_truck_can_drive_on_hydrogen_that_it_could_never_turn_into_power() {
    // Parked on the wrong side, it gives 20 kW, worth 40, in three periods of four: 360 of 440 in all.
    let text = "study: {k: 1, target: 0.8}
horizon: {periods: 4}
network:
  base_kv: 10
  voltage_pu: {min: 0.9, max: 1.1}
  buses: [{id: s, p_kw: 10}, {id: a, p_kw: 10, weight: 3}, {id: a2, p_kw: 20}, {id: b, p_kw: 10, weight: 3}, {id: b2, p_kw: 20}]
  lines:
  - {from: s, to: a, r_ohm: 0.1, x_ohm: 0.1, hardening_cost: 100}
  - {from: s, to: b, r_ohm: 0.1, x_ohm: 0.1, hardening_cost: 100}
  - {from: a, to: a2, r_ohm: 0.1, x_ohm: 0.1, vulnerable: false}
  - {from: b, to: b2, r_ohm: 0.1, x_ohm: 0.1, vulnerable: false}
  substations: [{bus: s, p_max_kw: 500, q_max_kvar: 500}]
fleet:
  kwh_per_kg: 33
  min_fill: 0.7
  guaranteed_fill: 0.9
  sites: [{bus: a, parking: 1}, {bus: b, parking: 1}]
  trucks: [{id: M, tank_kg: 100, p_max_kw: 20, q_max_kvar: 50, efficiency: 0.5, travel_kg_per_h: 3, rental_cost: 10}]";
    let scenario = Scenario::parse(text, "weak truck").unwrap();
    assert_eq!(least_cost(&scenario), Some(10.0));
    let worst = assess(&scenario, &parked(&scenario, [("M", "a")]), fast(), &watch()).unwrap();
    assert!((worst.answer.served - 360.0 / 440.0).abs() < 1e-6);
}
