//! The cuts against enumeration, and whole studies in every combination of enhancements.

use std::sync::Arc;

use fastrand::Rng;
use itertools::Itertools;

use super::*;
use crate::adversary::generation::Selection;
use crate::enhancements::{Enhancements, Preset};
use crate::milp::{Expr, Model, Solution};
use crate::scenario::Scenario;
use crate::study::{Command, Event, Start, Status, Stride, Worker};
use crate::testing::cases::{self, Case};
use crate::testing::enumerate::{self, Enumeration};
use crate::testing::toy::Toy;
use crate::testing::{self, rules, settings, watch};

/// The cost and the cuts of a study. `at_step` may command it, and it pauses after each step for that.
fn study(scenario: &Scenario, start: Enhancements, mut at_step: impl FnMut(&Worker)) -> (Option<f64>, Vec<Cut>) {
    let paused = Start { paused: true, ..Start::default() };
    let worker = Worker::spawn(Arc::new(scenario.clone()), settings(start), paused).unwrap();
    let (mut cuts, mut lower_bounds) = (Vec::new(), Vec::new());
    let outcome = worker.finish(|stamped| {
        rules::check_event(scenario, &stamped.event);
        match &stamped.event {
            Event::Cut(cut) => cuts.push(cut.clone()),
            Event::Bounds { lower, .. } => lower_bounds.push(*lower),
            Event::Paused => {
                at_step(&worker);
                worker.send(Command::Step(Stride::Inner));
            }
            _ => {}
        }
    });
    let outcome = outcome.unwrap();
    assert!(matches!(outcome.status, Status::Optimal | Status::Infeasible));
    assert!(lower_bounds.is_sorted(), "the lower bound fell: {lower_bounds:?}");
    (testing::cost(scenario, &outcome), cuts)
}

fn every_combination() -> Vec<Enhancements> {
    Enhancement::ALL.into_iter().powerset().map(Enhancements::from).collect()
}

const SLOW_WITHOUT_ENHANCEMENTS: [&str; 2] = ["two-substations", "voltage"];

fn assert_solves(preset: Preset, names: impl IntoIterator<Item = &'static str>) {
    for name in names {
        let Case { scenario, cost, .. } = cases::case(name);
        assert_eq!(study(&scenario, preset.enhancements(), |_| {}).0, Some(cost), "{name}");
    }
}

#[test]
fn basic_finds_the_cost_of_the_quick_cases() {
    assert_solves(Preset::Basic, cases::NAMES.into_iter().filter(|name| !SLOW_WITHOUT_ENHANCEMENTS.contains(name)));
}

#[test]
#[ignore = "slow"]
fn basic_finds_the_cost_of_the_slow_cases() {
    assert_solves(Preset::Basic, SLOW_WITHOUT_ENHANCEMENTS);
}

#[test]
fn enhanced_finds_the_cost_of_each_case() {
    assert_solves(Preset::Enhanced, cases::NAMES);
}

#[test]
fn all_combinations_agree_and_name_their_cuts_truly() {
    for (name, Case { scenario, cost, .. }) in ["interior-fill", "road-fuel"].map(|name| (name, cases::case(name))) {
        // All 256 would take minutes.  Between two guaranteed trucks MP2 is slow, so that case gets fewer still.
        for on in every_combination().into_iter().step_by(if name == "interior-fill" { 41 } else { 5 }) {
            let (found, cuts) = study(&scenario, on, |_| {});
            assert_eq!(found, Some(cost), "{on:?}");
            let (sliding, others): (Vec<_>, Vec<_>) = cuts.iter().partition(|cut| cut.kind == CutKind::Sliding);
            assert!(others.iter().all(|cut| (cut.kind == CutKind::Ranked) == on.ranks_cuts()), "{on:?}");
            assert!(sliding.is_empty() || on.has(Enhancement::SlidingCuts), "{on:?}");
            let wants_optimality = ![Enhancement::PlanSearch, Enhancement::RankedCuts, Enhancement::SlidingCuts]
                .into_iter()
                .any(|other| on.has(other));
            assert_eq!(others.iter().any(|cut| cut.kind == CutKind::Optimality), wants_optimality, "{on:?}");
        }
    }
}

#[test]
fn switching_at_random_steps_changes_no_cost() {
    let cases = ["interior-fill", "road-fuel", "line-rating", "profile"].map(cases::case);
    let toys = (0..6).map(|seed| Toy::new(seed).scenario()).map(|toy| (Enumeration::new(&toy).least_cost(), toy));
    let combinations = every_combination();
    for (seed, (cost, scenario)) in
        (0..).zip(cases.into_iter().map(|case| (Some(case.cost), case.scenario)).chain(toys))
    {
        let mut random = Rng::with_seed(seed);
        let flip = |worker: &Worker| {
            if random.bool() {
                worker.send(Command::Switch {
                    enhancements: combinations[random.usize(..combinations.len())],
                    at_once: random.bool(),
                });
            }
        };
        assert_eq!(study(&scenario, combinations[seed as usize], flip).0, cost, "seed {seed}");
    }
}

/// A solution of the master's own rows with the plan's variables held at `plan`.
fn solve_at(problem: &MasterProblem, plan: &Plan, objective: Expr) -> Option<Solution> {
    let mut model: Model = problem.model.clone();
    for (line, exposed) in problem.plan.exposed.iter_enumerated().filter(|(_, exposed)| exposed.as_constant().is_none())
    {
        model.equal(exposed, !plan.hardened.contains(&line));
    }
    for (truck, start) in &problem.plan.starts {
        start.iter_enumerated().for_each(|(site, there)| model.equal(there, plan.trucks.get(truck) == Some(&site)));
    }
    model.minimise(objective);
    milp::solve(&model, &SolveOptions::new(Problem::Master), &watch()).unwrap().best
}

/// One of the storms that `cut` can select for `plan`, picked by a random objective.
fn selected(scenario: &Scenario, cut: &Cut, plan: &Plan, random: &mut Rng) -> Storm {
    let mut problem = MasterProblem::new(scenario);
    let selection = Selection::add(&mut problem.model, scenario, &problem.plan, cut);
    let objective = problem.model.variables.indices().map(|var| Expr::from(var) * (random.f64() - 0.5)).sum();
    selection.read(plan, &solve_at(&problem, plan, objective).expect("the cut selects no storm"))
}

#[test]
fn every_cut_selects_a_storm_of_every_plan_and_removes_its_own() {
    let toys = [1, 2].map(|seed| Toy { buses: 4, guaranteed: 2, ..Toy::new(seed) }.scenario());
    let (mut kinds, mut random) = (Vec::new(), Rng::with_seed(0));
    for scenario in ["interior-fill", "road-fuel"].map(|name| cases::case(name).scenario).iter().chain(&toys) {
        let plans = enumerate::plans(scenario);
        let presets = [Preset::Basic, Preset::Enhanced].into_iter();
        for cut in presets.flat_map(|preset| study(scenario, preset.enhancements(), |_| {}).1) {
            for plan in &plans {
                let storm = selected(scenario, &cut, plan, &mut random);
                assert!(storm.is_allowed_by(plan, scenario), "{cut:?} selects {storm:?} for {plan:?}");
                if cut.kind != CutKind::Optimality {
                    assert_eq!(storm.damaged, cut.damage_under(plan, scenario.goal.k));
                    let fills = scenario.fleet.fills_for(plan.rented(), &cut.storm.fills);
                    assert!(fills.iter().all(|(&truck, fill)| (storm.fill(truck) - fill).abs() < 1e-7));
                }
            }
            let mut problem = MasterProblem::new(scenario);
            problem.take_in(&cut);
            assert!(solve_at(&problem, &cut.plan, Expr::default()).is_none(), "{cut:?} keeps its plan");
            kinds.push(cut.kind);
        }
    }
    assert!([CutKind::Fixed, CutKind::Ranked, CutKind::Optimality].iter().all(|kind| kinds.contains(kind)));
}

#[test]
fn an_optimality_cuts_storm_moves_when_a_line_of_it_is_hardened() {
    let (scenario, mut random) = (cases::case("profile").scenario, Rng::with_seed(0));
    let cuts = study(&scenario, Preset::Basic.enhancements(), |_| {}).1;
    let cut = cuts.into_iter().find(|cut| cut.plan.exposed_lines(&scenario).count() > scenario.goal.k).unwrap();
    assert_eq!(cut.kind, CutKind::Optimality);
    let before = selected(&scenario, &cut, &cut.plan, &mut random).damaged;
    assert_eq!(before.len(), scenario.goal.k);
    for &line in &before {
        let mut plan = cut.plan.clone();
        plan.hardened.insert(line);
        let after = selected(&scenario, &cut, &plan, &mut random).damaged;
        assert!(!after.contains(&line) && after.len() == before.len(), "{before:?} became {after:?}");
    }
}

#[test]
fn cuts_from_elsewhere_get_a_copy_only_when_a_proposal_fails_on_them() {
    let Case { scenario, cost, .. } = cases::case("profile");
    let enhancements = Preset::Enhanced.enhancements();
    let distinct = study(&scenario, enhancements, |_| {}).1;
    let cuts = distinct.iter().cycle().take(1000).cloned().collect_vec();
    let (mut master, watch) = (Mp1::default(), &watch());
    let mut brief = Brief {
        scenario: &scenario,
        enhancements,
        cuts: &cuts,
        undecided: &[],
        best: None,
        adversary: &Default::default(),
        threads: 1,
        lower_bound: 0.0,
        ceiling: 1e6,
        watch,
    };
    let proposal = loop {
        match master.propose(&brief).unwrap() {
            Next::Bound(bound) => brief.lower_bound = bound,
            Next::Plan(proposal) => break proposal,
            Next::Cut(_) | Next::Exhausted => panic!("a plan holds"),
        }
    };
    assert_eq!(proposal.lower_bound, cost);
    assert!(master.taken_in.len() <= distinct.len());
}
