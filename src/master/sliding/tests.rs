//! No sliding cut removes a plan that holds, even one that holds with nothing to spare.
//!
//! Each test also counts the cuts that would remove it if they asked for a little more, so it fails if they do.

use fastrand::Rng;
use itertools::Itertools;

use super::cut::{Row, SlidingCut};
use super::islands::{self, Enclosure, Island};
use super::lifting;
use super::model::Model;
use super::purchases::Views;
use super::relaxation::{Fixing, Relaxation};
use super::space::Space;
use super::strike::Strike;
use super::variables::Point;
use crate::adversary::{Cut, CutKind};
use crate::enhancements::{Enhancement, Preset};
use crate::lp::lies::{self, Lie};
use crate::master::Master;
use crate::master::tests::least_cost_with;
use crate::response::oracles::{Base, Oracles};
use crate::scenario::{Plan, SHARE_TOLERANCE, Scenario, Storm};
use crate::testing::enumerate::{self, Enumeration};
use crate::testing::markets::{self, any_plan, with_offers};
use crate::testing::rural::{Rural, with_equipment};
use crate::testing::{seeds, toy, watch, with_oracle};

pub const A_LITTLE_MORE: f64 = 1e-5;

/// A feeder without limits, and a plan whose worst storm leaves exactly the target.
fn just_holding(seed: u64, random: &mut Rng) -> (Scenario, Plan) {
    let trucks = [0, 0, 1, 2][seed as usize % 4];
    let (buses, k) = if trucks == 0 { (15, 2 + seed as usize / 4 % 3) } else { (11, 2 + seed as usize / 4 % 2) };
    let has_generator = trucks > 0 && seed.is_multiple_of(3);
    let scenario =
        Rural { buses, k, ties: seed as usize / 2 % 4, trucks, has_generator, ..Rural::new(seed) }.scenario();
    let mut scenario = if seed % 7 >= 4 { with_equipment(scenario, seed) } else { scenario };
    let plan = random_plan(&scenario, random);
    let score = if trucks == 0 { enumerate::connected_share } else { enumerate::by_cascade };
    scenario.goal.target = Enumeration::scored_by(&scenario, score).worst_served(&plan) + SHARE_TOLERANCE;
    (scenario, plan)
}

/// Lines come in order from the substation, so most of the first few are hardened.
fn random_plan(scenario: &Scenario, random: &mut Rng) -> Plan {
    let (mut plan, core) = (toy::random_plan(scenario, random), random.usize(..scenario.feeder.lines.len()));
    plan.hardened.extend(scenario.hardenable_lines().take(core).filter(|_| random.f64() < 0.9));
    plan
}

/// A mixture of `plan` and others.
fn fractional_point(scenario: &Scenario, model: &Model, plan: &Plan, random: &mut Rng) -> Point {
    (0..random.usize(1..4)).fold(model.point(plan), |point, _| {
        let (other, share) = (model.point(&random_plan(scenario, random)), random.f64());
        point.iter().zip(other).map(|(own, other)| own + share * (other - own)).collect()
    })
}

/// The cut of the copper plate bounds, if they show the storm to be fatal.
pub fn on_plates(strike: &Strike, cut: &Cut) -> Option<SlidingCut> {
    let (scenario, damaged) = strike.feeder();
    with_oracle(strike.space.scenario(), |oracle| {
        let base = Base { scenario: oracle.scenario, blocks: oracle.blocks, watch: oracle.watch, coarsens: true };
        let lifted = lifting::by_islands(
            strike,
            &mut Oracles::default().on_another(base, scenario.into_owned(), &damaged),
            &damaged,
            cut,
        );
        lifted.unwrap().map(|lifted| lifted.cut)
    })
}

/// The plan's point meets every row and costs no more. Returns that point's plan, which costs no more either.
pub fn assert_is_a_point(space: &Space, plan: &Plan) -> Plan {
    let (scenario, variables, point) = (space.scenario(), space.variables(), space.point(plan));
    let (kept, cost) = (space.plan(&point), variables.cost(&point));
    let is_no_more = |less: f64, more: f64| less <= more * (1.0 + 1e-12);
    assert!(
        is_no_more(cost, plan.cost(scenario)) && is_no_more(kept.cost(scenario), cost),
        "{plan:?}\n{}",
        scenario.text
    );
    assert!(kept.is_allowed_by(scenario), "{plan:?}\n{}", scenario.text);
    for (min, terms, max) in variables.rows.iter().chain(variables.groups.iter().flatten()) {
        let sum = terms.iter().map(|&(variable, factor)| factor * point[variable]).sum();
        assert!((*min..=*max).contains(&sum), "{plan:?}\n{}", scenario.text);
    }
    for (id, variable) in variables.all.iter_enumerated().filter(|&(id, _)| point[id] == 1.0) {
        let follows = variable.after.is_none_or(|after| point[after] == 1.0);
        assert!(
            follows && variable.unless.is_none_or(|whole| point[whole] == 0.0),
            "{id:?} of {plan:?}\n{}",
            scenario.text
        );
    }
    kept
}

pub fn meets(point: &Point, row: &Row) -> bool {
    row.terms.iter().map(|&(variable, factor)| factor * point[variable]).sum::<f64>() >= row.least - 1e-7
}

/// Every set of up to three islands that one storm can cut off.
pub fn island_storms(model: &Model) -> Vec<Vec<Island>> {
    let kernel = &model.kernel;
    let down = |top| Island::Beyond(std::iter::successors(Some(top), |&node| model.heaviest[node]).collect());
    let beyond = kernel.nodes.indices().filter(|&node| kernel.nodes[node].bridge.is_some());
    let within = kernel.chains.indices().map(|chain| (Island::Within(chain), 2, vec![chain]));
    let bonds = model.bonds.iter().enumerate().map(|(index, bond)| {
        let chains = bond.border.iter().map(|border| border.0).chain(bond.inner.iter().copied());
        (Island::Bond(index), bond.border.len(), chains.collect())
    });
    let zones = &model.zones;
    let removable = zones.is_hardened.indices().filter(|&vertex| zones.is_hardened[vertex].is_some());
    let borders = (1..=model.k.min(3)).flat_map(|lines| removable.clone().combinations(lines));
    let enclosed =
        borders.map(|border| (Island::Enclosed(Enclosure::new(zones, border.clone())), border.len(), Vec::new()));
    let all = beyond.map(|top| (down(top), 1, Vec::new())).chain(within).chain(bonds).chain(enclosed).collect_vec();
    let sets = (1..=model.k.min(3)).flat_map(|islands| all.iter().combinations(islands));
    sets.filter(|set| set.iter().map(|island| island.1).sum::<usize>() <= model.k)
        .filter(|set| set.iter().flat_map(|island| &island.2).all_unique())
        .filter(|set| !set.iter().tuple_combinations().any(|(a, b)| a.0.meets_on_the_trunk(&b.0, model)))
        .map(|set| set.into_iter().map(|island| island.0.clone()).collect())
        .collect()
}

#[test]
fn the_rows_found_at_fractional_points_keep_a_plan_that_holds() {
    let (mut rows, mut tight) = (0, 0);
    for seed in seeds(120) {
        let mut random = Rng::with_seed(seed);
        let (scenario, plan) = just_holding(seed, &mut random);
        let model = Model::new(&scenario);
        let own = model.point(&plan);
        for _ in 0..20 {
            let point = fractional_point(&scenario, &model, &plan, &mut random);
            let found = |margin| islands::broken_rows(&model, &point, margin, false).0;
            for row in found(0.0) {
                assert!(meets(&own, &row) && !meets(&point, &row), "seed {seed}: {row:?}");
                rows += 1;
            }
            tight += found(A_LITTLE_MORE).iter().filter(|row| !meets(&own, row)).count();
        }
    }
    assert!(rows > 1000 && tight > 100, "{rows} rows, {tight} tight");
}

/// Islands that lie in one another, or that a slide passes through, must count no load twice.
#[test]
fn the_cut_of_any_islands_keeps_a_plan_that_holds() {
    let (mut cuts, mut tight) = (0, 0);
    for seed in seeds(120) {
        let mut random = Rng::with_seed(seed);
        let (scenario, plan) = just_holding(seed, &mut random);
        let model = Model::new(&scenario);
        let own = model.point(&plan);
        for storm in island_storms(&model) {
            let point = fractional_point(&scenario, &model, &plan, &mut random);
            let cut = islands::deepest_cut(&model, &storm.iter().collect_vec(), &point).unwrap();
            assert_eq!(cut.broken_row(&own, -1e-9), None, "seed {seed}: {storm:?}");
            assert_eq!(
                islands::tests::any_cut(&model, &storm, &mut random).broken_row(&own, -1e-9),
                None,
                "seed {seed}"
            );
            (cuts, tight) = (cuts + 1, tight + usize::from(cut.broken_row(&own, A_LITTLE_MORE).is_some()));
        }
    }
    assert!(cuts > 1000 && tight > 100, "{cuts} cuts, {tight} tight");
}

#[test]
fn a_storm_that_is_lifted_from_another_plan_keeps_a_plan_that_holds() {
    let (mut cuts, mut tight) = (0, 0);
    for seed in seeds(120) {
        let mut random = Rng::with_seed(seed);
        let (scenario, holding) = just_holding(seed, &mut random);
        let space = Space::new(&scenario);
        let model = &space.model;
        for _ in 0..60 {
            let mut plan = if random.bool() { holding.clone() } else { random_plan(&scenario, &mut random) };
            plan.hardened.retain(|_| random.f64() < 0.7);
            let fills = scenario.fleet.even_fills(plan.rented());
            let storm = Storm { fills, ..toy::random_storm(&scenario, &plan, &mut random) };
            let cut = Cut { kind: CutKind::Sliding, ..Cut::fixed(plan, storm, 0.0) };
            if let Some(lifted) = on_plates(&Strike::new(&space, &cut.plan, &cut.storm.damaged), &cut) {
                assert!(lifted.broken_row(&model.point(&cut.plan), 0.0).is_some(), "seed {seed}");
                assert_eq!(lifted.broken_row(&model.point(&holding), -1e-9), None, "seed {seed}");
                let is_tight = lifted.broken_row(&model.point(&holding), A_LITTLE_MORE).is_some();
                (cuts, tight) = (cuts + 1, tight + usize::from(is_tight));
            }
        }
    }
    assert!(cuts > 500 && tight > 20, "{cuts} cuts, {tight} tight");
}

/// Long chains with every kind of offer, on which plans have stretches and switches far from any junction.
#[test]
fn where_something_is_for_sale_no_row_or_lifted_storm_removes_a_plan_that_holds() {
    let (mut rows, mut lifted, mut tight) = (0, 0, 0);
    for seed in seeds(150) {
        let (mut random, trucks) = (Rng::with_seed(seed), usize::from(seed % 4 == 3));
        let rural =
            Rural { buses: 13, k: 1 + seed as usize % 3, trucks, has_generator: seed % 5 == 0, ..Rural::new(seed / 2) };
        let mut scenario = with_offers(rural.scenario(), seed, usize::MAX);
        let holding = any_plan(&scenario, &mut random);
        let score =
            if trucks == 0 && !rural.has_generator { enumerate::connected_share } else { enumerate::by_cascade };
        let worst_served = |scenario: &Scenario, plan: &Plan| {
            let (exposed, fills) =
                (plan.exposed_lines(scenario).collect_vec(), scenario.fleet.even_fills(plan.rented()));
            let damage = exposed.iter().copied().combinations(scenario.goal.k.min(exposed.len()));
            damage
                .map(|lines| markets::served(scenario, plan, &Storm::new(&lines, fills.clone()), score))
                .fold(1.0, f64::min)
        };
        let worst = worst_served(&scenario, &holding);
        scenario.goal.target = worst + SHARE_TOLERANCE;
        let (space, views) = (Space::new(&scenario), &mut Views::default());
        assert!(worst_served(&scenario, &assert_is_a_point(&space, &holding)) > worst - 1e-9, "seed {seed}");
        let own = space.point(&holding);
        for _ in 0..40 {
            let mut plan = if random.bool() { holding.clone() } else { any_plan(&scenario, &mut random) };
            plan.hardened.retain(|_| random.f64() < 0.8);
            plan.bought.clone().into_iter().filter(|_| random.f64() < 0.2).for_each(|purchase| plan.sell(purchase));
            let (plan, share) = (assert_is_a_point(&space, &plan), random.f64().sqrt());
            let mixed = space.point(&plan).iter().zip(&own).map(|(other, own)| own + share * (other - own)).collect();
            for row in space.broken_rows(views, &mixed, 0.0, false).0 {
                assert!(meets(&own, &row) && !meets(&mixed, &row), "seed {seed}: {row:?}");
                rows += 1;
            }
            let storm = Storm {
                fills: scenario.fleet.even_fills(plan.rented()),
                ..toy::random_storm(&scenario, &plan, &mut random)
            };
            let cut = Cut::fixed(plan, storm, 0.0);
            let strike = Strike::new(&space, &cut.plan, &cut.storm.damaged);
            let strikes = (0..rural.k).filter_map(|place| strike.milder(place)).chain([strike.clone()]);
            for made in strikes.filter_map(|strike| on_plates(&strike, &cut)) {
                assert!(made.broken_row(&space.point(&cut.plan), 0.0).is_some(), "seed {seed}: {cut:?}");
                assert_eq!(made.broken_row(&own, -1e-9), None, "seed {seed}: {cut:?} against {holding:?}");
                (lifted, tight) = (lifted + 1, tight + usize::from(made.broken_row(&own, A_LITTLE_MORE).is_some()));
            }
        }
    }
    assert!(rows > 500 && lifted > 500 && tight > 30, "{rows} rows, {lifted} lifted storms, {tight} tight");
}

#[test]
fn wrong_answers_of_the_lp_solver_change_no_cost() {
    let off = [Enhancement::PlanSearch, Enhancement::TreeStart];
    let enhancements = off.into_iter().fold(Preset::Fast.enhancements(), |on, off| on.with(off, false));
    for seed in seeds(12) {
        let scenario = Rural { buses: 14, ..Rural::new(seed) }.scenario();
        let truth = enumerate::least_cost_by_storms(&scenario, enumerate::connected_share);
        for lie in [Lie::Costs, Lie::CutOff, Lie::Infeasible] {
            let found = lies::telling(lie, || {
                let mut master = Master::default();
                least_cost_with(&scenario, enhancements, |brief| master.propose(brief).unwrap())
            });
            assert_eq!(found, truth, "seed {seed}, {lie:?}");
        }
    }
}

#[test]
fn a_column_that_poor_duals_call_too_dear_is_so() {
    let mut useless = 0;
    for seed in seeds(12) {
        let scenario = Rural { buses: 14, ..Rural::new(seed) }.scenario();
        let (space, watch) = (Space::new(&scenario), watch());
        let mut lp = Relaxation::new(space.variables(), &watch);
        while lp.solve(f64::INFINITY, &watch).unwrap().is_some() && lp.separate(&space, &[], 0.0) {}
        let Some(least) = lp.solve(f64::INFINITY, &watch).unwrap() else { continue };
        let (poor, ceiling) =
            (lies::telling(Lie::Duals, || lp.solve(f64::INFINITY, &watch)).unwrap().unwrap(), 2.0 * least);
        for fixing in lp.too_dear(ceiling - poor).collect_vec() {
            let Fixing::Column(column, is_up) = fixing else { unreachable!() };
            lp.fix(space.variables(), [Fixing::Column(column, !is_up)].into_iter());
            let cost = lp.solve(f64::INFINITY, &watch).unwrap();
            assert!(cost.is_none_or(|cost| cost > ceiling * (1.0 - 1e-9)), "seed {seed}: {cost:?} under {ceiling}");
        }
        useless += usize::from(poor == 0.0 && least > 0.0);
    }
    assert!(useless >= 3, "{useless}");
}
