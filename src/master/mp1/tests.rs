//! The cuts against enumeration, and whole studies in every combination of enhancements.

use std::sync::Arc;

use fastrand::Rng;
use itertools::Itertools;

use super::*;
use crate::adversary::generation::Selection;
use crate::adversary::{Cut, CutKind};
use crate::enhancements::{Enhancements, Preset};
use crate::master::tests::least_cost_with;
use crate::milp::{Expr, Model, Solution, SolveOptions};
use crate::scenario::{Plan, Scenario, Storm};
use crate::study::{Command, Event, Start, Status, Stride, Worker};
use crate::testing::cases::{self, Case};
use crate::testing::enumerate::{self, Enumeration};
use crate::testing::toy::Toy;
use crate::testing::{self, rules, seeds, settings, watch};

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

#[test]
fn basic_and_enhanced_find_the_cost_of_each_case() {
    for (name, preset) in cases::NAMES.into_iter().cartesian_product([Preset::Basic, Preset::Enhanced]) {
        let Case { scenario, cost, .. } = cases::case(name);
        assert_eq!(study(&scenario, preset.enhancements(), |_| {}).0, Some(cost), "{name}");
    }
}

#[test]
fn each_proposal_costs_the_optimum_of_mp1_as_a_milp() {
    let mut compared = 0;
    for (seed, preset) in seeds(8).cartesian_product([Preset::Basic, Preset::Enhanced]) {
        let scenario = Toy { periods: 2, guaranteed: 1 + seed as usize % 2, ..Toy::new(seed) }.scenario();
        let mut master = Mp1::new(PlanTree::new(&scenario, usize::MAX));
        least_cost_with(&scenario, preset.enhancements(), |brief| {
            let next = master.propose(brief).unwrap();
            if let Next::Plan(proposal) = &next {
                let model = MasterProblem::with(&scenario, brief.cuts).model;
                let optimum = milp::solve(&model, &SolveOptions::new(Problem::Master), &watch()).unwrap().bound;
                assert!((proposal.plan.cost(&scenario) - optimum).abs() < 0.01, "seed {seed}");
                compared += 1;
            }
            next
        });
    }
    assert!(compared >= 30, "{compared}");
}

#[test]
fn all_combinations_agree_and_name_their_cuts_truly() {
    let toy = Toy { buses: 4, trucks: 1, periods: 2, tight: Vec::new(), ..Toy::new(1) }.scenario();
    // The cases with two guaranteed trucks take up to a second each time, so they get a sample.
    let sampled = [("road-fuel", 13), ("interior-fill", 29)].map(|(name, step)| (cases::case(name), step));
    let sampled = sampled.map(|(case, step)| (case.cost, case.scenario, step));
    for (cost, scenario, step) in [(Enumeration::new(&toy).least_cost().unwrap(), toy, 1)].into_iter().chain(sampled) {
        for on in every_combination().into_iter().step_by(step) {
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
                let (sure, tied) = cut.selects(&plan.hardened.iter().copied().collect(), scenario.goal.k);
                assert!(sure.iter().all(|line| storm.damaged.contains(&line)));
                assert!(storm.damaged.iter().all(|&line| sure.contains(line) || tied.contains(&line)));
                assert_eq!(storm.damaged.len(), scenario.goal.k.min(sure.len() + tied.len()));
                let fills = cut.fills_under(&scenario.fleet, plan.rented());
                assert!(fills.iter().all(|(&truck, fill)| (storm.fill(truck) - fill).abs() < 1e-6));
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
