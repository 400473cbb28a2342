//! Every kind of sliding cut against every plan of each small world, at every target at which some plan just holds.
//!
//! Each test also counts the cuts that would remove such a plan if they asked for a little more.

use std::sync::Arc;

use itertools::Itertools;

use super::bounder::Bounder;
use super::cut::{SlidingCut, VOID};
use super::purchases::Views;
use super::space::Space;
use super::strike::Strike;
use super::tests::{A_LITTLE_MORE, assert_is_a_point, island_storms, meets, on_plates};
use super::variables::Point;
use super::{islands, lifting, shown};
use crate::adversary::{Cut, CutKind};
use crate::master::Term;
use crate::response::upper::islands::BlockGraph;
use crate::scenario::{Plan, Scenario, Storm, Thresholds};
use crate::testing::worlds::{CLEARLY, World, markets, worlds};
use crate::testing::{watch, with_oracle};

/// One target of one world.
struct Study<'a> {
    world: &'a World,
    scenario: Scenario,
    space: Arc<Space>,
    /// Of the plans that hold.
    points: Vec<Point>,
}

/// A market has ten times the plans and the targets of another world, so it takes one target in so many.
const MARKET_STRIDE: usize = 7;

fn for_each_study(mut test: impl FnMut(&Study)) {
    for world in worlds().chain(markets()) {
        let stride = if world.scenario.has_offers() { MARKET_STRIDE } else { 1 };
        let both_paths = [Thresholds::USUAL, Thresholds::ALL_LARGE].into_iter().cycle();
        for ((scenario, holding), thresholds) in world.studies(CLEARLY).step_by(stride).zip(both_paths) {
            let scenario = Scenario { thresholds, ..scenario };
            let space = Arc::new(Space::new(&scenario));
            let points =
                holding.into_iter().map(|plan| space.point(plan)).unique_by(|point| format!("{point:?}")).collect();
            test(&Study { world: &world, scenario, space, points });
        }
    }
}

impl Study<'_> {
    /// Returns one if the cut is tight.
    #[track_caller]
    fn assert_keeps(&self, cut: &SlidingCut, origin: impl std::fmt::Debug) -> usize {
        self.assert_shown_row_keeps(cut);
        let breaks = |margin| self.points.iter().find(|point| cut.broken_row(point, margin).is_some());
        let Some(_) = breaks(A_LITTLE_MORE) else { return 0 };
        let Scenario { goal, text, .. } = &self.scenario;
        let removed = breaks(0.0).map(|point| self.space.plan(point));
        assert_eq!(removed, None, "by {origin:?} at {goal:?}\n{text}");
        1
    }

    /// By the plans' own lines and trucks. A slide is taken as hardened if its two ends are.
    fn assert_shown_row_keeps(&self, cut: &SlidingCut) {
        if self.scenario.has_offers() {
            return;
        }
        let row = shown::row(&self.space, cut);
        let meets_the_cut = |point: &&Point| cut.broken_row(point, 0.0).is_none();
        for plan in self.points.iter().filter(meets_the_cut).map(|point| self.space.plan(point)) {
            let is_met = |term: Term| match term {
                Term::Hardens(first, last) => plan.hardened.contains(&first) && plan.hardened.contains(&last),
                Term::Rents(truck) => plan.trucks.contains_key(&truck),
                Term::DoesNotRent(truck) => !plan.trucks.contains_key(&truck),
                Term::Parks(truck, site) => plan.trucks.get(&truck) == Some(&site),
                Term::DoesNotPark(truck, site) => plan.trucks.get(&truck) != Some(&site),
                Term::Occupies(site) => plan.trucks.values().contains(&site),
                other => panic!("{other:?} with nothing for sale"),
            };
            let earned: f64 = row.terms.iter().filter(|term| is_met(term.1)).map(|term| term.0).sum();
            assert!(earned + row.others.1 > row.deficit - 1e-5, "{row:?} for {plan:?}\n{}", self.scenario.text);
        }
    }

    /// The points at which to make cuts: each placement with no hardening, and half way from there to some dearer plan.
    fn trial_points(&self) -> Vec<Point> {
        let dearer = self.world.plans.iter().rev().step_by(3).map(|plan| self.space.point(plan)).cycle();
        let both = |(plan, other): (&Plan, Point)| {
            let own = self.space.point(plan);
            [own.iter().zip(other).map(|(own, other)| own.midpoint(other)).collect(), own]
        };
        self.world.placements().zip(dearer).flat_map(both).collect()
    }

    /// Every fatal storm of every plan that hardens one line at most. Its hardening only turns the slides one way or the other.
    fn defeats(&self) -> impl Iterator<Item = (&Plan, Storm)> {
        let (world, goal) = (self.world, self.scenario.goal);
        // In a market they are too many, so it takes every few of those that the master itself could propose.
        let is_wanted = |plan: &&Plan| match world.scenario.has_offers() {
            true => self.space.plan(&self.space.point(plan)) == **plan,
            false => plan.hardened.len() <= 1,
        };
        let plans = world.plans.iter().filter(is_wanted).step_by(if world.scenario.has_offers() { 3 } else { 1 });
        let scenes = plans.flat_map(move |plan| world.storms(plan, goal.k).map(move |storm| (plan, storm)));
        scenes.filter(move |(plan, storm)| world.served(plan, &storm.damaged) < goal.passing_share())
    }
}

#[test]
fn every_plan_is_a_point_that_costs_no_more_and_holds_no_less() {
    for world in worlds().chain(markets()) {
        let (scenario, space) = (&world.scenario, Space::new(&world.scenario));
        for plan in &world.plans {
            let kept = assert_is_a_point(&space, plan);
            for k in 1..=3 {
                assert!(world.worst_served(plan, k) < world.worst_served(&kept, k) + CLEARLY, "{}", scenario.text);
            }
        }
    }
}

#[test]
fn the_cut_of_any_islands_keeps_every_plan_that_holds() {
    let (mut tight, mut random) = (0, fastrand::Rng::with_seed(1));
    for_each_study(|study| {
        let model = &study.space.model;
        let storms = if study.scenario.has_offers() { Vec::new() } else { island_storms(model) };
        for (storm, point) in storms.into_iter().cartesian_product(&study.trial_points()) {
            tight +=
                study.assert_keeps(&islands::deepest_cut(model, &storm.iter().collect_vec(), point).unwrap(), &storm);
            study.assert_keeps(&islands::tests::any_cut(model, &storm, &mut random), &storm);
        }
    });
    assert!(tight > 500, "{tight} were tight");
}

#[test]
fn the_rows_that_are_separated_keep_every_plan_that_holds() {
    let mut rows = 0;
    for_each_study(|study| {
        let views = &mut Views::default();
        for row in study.trial_points().iter().flat_map(|point| study.space.broken_rows(views, point, 0.0, false).0) {
            assert!(study.points.iter().all(|point| meets(point, &row)), "{row:?}\n{}", study.scenario.text);
            rows += 1;
        }
    });
    assert!(rows > 1000, "{rows} rows");
}

#[test]
fn the_fixed_and_the_lifted_cut_of_every_fatal_storm_remove_its_plan_and_none_that_holds() {
    let (mut unlifted, mut tight) = (0, 0);
    for_each_study(|study| {
        for (plan, storm) in study.defeats() {
            let cut = Cut { kind: CutKind::Sliding, ..Cut::fixed(plan.clone(), storm, 0.0) };
            let strike = Strike::new(&study.space, plan, &cut.storm.damaged);
            let (lifted, built) = (on_plates(&strike, &cut), study.scenario.as_built(&plan.bought));
            let freed = lifted
                .is_none()
                .then(|| with_oracle(&built, |oracle| lifting::by_switchings(&strike, oracle, &cut).unwrap()));
            let milder = (0..cut.storm.damaged.len()).filter_map(|place| on_plates(&strike.milder(place)?, &cut));
            unlifted += usize::from(lifted.is_none());
            for made in milder.chain(lifted).chain(freed).chain([strike.fixed(|_| true)]) {
                assert!(made.broken_row(&study.space.point(plan), 0.0).is_some(), "{cut:?}\n{}", study.scenario.text);
                tight += study.assert_keeps(&made, &cut);
            }
        }
    });
    assert!(unlifted > 200 && tight > 500, "{unlifted} not lifted, {tight} tight");
}

#[test]
fn the_bounders_cuts_of_every_fatal_storm_keep_every_plan_that_holds() {
    let (mut tight, mut by_network) = (0, 0);
    for_each_study(|study| {
        let blocks = Arc::new(BlockGraph::new(&study.scenario, &Default::default()));
        let mut bounder = Bounder::new(study.space.clone(), blocks, Default::default(), &watch());
        for (plan, storm) in study.defeats() {
            bounder.refute(plan.clone(), storm.damaged.clone(), 1e6).unwrap();
            // Only the cut of the Lagrangian bound has a whole deficit, and no step that earns less.
            let is_by_network =
                |cut: &&SlidingCut| cut.deficit == 1.0 && cut.slides.iter().all(|slide| slide[0].credit == VOID);
            by_network += bounder.known.iter().filter(is_by_network).count();
            tight += bounder.known.drain(..).map(|cut| study.assert_keeps(&cut, (plan, &storm))).sum::<usize>();
            if let Some((cut, _)) = bounder.refuted.take() {
                assert!(
                    study.world.served(plan, &storm.damaged) < cut.served_at_most + CLEARLY,
                    "{}",
                    study.scenario.text
                );
            }
        }
    });
    assert!(tight > 200 && by_network > 100, "{tight} were tight, and {by_network} by the network");
}
