//! Whole studies with the enhancements for real feeders, against enumeration.

use itertools::Itertools;

use super::*;
use crate::enhancements::{Enhancement, Preset};
use crate::scenario::{Plan, Scenario};
use crate::testing::enumerate::{self, Enumeration};
use crate::testing::rural::{Rural, with_equipment};
use crate::testing::toy::Toy;
use crate::testing::{self, seeds, watch};

pub fn without(off: &[Enhancement]) -> Settings {
    testing::settings(off.iter().fold(Preset::Fast.enhancements(), |on, &enhancement| on.with(enhancement, false)))
}

/// Without `plan-search`, which would otherwise end such small studies on its own.
pub fn sliding() -> Settings {
    without(&[Enhancement::PlanSearch])
}

/// Also checks that no bound on the way passes the optimum. Returns the plan.
pub fn assert_agrees(scenario: &Scenario, settings: Settings, truth: Option<f64>, seed: u64) -> Option<Plan> {
    let worker = Worker::spawn(scenario.clone().into(), settings, Start::default()).unwrap();
    let outcome = worker.finish(|stamped| {
        testing::rules::check_event(scenario, &stamped.event);
        if let (Event::Bounds { lower, .. }, Some(truth)) = (&stamped.event, truth) {
            assert!(*lower <= truth + 1e-3, "seed {seed}: a bound of {lower} on {truth}");
        }
    });
    let outcome = outcome.unwrap();
    assert!(outcome.status.is_decided(), "seed {seed}");
    assert_eq!(testing::cost(scenario, &outcome), truth, "seed {seed}");
    outcome.best.map(|best| best.plan)
}

#[test]
fn chains_and_ties_agree_with_enumeration() {
    let mut hardened = 0;
    for seed in seeds(40) {
        let scenario = Rural { buses: 18, ..Rural::new(seed) }.scenario();
        let truth = enumerate::least_cost_by_storms(&scenario, enumerate::connected_share);
        hardened += assert_agrees(&scenario, sliding(), truth, seed).map_or(0, |plan| plan.hardened.len());
        assert_agrees(
            &scenario,
            without(&[Enhancement::PlanSearch, Enhancement::TreeStart, Enhancement::Sections]),
            truth,
            seed,
        );
    }
    assert!(hardened > 120, "{hardened}");
}

#[test]
fn a_radial_feeder_is_solved_by_its_first_plan() {
    for seed in seeds(30) {
        let scenario = Rural { buses: 20, ties: 0, k: 1 + seed as usize % 4, ..Rural::new(seed) }.scenario();
        let scenario = if seed % 3 == 0 { with_equipment(scenario, seed) } else { scenario };
        let outcome = testing::solve(&scenario, without(&[]));
        assert_eq!(
            testing::cost(&scenario, &outcome),
            enumerate::least_cost_by_storms(&scenario, enumerate::connected_share),
            "seed {seed}"
        );
        assert_eq!((outcome.status, outcome.inner_iterations.len()), (Status::Optimal, 1), "seed {seed}");
        // The same plan must be found when it holds with nothing to spare.
        let (plan, mut exact) = (&outcome.best.as_ref().unwrap().plan, scenario.clone());
        exact.goal.target = Enumeration::scored_by(&scenario, enumerate::connected_share).worst_served(plan);
        assert_eq!(
            testing::cost(&exact, &testing::solve(&exact, without(&[]))),
            testing::cost(&scenario, &outcome),
            "seed {seed}"
        );
    }
}

#[test]
fn trucks_generators_limits_and_equipment_agree_with_enumeration() {
    let (mut with_trucks, mut limited) = (0, 0);
    for seed in seeds(36) {
        let rural = Rural {
            buses: 12,
            k: 2,
            trucks: seed as usize % 3,
            has_generator: seed % 4 == 1,
            has_limits: seed % 2 == 0,
            ties: seed as usize / 2 % 3,
            seed,
        };
        let scenario = if seed % 5 < 2 { with_equipment(rural.scenario(), seed) } else { rural.scenario() };
        let truth = enumerate::least_cost_by_storms(&scenario, enumerate::passes_by_cascade);
        with_trucks +=
            usize::from(assert_agrees(&scenario, sliding(), truth, seed).is_some_and(|plan| !plan.trucks.is_empty()));
        assert_agrees(&scenario, without(&[]), truth, seed);
        limited += usize::from(
            rural.trucks == 0
                && rural.has_limits
                && truth != enumerate::least_cost_by_storms(&scenario, enumerate::connected_share),
        );
    }
    assert!(with_trucks >= 6 && limited >= 2, "{with_trucks} with trucks, {limited} limited");
}

#[test]
fn toys_with_equipment_agree_with_the_full_milp_on_every_preset() {
    for seed in seeds(10) {
        let scenario = with_equipment(Toy { trucks: 1, guaranteed: 0, periods: 2, ..Toy::new(seed) }.scenario(), seed);
        let truth = Enumeration::new(&scenario).least_cost();
        assert_agrees(&scenario, sliding(), truth, seed);
        for preset in Preset::ALL {
            assert_agrees(&scenario, testing::settings(preset.enhancements()), truth, seed);
        }
    }
}

#[test]
fn the_proof_by_stretches_brackets_the_enumerated_worst_share() {
    for seed in seeds(24) {
        let mut scenario = Rural {
            buses: 36 - 12 * (seed as usize % 3 / 2),
            ties: 3,
            k: 2 + seed as usize % 3 / 2,
            trucks: seed as usize % 2,
            has_limits: false,
            ..Rural::new(seed)
        }
        .scenario();
        scenario.goal.target = 0.4;
        let trucks = scenario.rentable_trucks().zip(scenario.fleet.sites.indices()).collect();
        let plan = Plan {
            hardened: scenario.hardenable_lines().filter(|line| line.index() < 6).collect(),
            trucks,
            ..Plan::default()
        };
        let truth = Enumeration::scored_by(&scenario, enumerate::by_cascade).worst_served(&plan);
        let worst = assess(&scenario, &plan, without(&[]), &watch()).unwrap();
        let at_least = worst.served_at_least.unwrap();
        assert!(at_least <= truth + 1e-6 && truth - at_least < 1e-4, "seed {seed}: {at_least} for {truth}");
    }
}

#[test]
fn sliding_cuts_give_the_same_study_on_any_number_of_threads() {
    let scenario = Rural { buses: 70, ties: 3, k: 3, trucks: 2, ..Rural::new(1) }.scenario();
    let run = |threads| Outcome {
        seconds: 0.0,
        milp_calls: 0,
        ..testing::solve(&scenario, Settings { threads, ..sliding() })
    };
    let outcomes = [1, 2, 3].map(run);
    assert!(outcomes[0].inner_iterations.len() > 2 && outcomes.iter().all_equal());
}

/// Both trucks, at 503, miss the target by 5e-5, which no quick step can tell. The optimum is by enumeration with HiGHS.
#[test]
fn a_near_miss_on_a_feeder_with_many_lines_is_settled_once_nothing_else_is_left() {
    let mut scenario = Scenario::parse(include_str!("../../tests/faults/near-miss.yaml"), "near-miss").unwrap();
    let feeder = &mut scenario.feeder;
    let (bus, line) = (feeder.buses.raw[0].clone(), feeder.lines.raw[0].clone());
    for _ in 0..scenario.thresholds.few_lines {
        let to = feeder.buses.push(bus.clone());
        feeder.lines.push(crate::scenario::Line { to, ..line.clone() });
    }
    assert!(!scenario.has_few_lines());
    assert_agrees(&scenario, without(&[]), Some(2700.0), 0);
}
