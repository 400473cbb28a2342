//! Every bound on a response and every reduction of the storms, against every storm of each small world.

use itertools::{Itertools, iproduct};

use super::bounds_tests::{delivered_bounds, network_refutes};
use super::instance::{RentedFleet, Start};
use super::lower::interdiction::{Damage, Detail, Outline, Reduction};
use super::upper::islands::{self, RelaySearch};
use super::upper::packing::packing_bound;
use super::{Effort, Question, lower};
use crate::network::{Coarse, Sections};
use crate::scenario::{LineBits, LineId, Scenario, Storm, Thresholds};
use crate::testing::worlds::{CLEARLY, Numbers, worlds};
use crate::testing::{enumerate, rules, watch, with_oracle};
use crate::work::Meter;

const BOTH_PATHS: [Thresholds; 2] = [Thresholds::USUAL, Thresholds::ALL_LARGE];

#[test]
fn the_cascade_brackets_every_score_at_every_effort() {
    let mut network_binds = Vec::new();
    for (world, thresholds) in iproduct!(worlds(), BOTH_PATHS) {
        let scenario = &Scenario { thresholds, ..world.scenario.clone() };
        with_oracle(scenario, |oracle| {
            for (plan, storm) in world.scenes() {
                let (truth, damaged) =
                    (world.served(plan, &storm.damaged), storm.damaged.iter().copied().collect_vec());
                let rented = RentedFleet::of_plan(scenario, plan, storm.fills.clone());
                for effort in [Effort::Quick, Effort::Short, Effort::Thorough, Effort::Full] {
                    let answer = oracle.answer(&rented, &damaged, Question::OPTIMUM, effort).unwrap();
                    let served =
                        answer.response.map_or(0.0, |response| rules::score(scenario, plan, &storm, &response));
                    let gap = if effort == Effort::Full { Question::TOLERABLE_GAP } else { 1.0 };
                    assert!(
                        (truth - gap..truth + CLEARLY).contains(&served) && truth < answer.served_at_most + CLEARLY,
                        "{effort:?} {plan:?} {storm:?}\n{}",
                        scenario.text
                    );
                }
                let split = oracle.split(&damaged);
                network_binds.extend((oracle.estimate(&rented, &split) > truth + 1e-3).then_some(world.numbers));
            }
        });
    }
    use Numbers::{OffPeak, OwnProfiles, Ratings, Reactive, Regulator, TwoSubstations, Voltage};
    for numbers in [Ratings, Voltage, OffPeak, Reactive, OwnProfiles, TwoSubstations, Regulator] {
        assert!(network_binds.contains(&numbers), "{numbers:?} never bind");
    }
}

#[test]
fn each_upper_bound_holds_wherever_the_trucks_may_start() {
    let mut tight = [0; 6];
    for world in worlds() {
        let scenario = &world.scenario;
        let all = RentedFleet::new(scenario, scenario.fleet.even_fills(scenario.rentable_trucks()), |_| Start::Best);
        with_oracle(scenario, |oracle| {
            for (plan, storm) in world.scenes() {
                let (truth, damaged) =
                    (world.served(plan, &storm.damaged), storm.damaged.iter().copied().collect_vec());
                let placed = RentedFleet::of_plan(scenario, plan, storm.fills.clone());
                let split = oracle.split(&damaged);
                for rented in [&placed, &RentedFleet::new(scenario, storm.fills.clone(), |_| Start::Best), &all] {
                    let relays = RelaySearch::new(oracle.blocks, rented, &split, oracle.watch);
                    let packed =
                        packing_bound(scenario, rented, &damaged, &mut Meter::allowing(1e6), oracle.watch).unwrap();
                    let delivered = delivered_bounds(scenario, rented, &damaged, 1e6)
                        .map(|bound| bound.served_with(scenario, &placed));
                    let bounds = [
                        oracle.quick_bound(rented, &split).1,
                        split.served_at_most + islands::pooled_gain(oracle.blocks, rented, &split),
                        relays.run(Question::OPTIMUM, Meter::allowing(100_000.0), &mut |found| found.served).unwrap(),
                        packed.served_with(scenario, &placed),
                        delivered[0],
                        delivered[1],
                    ];
                    let is_refuted = network_refutes(oracle.scene(rented, &damaged), truth - CLEARLY);
                    assert!(
                        !is_refuted && bounds.iter().all(|bound| truth < bound + CLEARLY),
                        "{bounds:?} on {truth}: {plan:?} {storm:?}\n{}",
                        scenario.text
                    );
                    for (bound, tight) in bounds.into_iter().zip(&mut tight) {
                        *tight += usize::from(bound < truth + 1e-6 && (0.01..0.99).contains(&truth));
                    }
                }
            }
        });
    }
    assert!(tight.iter().all(|&tight| tight > 200), "{tight:?} were tight");
}

/// Both by the full MILP, and by the packing bounds, whose cuts slide.
#[test]
fn the_coarse_feeder_serves_no_less_than_the_real_one() {
    let (mut tight, mut loose) = (0, 0);
    for world in worlds() {
        let scenario = &Scenario { thresholds: Thresholds::ALL_LARGE, ..world.scenario.clone() };
        for (plan, storm) in world.scenes() {
            let Some(coarse) = Coarse::new(scenario, &storm.damaged.iter().copied().collect_vec()) else { continue };
            let (truth, feeder) = (world.served(plan, &storm.damaged), &coarse.scenario);
            let (rented, meter) = (RentedFleet::unplaced(feeder, plan.rented()), || Meter::allowing(1e6));
            let delivered = delivered_bounds(feeder, &rented, &[], 1e6).map(|bound| bound.served_with(feeder, &rented));
            let bounds = [
                enumerate::served_plainly(feeder, plan, &Storm::new(&[], storm.fills.clone())),
                packing_bound(feeder, &rented, &[], &mut meter(), &watch()).unwrap().served_with(feeder, &rented),
                delivered[0],
                delivered[1],
            ];
            let is_above = bounds.iter().all(|bound| truth < bound + CLEARLY);
            assert!(is_above, "{bounds:?} on {truth}: {plan:?} {storm:?}\n{}", scenario.text);
            tight += usize::from(bounds[0] < truth + CLEARLY && (0.01..0.99).contains(&truth));
            loose += usize::from(bounds[0] > truth + 1e-3);
        }
    }
    assert!(tight > 200 && loose > 20, "{tight} tight, {loose} loose");
}

#[test]
fn the_reductions_of_the_milp_change_no_score() {
    for (world, &thresholds) in worlds().zip(BOTH_PATHS.iter().cycle()) {
        let scenario = &Scenario { thresholds, ..world.scenario.clone() };
        for (plan, storm) in world.scenes() {
            let off = enumerate::served(scenario, plan, &storm) - world.served(plan, &storm.damaged);
            assert!(off.abs() < CLEARLY, "{plan:?} {storm:?}\n{}", scenario.text);
        }
    }
}

#[test]
fn less_damage_never_scores_lower_and_the_lines_of_a_section_do_the_same() {
    let (mut alike, mut harmless) = (0, 0);
    for world in worlds() {
        for (plan, storm) in world.scenes() {
            let sections = Sections::new(&world.scenario, !plan.trucks.is_empty());
            let served = world.served(plan, &storm.damaged);
            for line in &storm.damaged {
                let rest = storm.damaged.iter().filter(|&other| other != line);
                assert!(served < world.served(plan, rest.clone()) + CLEARLY, "{}", world.scenario.text);
                let stand_in = sections.of_line[*line].map(|section| &sections.lines[section][0]);
                assert!((world.served(plan, rest.chain(stand_in)) - served).abs() < CLEARLY, "{}", world.scenario.text);
                alike += usize::from(stand_in.is_some_and(|first| first != line));
                harmless += usize::from(stand_in.is_none());
            }
        }
    }
    assert!(alike > 20 && harmless > 10, "{alike} alike, {harmless} harmless");
}

/// A node has some of the outline's lines damaged, and lets so many more of the others be.
#[test]
fn the_interdiction_bound_of_every_node_holds_in_every_storm_under_it() {
    let (mut tight, mut lumped, mut late) = (0, 0, 0);
    for (world, thresholds) in iproduct!(worlds(), BOTH_PATHS) {
        let scenario = &Scenario { thresholds, ..world.scenario.clone() };
        let reduction = std::sync::Arc::new(Reduction::new(scenario, &watch()));
        with_oracle(scenario, |oracle| {
            for plan in &world.plans {
                let detail = if thresholds == Thresholds::ALL_LARGE { Detail::Sections } else { Detail::Whole };
                let outline = Outline::new(scenario, reduction.clone(), plan, detail);
                let on_feeder = |lines: &[LineId]| lines.iter().map(|&line| outline.lines[line]).collect_vec();
                let rented = RentedFleet::of_plan(scenario, plan, scenario.fleet.even_fills(plan.rented()));
                let storms = outline.exposed.iter().powerset().filter(|lines| lines.len() <= 3).collect_vec();
                for k in 0..=3 {
                    let tried = storms.iter().filter(|lines| lines.len() <= k);
                    let worst = tried.map(|lines| world.served(plan, &on_feeder(lines))).fold(1.0, f64::min);
                    assert!(worst < world.worst_served(plan, k) + CLEARLY, "{plan:?}\n{}", scenario.text);
                }
                lumped += usize::from(outline.feeder.buses.len() < scenario.feeder.buses.len());
                // A truck that no island needs stays, or drives to the other site to support a substation.
                let sites = scenario.fleet.sites.indices();
                let goals = sites
                    .map(|site| vec![site])
                    .filter(|goal| plan.trucks.len() == 1 && !plan.trucks.values().eq(goal));
                let (goals, nothing) = (goals.chain([Vec::new()]).collect_vec(), Vec::new());
                let nodes = storms.iter().map(|first| (first, false)).chain([(&nothing, true)]);
                for ((first, from_firm), goals) in nodes.cartesian_product(&goals) {
                    let Some(routes) = oracle.routes(&rented, &on_feeder(first), goals) else { continue };
                    let forest = match from_firm {
                        true => lower::normal_forest(&outline.feeder, first),
                        false => outline.balancer.forest(&outline.feeder, first, None),
                    };
                    let exposed = outline.exposed.without(&first.iter().copied().collect::<LineBits>());
                    let recourse = (&forest, &rented, &routes);
                    let (further, meter) = (Damage::from(&exposed), &mut Meter::default());
                    let bound = outline.interdiction(scenario, recourse, further, (from_firm, 0.0), meter);
                    let Some((mut bound, service)) = bound else { continue };
                    let (intact, single) = bound.single_damage(&exposed);
                    for lines in storms.iter().filter(|lines| first.iter().all(|line| lines.contains(line))) {
                        let further = lines.iter().filter(|line| !first.contains(line)).collect_vec();
                        let alone =
                            |line| single.iter().find(|damage| damage.0 == line).map_or(intact, |damage| damage.1);
                        let at_least = bound.served_at_least(&exposed, further.len());
                        let at_least = if let [&line] = further[..] { at_least.max(alone(line)) } else { at_least };
                        let storm = Storm::new(&on_feeder(lines), rented.fills.clone());
                        let about = || format!("{at_least}: {plan:?} {first:?} {storm:?}\n{}", scenario.text);
                        assert!(at_least < world.served(plan, &storm.damaged) + CLEARLY, "{}", about());
                        let witness = outline.response(scenario, recourse, &service, &on_feeder(lines));
                        let witness = witness.unwrap_or_else(|| panic!("no witness of {}", about()));
                        assert!(at_least < rules::score(scenario, plan, &storm, &witness) + CLEARLY, "{}", about());
                        let shares = witness.periods.iter().map(|period| &period.served_share);
                        late += usize::from(lines.is_empty() && !goals.is_empty() && !{ shares }.all_equal());
                        tight +=
                            usize::from(at_least > world.served(plan, &storm.damaged) - CLEARLY && at_least > 0.01);
                    }
                }
            }
        });
    }
    assert!(tight > 5000 && lumped > 50 && late > 20, "{tight} tight, {lumped} lumped, {late} wait for a truck");
}

/// The bound for some light lines must hold whichever they are, and its witness must be a response to each such storm.
#[test]
fn the_bound_of_a_coarse_outline_holds_whichever_light_lines_are_damaged() {
    let mut tight = 0;
    for world in worlds() {
        let scenario = &Scenario { thresholds: Thresholds::ALL_LARGE, ..world.scenario.clone() };
        let reduction = std::sync::Arc::new(Reduction::new(scenario, &watch()));
        with_oracle(scenario, |oracle| {
            for plan in &world.plans {
                let outline = Outline::new(scenario, reduction.clone(), plan, Detail::Coarse);
                let rented = RentedFleet::of_plan(scenario, plan, scenario.fleet.even_fills(plan.rented()));
                let light = outline.light.heaviest(usize::MAX).powerset().collect_vec();
                let heavy = outline.exposed.iter().powerset().collect_vec();
                let storms = iproduct!(&heavy, &light).filter(|(heavy, light)| heavy.len() + light.len() <= 3);
                let whole =
                    |heavy: &[LineId], light: &[LineId]| [outline.on_feeder(heavy.to_vec()), light.to_vec()].concat();
                for k in 0..=3 {
                    let tried =
                        storms.clone().map(|(heavy, light)| whole(heavy, light)).filter(|lines| lines.len() <= k);
                    let worst = tried.map(|lines| world.served(plan, &lines)).fold(1.0, f64::min);
                    assert!(worst < world.worst_served(plan, k) + CLEARLY, "{plan:?}\n{}", scenario.text);
                }
                for ((lines, light), first) in iproduct!(storms, &heavy) {
                    if light.is_empty() || !first.iter().all(|line| lines.contains(line)) {
                        continue;
                    }
                    let Some(routes) = oracle.routes(&rented, &outline.on_feeder(first.clone()), &[]) else { continue };
                    let recourse = (&outline.balancer.forest(&outline.feeder, first, None), &rented, &routes);
                    let exposed = &outline.exposed.without(&first.iter().copied().collect());
                    let further = Damage { exposed, light: light.len() };
                    let bound = outline.interdiction(scenario, recourse, further, (false, 0.0), &mut Meter::default());
                    let Some((mut bound, service)) = bound else { continue };
                    let (at_least, damaged) =
                        (bound.served_at_least(exposed, lines.len() - first.len()), whole(lines, light));
                    let about = || format!("{at_least}: {plan:?} {first:?} {damaged:?}\n{}", scenario.text);
                    let witness = outline.response(scenario, recourse, &service, &damaged);
                    let witness = witness.unwrap_or_else(|| panic!("no witness of {}", about()));
                    let served = rules::score(scenario, plan, &Storm::new(&damaged, rented.fills.clone()), &witness);
                    let truth = world.served(plan, &damaged);
                    assert!(at_least < served.min(truth) + CLEARLY, "{}", about());
                    tight += usize::from(at_least > truth - CLEARLY && at_least > 0.01);
                }
            }
        });
    }
    assert!(tight > 200, "{tight} were tight");
}
