//! The plan search's bounds and cuts against enumeration.

use fastrand::Rng;
use itertools::Itertools;

use super::lifted::LiftedCut;
use super::*;
use crate::adversary::{Cut, CutKind};
use crate::enhancements::Preset;
use crate::master::tests::least_cost_with;
use crate::scenario::{Plan, Scenario, Storm, Thresholds};
use crate::testing::rural::Rural;
use crate::testing::toy::{self, Toy};
use crate::testing::worlds::{CLEARLY, worlds};
use crate::testing::{enumerate, seeds, with_oracle};

#[test]
fn a_tree_with_no_room_finds_the_same_cost_depth_first() {
    let mut further = 0;
    for seed in seeds(16) {
        let scenario = Rural { buses: 12, trucks: seed as usize % 3, ..Rural::new(seed) }.scenario();
        let truth = enumerate::least_cost_by_storms(&scenario, enumerate::passes_by_cascade);
        let [roomy, full] = [usize::MAX, seed as usize % 3].map(|most_open| {
            let mut search = PlanSearch::new(PlanTree::new(&scenario, most_open));
            let cost = least_cost_with(&scenario, Preset::Fast.enhancements(), |brief| {
                search.propose(brief, Turn { search: Search::PlanTree, work: 4e4 }).unwrap()
            });
            assert_eq!(cost, truth, "seed {seed}");
            search.tree.nodes_visited
        });
        further += usize::from(full > roomy);
    }
    assert!(further >= 5, "only {further} searches took another way");
}

#[test]
fn a_lifted_cut_is_fatal_wherever_it_applies() {
    let (mut widened, mut spared) = (0, 0);
    for seed in seeds(40) {
        let mut scenario = Toy { buses: 6, sites: 3, k: 3, ..Toy::new(seed) }.scenario();
        let mut random = Rng::with_seed(seed);
        let plan = toy::random_plan(&scenario, &mut random);
        let storm = toy::random_storm(&scenario, &plan, &mut random);
        let served = |scenario: &Scenario, plan: &Plan, storm: &Storm| enumerate::served(scenario, plan, storm);
        scenario.goal.target = served(&scenario, &plan, &storm) + 1e-4;
        let trucks = plan.rented().collect_vec();
        let cut = Cut { kind: CutKind::Fixed, plan, storm, served_at_most: 0.0, ranking: Vec::new(), objective: None };
        let mut lifted = LiftedCut::of(&scenario, &cut, &trucks);
        with_oracle(&scenario, |oracle| lifted.widen(&cut, &trucks, oracle).unwrap());
        for sites in trucks.iter().map(|_| scenario.fleet.sites.indices().collect_vec()).multi_cartesian_product() {
            let plan = Plan { trucks: trucks.iter().copied().zip(sites.clone()).collect(), ..cut.plan.clone() };
            if plan != cut.plan && plan.is_allowed_by(&scenario) {
                let is_fatal = served(&scenario, &plan, &cut.storm) < scenario.goal.passing_share();
                assert!(is_fatal || !lifted.applies_to(&sites), "seed {seed}");
                (widened, spared) = (widened + usize::from(lifted.applies_to(&sites)), spared + usize::from(!is_fatal));
            }
        }
    }
    assert!(widened > 50 && spared > 15, "{widened} widened, {spared} spared");
}

#[test]
fn the_lifted_cut_of_every_storm_of_a_small_world_is_fatal_wherever_it_applies() {
    let mut widened = 0;
    for world in worlds() {
        for (plan, storm) in
            world.scenes().filter(|(plan, storm)| !plan.trucks.is_empty() && world.served(plan, &storm.damaged) < 0.999)
        {
            let (served, trucks) = (world.served(plan, &storm.damaged), plan.rented().collect_vec());
            let scenario = world.study(3, served + 10.0 * CLEARLY, Thresholds::USUAL);
            let (kind, ranking) = (CutKind::Fixed, Vec::new());
            let cut = Cut { kind, plan: plan.clone(), storm, served_at_most: served, ranking, objective: None };
            let mut lifted = LiftedCut::of(&scenario, &cut, &trucks);
            with_oracle(&scenario, |oracle| lifted.widen(&cut, &trucks, oracle).unwrap());
            for other in world.placements().filter(|other| other.rented().eq(plan.rented()) && *other != plan) {
                if lifted.applies_to(&other.trucks.values().copied().collect_vec()) {
                    assert!(
                        world.served(other, &cut.storm.damaged) < scenario.goal.passing_share(),
                        "{}",
                        scenario.text
                    );
                    widened += 1;
                }
            }
        }
    }
    assert!(widened > 100, "{widened} widened");
}
