//! The inner loop and its duals against enumeration.

use fastrand::Rng;

use super::prices::PriceLimits;
use super::storms::Storms;
use super::*;
use crate::enhancements::{Enhancements, Preset};
use crate::formulation::{Dispatch, SCORE_SCALE};
use crate::milp::{self, Expr, Model, SolveOptions};
use crate::response::Question;
use crate::scenario::StudyOptions;
use crate::testing::cases::{self, parked};
use crate::testing::enumerate::{self, Enumeration};
use crate::testing::toy::{Toy, random_plan, random_storm};
use crate::testing::{rules, seeds, watch};

fn attack_with(
    generation: &mut Generation,
    (scenario, plan, aim): (&Scenario, &Plan, Aim),
    enhancements: Enhancements,
    responses: &[Response],
) -> (Verdict, Vec<InnerStep>) {
    let mut steps = Vec::new();
    let on_step = &mut |step| {
        steps.push(step);
        Ok(())
    };
    let watch = &watch();
    let mut attack = Attack { aim, responses, ..Attack::new(scenario, plan, enhancements, watch, on_step) };
    (generation.attack(&mut attack, Arc::new(Reduction::new(scenario, watch))).unwrap(), steps)
}

fn attack(scenario: &Scenario, plan: &Plan, aim: Aim) -> (Verdict, Vec<InnerStep>) {
    attack_with(&mut Generation::default(), (scenario, plan, aim), Preset::Basic.enhancements(), &[])
}

/// Every bound on the way must respect the true `worst` share, and the last ones must close on it.
#[track_caller]
fn assert_finds_worst(scenario: &Scenario, plan: &Plan, worst: f64) {
    let (Verdict::Holds(proof), steps) = attack(scenario, plan, Aim::Worst) else { panic!("no proof") };
    for step in &steps {
        assert!(step.storm.is_allowed_by(plan, scenario));
        assert!(
            step.lower <= worst + 1e-6 && worst <= step.upper + 1e-6,
            "{step:?} against {worst}\n{}",
            scenario.text
        );
    }
    let served = rules::score(scenario, plan, &proof.storm, &proof.response);
    assert!(served - proof.served_at_least < 6e-5 && proof.served_at_least <= worst + 1e-6);
}

#[test]
fn the_bounds_bracket_the_enumerated_worst_share_of_the_cases() {
    for name in ["voltage", "line-rating", "reactive", "profile"] {
        let case = cases::case(name);
        assert_finds_worst(&case.scenario, &case.plan, case.worst_served);
        let bare = Plan { hardened: LineSet::new(), ..case.plan };
        assert_finds_worst(&case.scenario, &bare, Enumeration::new(&case.scenario).worst_served(&bare));
    }
}

#[test]
fn the_bounds_bracket_the_enumerated_worst_share_of_toys() {
    let mut unproved = 0;
    for seed in 0..24 {
        let mut scenario = Toy::new(seed).scenario();
        match seed % 4 {
            0 => scenario.feeder.buses[2].q_kvar = -30.0,
            1 => scenario.feeder.buses.iter_mut().for_each(|bus| bus.max_pu = 1.0),
            _ => {}
        }
        unproved += usize::from(!PriceLimits::new(&scenario).proved);
        let plan = random_plan(&scenario, &mut Rng::with_seed(seed));
        let worst = Enumeration::new(&scenario).worst_served(&plan);
        assert_finds_worst(&scenario, &plan, worst);
        for (target, holds) in [(worst, true), (worst + 1e-5, false)] {
            scenario.goal.target = target;
            assert_eq!(matches!(attack(&scenario, &plan, Aim::Target).0, Verdict::Holds(_)), holds, "seed {seed}");
        }
    }
    assert!(unproved >= 8);
}

/// A level just above the MILP's optimum has a storm, and one just below it has none, also when it must go depth first.
#[test]
fn the_search_finds_the_optimum_of_mp2_as_a_milp() {
    let mut compared = 0;
    for seed in seeds(40) {
        let scenario = &Toy { buses: 7, k: 2 + seed as usize % 2, ..Toy::new(seed) }.scenario();
        let (limits, mut random, watch) = (PriceLimits::new(scenario), Rng::with_seed(seed), &watch());
        let plan = &random_plan(scenario, &mut random);
        let pattern = |_| {
            let storm =
                Storm { fills: scenario.fleet.even_fills(plan.rented()), ..random_storm(scenario, plan, &mut random) };
            let best = crate::response::best(scenario, plan, &storm, watch).unwrap();
            Pattern::of(scenario, limits.slack, &best.response.unwrap(), &storm.damaged)
        };
        let patterns = &(0..3).map(pattern).collect_vec();
        if !limits.proved {
            continue;
        }
        let model = mp2::problem::model(scenario, plan, patterns, 1.0);
        let optimum = milp::solve(&model, &SolveOptions::new(Problem::Adversary), watch).unwrap().bound / SCORE_SCALE;
        let (enhancements, on_step) = (Preset::Basic.enhancements(), &mut |_| Ok(()));
        let attack = Attack::new(scenario, plan, enhancements, watch, on_step);
        let levels = [(1.1, true), (optimum + 1e-5, true), (optimum - 1e-5, false)];
        for ((level, has_storm), room) in levels.into_iter().cartesian_product([mp2::MOST_OPEN_BITS, 8]) {
            let mut search = Mp2::new(&attack, Arc::new(Reduction::new(scenario, watch)), room);
            let found = search.solve(&attack, Known { patterns, answered: &[], level }).unwrap();
            assert_eq!(found.is_some(), has_storm, "seed {seed}");
        }
        compared += 1;
    }
    assert!(compared >= 25, "{compared}");
}

#[test]
fn the_worst_fills_are_found_between_the_corners() {
    let scenario = cases::case("interior-fill").scenario;
    assert_finds_worst(&scenario, &parked(&scenario, [("A", "sub"), ("B", "sub")]), 0.595833);
}

#[test]
fn the_worst_fills_strand_a_truck_just_short_of_its_road_fuel() {
    let scenario = cases::case("road-fuel").scenario;
    let plan = parked(&scenario, [("A", "sub"), ("B", "sub")]);
    let at = |kg: f64| {
        let fills = plan.rented().zip([kg / 15.0, (21.0 - kg) / 15.0]).collect();
        enumerate::served(&scenario, &plan, &Storm { damaged: scenario.feeder.vulnerable_lines().collect(), fills })
    };
    let kilograms = [6.0, 6.5, 6.9999, 7.0, 8.0, 9.0, 10.5];
    assert_finds_worst(&scenario, &plan, kilograms.map(at).into_iter().fold(1.0, f64::min));
}

/// The pattern's dispatch as the LP itself, with the storm as constants.
fn dispatch_score(scenario: &Scenario, pattern: &Pattern, storm: &Storm) -> f64 {
    let intact = scenario.feeder.lines.indices().map(|line| (!storm.damaged.contains(&line)).into()).collect();
    let intact = crate::formulation::Service::add(&mut Model::default(), &scenario.feeder, &intact);
    let usable = storm.fills.iter().map(|(&truck, &fill)| (truck, scenario.fleet.usable_kg(truck, fill).into()));
    let (mut model, choices) = (Model::default(), pattern.choices(scenario, &intact));
    let dispatch = Dispatch::add(&mut model, scenario, Slack::of(scenario), &choices, &usable.collect());
    model.maximise(dispatch.score);
    milp::solve(&model, &SolveOptions::new(Problem::Correction), &watch()).unwrap().bound
}

#[test]
fn the_price_limits_cut_off_no_dual_optimum() {
    let mut compared = 0;
    for seed in 0..70 {
        let scenario = Toy { buses: 7, guaranteed: 2, periods: 4, ..Toy::new(seed) }.scenario();
        let (limits, mut random) = (PriceLimits::new(&scenario), Rng::with_seed(seed));
        let plan = random_plan(&scenario, &mut random);
        let storms = Storms::new(&scenario, &plan);
        let fills = scenario.fleet.even_fills(plan.rented());
        let mut draw = || Storm { fills: fills.clone(), ..random_storm(&scenario, &plan, &mut random) };
        let first = draw();
        let answer = crate::formulation::solve(&scenario, &plan, &first, Question::OPTIMUM, &watch()).unwrap();
        let pattern = Pattern::of(&scenario, limits.slack, &answer.response.unwrap(), &first.damaged);
        assert!(
            (dispatch_score(&scenario, &pattern, &first) - answer.served * SCORE_SCALE).abs() < 1e-4,
            "seed {seed}"
        );
        for storm in [first, draw(), draw()].into_iter().filter(|_| limits.proved) {
            let mut model = storms.model.clone();
            let dual = storms.add_dual(&mut model, &pattern, &limits, &1.0.into());
            storms.values(&storm).into_iter().for_each(|(var, value)| model.equal(var, value));
            model.minimise(dual.value);
            let least = milp::solve(&model, &SolveOptions::new(Problem::Adversary), &watch()).unwrap().bound;
            assert!((least - dispatch_score(&scenario, &pattern, &storm)).abs() < 1e-4, "seed {seed}");
            compared += 1;
        }
    }
    assert!(compared > 150);
}

#[test]
fn pairs_with_only_a_fractional_optimum_still_select_a_storm_of_every_plan() {
    let one_line = StudyOptions { k: Some(1), ..StudyOptions::default() };
    let (scenario, bare) = (cases::case("interior-fill").scenario.with_options(&one_line).unwrap(), Plan::default());
    let storms = Storms::new(&scenario, &bare);
    // The least of max(1 - d1, 1 - d2) with d1 + d2 = 1 is at one half each.
    let pairs = storms.lines().map(|(_, damaged)| Expr::from(1.0) - damaged).collect_vec();
    let slopes = fold::fold(&storms, &pairs, &watch()).unwrap();
    assert!(slopes.iter().all(|slope| (slope + 0.5).abs() < 1e-9));

    let objective = fold::order(&scenario, &storms, &slopes);
    let (kind, ranking, storm) = (CutKind::Optimality, objective.lines.concat(), Storm::default());
    let cut = Cut { kind, plan: bare, storm, served_at_most: 0.0, ranking, objective: Some(objective) };
    for plan in enumerate::plans(&scenario) {
        let mut model = Model::default();
        let selection = Selection::add(&mut model, &scenario, &PlanTerms::of(&scenario, &plan), &cut);
        let solution = milp::solve(&model, &SolveOptions::new(Problem::Master), &watch()).unwrap().best.unwrap();
        let storm = selection.read(&plan, &solution);
        assert!(storm.is_allowed_by(&plan, &scenario));
        assert_eq!(storm.damaged.len(), plan.exposed_lines(&scenario).count().min(1));
    }
}

#[test]
fn a_warm_start_saves_inner_iterations() {
    let cases::Case { scenario, plan, .. } = cases::case("travel");
    let (_, cold) = attack(&scenario, &plan, Aim::Target);
    let best = |step: &InnerStep| crate::formulation::solve(&scenario, &plan, &step.storm, Question::OPTIMUM, &watch());
    let responses = cold.iter().filter_map(|step| best(step).unwrap().response).collect_vec();
    let steps = |preset: Preset| {
        attack_with(&mut Generation::default(), (&scenario, &plan, Aim::Target), preset.enhancements(), &responses).1
    };
    assert_eq!(steps(Preset::Basic).len(), cold.len());
    assert!(steps(Preset::Enhanced).len() < cold.len());
}
