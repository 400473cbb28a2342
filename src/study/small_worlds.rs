//! Whole studies of each small world, on every path, at every target at which some plan just holds.

use super::{Event, Settings, Start, Status, Worker};
use crate::enhancements::{Enhancement, Enhancements, Preset};
use crate::scenario::{Plan, Scenario, Thresholds};
use crate::testing::worlds::{CLEARLY, markets, worlds};
use crate::testing::{self, rules};

/// No bound on the way passes the optimum, and the plan is one that holds.
fn assert_solves(scenario: &Scenario, holding: &[&Plan], enhancements: Enhancements) {
    let about = || format!("{:?} {enhancements:?} {:?}\n{}", scenario.goal, scenario.thresholds, scenario.text);
    // Beside a price of 10¹², the others are within the tolerance on costs.
    let least = holding[0].cost(scenario) * (1.0 + 1e-8);
    let settings = Settings { threads: 1, ..testing::settings(enhancements) };
    let outcome = Worker::spawn(scenario.clone().into(), settings, Start::default()).unwrap().finish(|stamped| {
        rules::check_event(scenario, &stamped.event);
        assert!(!matches!(stamped.event, Event::Bounds { lower, .. } if lower > least), "{}", about());
    });
    let outcome = outcome.unwrap_or_else(|failure| panic!("{failure}\n{}", about()));
    let plan = outcome.best.map(|best| best.plan).filter(|_| outcome.status == Status::Optimal);
    assert!(plan.is_some_and(|plan| holding.contains(&&plan) && plan.cost(scenario) <= least), "{}", about());
}

#[test]
fn each_master_of_the_fast_path_finds_the_least_cost() {
    let fast = Preset::Fast.enhancements();
    let paths = [
        (fast, Thresholds::ALL_LARGE),
        (fast.with(Enhancement::PlanSearch, false).with(Enhancement::TreeStart, false), Thresholds::USUAL),
        (fast, Thresholds::USUAL),
    ];
    for world in worlds().chain(markets()) {
        // A market has far more targets than another world.
        let stride = if world.scenario.has_offers() { 3 } else { 1 };
        for (mut scenario, holding) in world.studies(CLEARLY).step_by(stride) {
            for (enhancements, thresholds) in paths {
                scenario.thresholds = thresholds;
                assert_solves(&scenario, &holding, enhancements);
            }
        }
    }
}

/// The full MILP makes these slow, so the worlds take the sets of enhancements in turn, each at one target.
#[test]
fn every_other_set_of_enhancements_finds_the_least_cost() {
    for (world, turn) in worlds().chain(markets()).zip(0_usize..) {
        let mut studies: Vec<_> = world.studies(CLEARLY).collect();
        let Some((mut scenario, holding)) = turn.checked_rem(studies.len()).map(|at| studies.swap_remove(at)) else {
            continue;
        };
        scenario.thresholds = [Thresholds::USUAL, Thresholds::ALL_LARGE][turn / 2 % 2];
        // An odd factor goes through all 512 sets.
        let is_on = |&enhancement: &Enhancement| (turn * 37) >> enhancement as usize & 1 == 1;
        let mixed: Vec<_> = Enhancement::ALL.into_iter().filter(is_on).collect();
        for enhancements in [mixed.into(), [Preset::Basic, Preset::Enhanced][turn % 2].enhancements()] {
            assert_solves(&scenario, &holding, enhancements);
        }
    }
}
