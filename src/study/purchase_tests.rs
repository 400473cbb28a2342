//! Whole studies in which something is for sale, against enumeration.

use super::sliding_tests::{assert_agrees, sliding, without};
use super::*;
use crate::enhancements::{Enhancement, Preset};
use crate::scenario::{Measure, Measures, Plan, Scenario, StudyOptions, Thresholds};
use crate::testing::markets::{self, any_plan, with_offers};
use crate::testing::rural::Rural;
use crate::testing::toy::Toy;
use crate::testing::{self, cases, enumerate, seeds, watch};

fn with_measures(scenario: &Scenario, measures: &str) -> Scenario {
    scenario.with_options(&StudyOptions { measures: Some(measures.parse().unwrap()), ..Default::default() }).unwrap()
}

#[test]
fn the_cases_cost_what_another_solver_found_with_purchases_and_without() {
    for name in ["new-generator", "new-switches", "new-tie"] {
        let (scenario, answer) = cases::with_its_answer(name);
        let plain = with_measures(&scenario, "hardening+mobile");
        for settings in
            Preset::ALL.map(|preset| testing::settings(preset.enhancements())).into_iter().chain([sliding()])
        {
            assert_agrees(&scenario, settings, answer["cost"].as_f64(), 0);
            assert_agrees(&plain, settings, answer["cost_without_purchases"].as_f64(), 0);
        }
    }
}

#[test]
fn toys_agree_with_the_full_milp_on_every_preset() {
    let mut bought = 0;
    for seed in seeds(8) {
        let toy = Toy { trucks: 1, guaranteed: 0, sites: 2, periods: 2, ..Toy::new(seed) };
        let scenario = with_offers(toy.scenario(), seed, 3);
        let truth = markets::least_cost(&scenario, enumerate::served);
        bought += assert_agrees(&scenario, sliding(), truth, seed).map_or(0, |plan| plan.bought.len());
        for preset in Preset::ALL {
            assert_agrees(&scenario, testing::settings(preset.enhancements()), truth, seed);
        }
    }
    assert!(bought >= 4, "{bought}");
}

fn rural(seed: u64, buses: usize) -> Scenario {
    let (trucks, has_generator, has_limits) = (seed as usize % 3 / 2, seed % 4 == 1, seed % 5 < 2);
    Rural { buses, k: 1 + seed as usize % 3, ties: seed as usize / 2 % 3, trucks, has_generator, has_limits, seed }
        .scenario()
}

#[test]
fn rural_feeders_agree_with_enumeration_on_the_paths_of_small_and_large_feeders() {
    let mut kinds = Vec::new();
    for seed in seeds(24) {
        let scenario = with_offers(rural(seed, 10), seed, 5);
        let truth = markets::least_cost(&scenario, enumerate::passes_by_cascade);
        let plan = assert_agrees(&scenario, sliding(), truth, seed).unwrap_or_default();
        kinds.extend(plan.bought.iter().map(|purchase| purchase.measure()));
        assert_agrees(&scenario, without(&[Enhancement::SlidingCuts]), truth, seed);
        assert_agrees(&Scenario { thresholds: Thresholds::ALL_LARGE, ..scenario }, without(&[]), truth, seed);
    }
    assert!(
        [Measure::Switches, Measure::Ties, Measure::Generators].iter().all(|kind| kinds.contains(kind)),
        "{kinds:?}"
    );
}

/// There are too many switches to enumerate, but the two masters share no cut.
#[test]
fn with_a_switch_for_sale_everywhere_both_masters_find_the_same_cost() {
    let mut switches = 0;
    for seed in seeds(24) {
        let scenario = with_offers(rural(seed, 10), seed, usize::MAX);
        let outcome = testing::solve(&scenario, without(&[Enhancement::SlidingCuts, Enhancement::TreeStart]));
        let plan = assert_agrees(&scenario, sliding(), testing::cost(&scenario, &outcome), seed);
        switches += plan.map_or(0, |plan| plan.switches().count());
    }
    assert!(switches >= 24, "{switches}");
}

#[test]
fn a_radial_feeder_with_switches_for_sale_is_solved_by_its_first_plan() {
    for seed in seeds(30) {
        let scenario =
            with_offers(Rural { buses: 12, ties: 0, k: 1 + seed as usize % 3, ..Rural::new(seed) }.scenario(), seed, 7);
        let outcome = testing::solve(&scenario, without(&[]));
        assert_eq!(
            testing::cost(&scenario, &outcome),
            markets::least_cost(&scenario, enumerate::connected_share),
            "seed {seed}"
        );
        assert_eq!((outcome.status, outcome.inner_iterations.len()), (Status::Optimal, 1), "seed {seed}");
    }
}

#[test]
fn assess_finds_the_worst_share_of_the_feeder_as_built() {
    for seed in seeds(20) {
        let (scenario, mut random) = (with_offers(rural(seed, 9), seed, usize::MAX), fastrand::Rng::with_seed(seed));
        let plan = any_plan(&scenario, &mut random);
        let (own, kept) = markets::on_its_own(&scenario, &plan.bought);
        let hardened = own.feeder.lines.indices().filter(|line| plan.hardened.contains(&kept[line.index()])).collect();
        let truth = enumerate::Enumeration::new(&own).worst_served(&Plan {
            hardened,
            trucks: plan.trucks.clone(),
            ..Plan::default()
        });
        for preset in [Preset::Fast, Preset::Enhanced] {
            let worst = assess(&scenario, &plan, testing::settings(preset.enhancements()), &watch()).unwrap();
            assert!((worst.answer.served - truth).abs() < 1e-4, "seed {seed}: {} for {truth}", worst.answer.served);
        }
    }
}

#[test]
fn the_built_in_town_buys_one_of_each_and_needs_each_kind() {
    let scenario = Scenario::load("bus16-purchases").unwrap();
    let best = |scenario: &Scenario| testing::solve(scenario, without(&[])).best.unwrap().plan;
    let plan = best(&scenario);
    let bought = plan.bought.iter().map(|&each| scenario.purchase_id(each)).collect::<Vec<_>>();
    // 1.4 km at 15,000, and 6,000, 16,500 and 11,000.
    assert_eq!((plan.cost(&scenario), bought), (54_500.0, ["3-4@3", "T1", "G1"].map(String::from).to_vec()));
    for kind in [Measure::Switches, Measure::Ties, Measure::Generators] {
        let others = Measures::of(Measure::ALL.into_iter().filter(|&other| other != kind)).unwrap();
        let without_it = best(&with_measures(&scenario, &others.to_string()));
        assert!(without_it.bought_of(kind).next().is_none() && without_it.cost(&scenario) > 54_500.0, "{kind:?}");
    }
}

/// With no switch bought, any damage darkens the substation, so both lines are hardened.
#[test]
fn a_prohibitive_price_of_switches_neither_hides_the_optimum_nor_stalls_the_study() {
    for (price, budget) in itertools::iproduct!([1e9, 3e10, 1e12], ["none", "30.3"]) {
        let text = format!(
            "study: {{k: 1, target: 0.9, budget: {budget}}}
horizon: {{periods: 1}}
network:
  base_kv: 12
  voltage_pu: {{min: 0.95, max: 1.05}}
  switches: none
  substations: [{{bus: s, p_max_kw: 900, q_max_kvar: 600}}]
  buses: [{{id: s}}, {{id: a, p_kw: 100}}, {{id: b, p_kw: 100}}]
  lines:
    - {{from: s, to: a, r_ohm: 0.1, x_ohm: 0.1, switch_cost: {price}, hardening_cost: 10.1}}
    - {{from: a, to: b, r_ohm: 0.1, x_ohm: 0.1, switch_cost: {price}, hardening_cost: 20.2}}
    - {{from: s, to: b, r_ohm: 0.1, x_ohm: 0.1, tie: true}}
"
        );
        let scenario = Scenario::parse(&text, "a.yaml").unwrap();
        let outcome = testing::solve(&scenario, sliding());
        assert_eq!((outcome.status, outcome.best.unwrap().plan.hardened.len()), (Status::Optimal, 2), "{text}");
    }
}

#[test]
fn toys_agree_with_enumeration_when_some_switches_are_priced_out_of_reach() {
    for seed in seeds(24) {
        let mut scenario = with_offers(rural(seed, 8), seed, 5);
        let prices = std::sync::Arc::make_mut(&mut scenario.catalogue).prices.iter_mut();
        prices.filter(|(offer, _)| offer.is_switch()).for_each(|(_, price)| *price = 1e11);
        scenario.feeder.lines.iter_mut().filter_map(|line| line.hardening_cost.as_mut()).for_each(|cost| *cost += 0.1);
        let Some(least) = markets::least_cost(&scenario, enumerate::passes_by_cascade) else { continue };
        for budget in [None, Some(least)] {
            scenario.goal.budget = budget;
            let outcome = testing::solve(&scenario, sliding());
            let found =
                outcome.best.map(|best| best.plan.cost(&scenario)).filter(|_| outcome.status == Status::Optimal);
            assert!(
                found.is_some_and(|cost| (cost - least).abs() <= 2e-9 * least),
                "seed {seed}: {found:?} for {least}"
            );
        }
    }
}

#[test]
fn a_target_out_of_reach_is_found_without_trying_each_set_of_purchases() {
    let scenario = Scenario::load("tests/fixtures/out-of-reach-with-offers.yaml").unwrap();
    let (built, _) = markets::on_its_own(&scenario, &scenario.offers().collect());
    assert_eq!(enumerate::least_cost_by_storms(&built, enumerate::served), None);
    let outcome = testing::solve(&scenario, without(&[]));
    assert!(outcome.status == Status::Infeasible && outcome.inner_iterations.len() < 100, "{outcome:?}");
}
