//! Every bound of the fast path lies on its side of the full MILP, on random feeders.
//!
//! Each test also counts the cases in which its bound is attained, so it fails if the bound moves a little too far.

use fastrand::Rng;
use itertools::Itertools;

use super::Effort;
use super::instance::{RentedFleet, Start};
use super::lower::interdiction::{Detail, Outline, Reduction};
use super::lower::{self, Itinerary};
use super::upper::islands::{self, RelaySearch};
use super::upper::lagrangian::LagrangianSearch;
use super::upper::packing::{DISCOUNTS, PackingBound, delivered_bound, packing_bound};
use super::{Question, Response};
use crate::formulation;
use crate::network::Coarse;
use crate::scenario::{BusId, LineId, Plan, Scenario, SiteId, Storm, Thresholds};
use crate::testing::rural::{Rural, with_equipment};
use crate::testing::toy::{self, Tight, Toy};
use crate::testing::{enumerate, rules, seeds, watch, with_oracle};
use crate::work::Meter;

const TOLERANCE: f64 = 1e-6;

/// Every other one has no network limits, so that the islands' bounds are tight and an error shows.
fn toy(seed: u64) -> Toy {
    let mut toy = Toy { buses: 7, trucks: 3, sites: 3, periods: 4, k: 3, ..Toy::new(seed) };
    toy.tight
        .retain(|rule| seed.is_multiple_of(2) || !matches!(rule, Tight::Voltage | Tight::Ratings | Tight::Reactive));
    toy
}

fn best_dispatch(scenario: &Scenario, rented: &RentedFleet, itinerary: &Itinerary) -> Response {
    lower::Dispatcher { scenario, effort: Effort::Full, watch: &watch() }
        .best(rented, itinerary, f64::NEG_INFINITY)
        .unwrap()
}

fn draw(seed: u64, toy: &Toy) -> (Scenario, Plan, Storm) {
    let (mut scenario, mut random) = (toy.scenario(), Rng::with_seed(seed));
    // Some trucks are limited by power and not by hydrogen, and burn more on the road than at full output.
    for truck in scenario.fleet.trucks.iter_mut().filter(|_| seed % 4 == 1) {
        (truck.p_max_kw, truck.tank_kg, truck.travel_kg_per_h) = (truck.p_max_kw / 5.0, truck.tank_kg * 4.0, 4.0);
    }
    let scenario = if seed % 5 >= 3 { with_equipment(scenario, seed) } else { scenario };
    let plan = toy::random_plan(&scenario, &mut random);
    let storm = toy::random_storm(&scenario, &plan, &mut random);
    (scenario, plan, storm)
}

pub fn network_refutes(scene: super::Scene, share: f64) -> bool {
    super::network_bound(scene, share, &mut Effort::Thorough.for_switchings()).unwrap() < share
}

pub fn delivered_bounds(scenario: &Scenario, rented: &RentedFleet, damaged: &[LineId], work: f64) -> [PackingBound; 2] {
    DISCOUNTS.map(|discount| {
        delivered_bound(scenario, rented, (damaged, discount), &mut Meter::allowing(work), &watch()).unwrap()
    })
}

#[test]
fn each_bound_lies_on_its_side_of_the_full_milp() {
    let (mut tight_from_above, mut tight_from_below, mut each_tight) = (0, 0, [0; 3]);
    for seed in seeds(60) {
        let (scenario, plan, storm) = draw(seed, &toy(seed));
        let truth = enumerate::served(&scenario, &plan, &storm);
        with_oracle(&scenario, |oracle| {
            let (mut rented, damaged) = (
                RentedFleet::of_plan(&scenario, &plan, storm.fills.clone()),
                storm.damaged.iter().copied().collect_vec(),
            );
            for effort in [Effort::Quick, Effort::Short, Effort::Thorough, Effort::Full] {
                let answer = oracle.answer(&rented, &damaged, Question::OPTIMUM, effort).unwrap();
                let served = answer.response.map_or(0.0, |response| rules::score(&scenario, &plan, &storm, &response));
                assert!((served - answer.served).abs() < TOLERANCE, "seed {seed}");
                assert!(
                    served <= truth + TOLERANCE && truth <= answer.served_at_most + TOLERANCE,
                    "seed {seed} {effort:?}"
                );
                assert!(effort < Effort::Full || answer.served_at_most - served < TOLERANCE, "seed {seed}");
                tight_from_above +=
                    usize::from(effort == Effort::Short && answer.served_at_most < truth + TOLERANCE && truth < 0.999);
                tight_from_below += usize::from(effort == Effort::Short && served > truth - TOLERANCE);
            }
            // The bounds must hold as trucks are freed to start anywhere, too.
            let split = oracle.split(&damaged);
            for freed in 0..=rented.members.len() {
                let pooled = split.served_at_most + islands::pooled_gain(oracle.blocks, &rented, &split);
                let search = RelaySearch::new(oracle.blocks, &rented, &split, oracle.watch);
                let routed =
                    search.run(Question::OPTIMUM, Meter::allowing(100_000.0), &mut |found| found.served).unwrap();
                for (bound, tight) in
                    [pooled, routed, oracle.quick_bound(&rented, &split).1].into_iter().zip(&mut each_tight)
                {
                    *tight += usize::from(bound < truth + TOLERANCE && truth > split.served_at_most + 0.01);
                    assert!(truth <= bound + TOLERANCE && routed <= bound + TOLERANCE, "seed {seed}, {freed} freed");
                }
                assert!(!network_refutes(oracle.scene(&rented, &damaged), truth - TOLERANCE), "seed {seed}");
                rented.members.iter_mut().take(freed + 1).for_each(|member| member.start = Start::Best);
            }
        });
    }
    assert!(tight_from_above >= 15 && tight_from_below >= 30, "{tight_from_above} and {tight_from_below} were tight");
    assert!(each_tight.iter().all(|&tight| tight >= 10), "{each_tight:?} were tight");
}

#[test]
fn the_bound_on_relays_holds_where_a_relay_is_best() {
    let (mut relays, mut tight) = (0, 0);
    for seed in seeds(400) {
        let mut scenario = Toy { sites: 4, periods: 5, k: 9, tight: Vec::new(), ..toy(seed) }.scenario();
        scenario.feeder.buses.iter_mut().for_each(|bus| bus.weight = 1.0);
        for (truck, size) in scenario.fleet.trucks.iter_mut().zip([1.5, 0.25, 0.5]) {
            (truck.tank_kg, truck.travel_kg_per_h) = (truck.tank_kg * size, truck.travel_kg_per_h * (seed % 2) as f64);
        }
        let plan = toy::random_plan(&scenario, &mut Rng::with_seed(seed));
        let storm = toy::random_storm(&scenario, &plan, &mut Rng::with_seed(seed));
        with_oracle(&scenario, |oracle| {
            let (rented, damaged) = (
                RentedFleet::of_plan(&scenario, &plan, storm.fills.clone()),
                storm.damaged.iter().copied().collect_vec(),
            );
            let split = oracle.split(&damaged);
            // Without the bounds, which would end the search for a better response.
            let mut found = 0.0_f64;
            let search = RelaySearch::new(oracle.blocks, &rented, &split, oracle.watch);
            search
                .run(Question::OPTIMUM, Meter::allowing(20_000.0), &mut |deliveries| {
                    found = found.max(deliveries.served);
                    deliveries.served
                })
                .unwrap();
            if found > oracle.estimate(&rented, &split) + 1e-4 {
                let bound = split.served_at_most + islands::relay_gain(oracle.blocks, &rented, &split);
                assert!(found <= bound + TOLERANCE, "seed {seed}");
                if bound < found + TOLERANCE && tight < 3 {
                    tight += usize::from((enumerate::served(&scenario, &plan, &storm) - bound).abs() < TOLERANCE);
                }
                relays += 1;
            }
        });
    }
    assert!(relays >= 15 && tight >= 1, "{relays} relays, {tight} tight");
}

#[test]
fn the_bounds_hold_for_more_trucks_than_are_assigned_exactly() {
    for seed in seeds(6) {
        let mut scenario = Toy { trucks: 10, periods: 2, k: 9, tight: Vec::new(), ..Toy::new(seed) }.scenario();
        scenario
            .fleet
            .trucks
            .iter_mut()
            .for_each(|truck| (truck.tank_kg, truck.reserve_kg) = (truck.tank_kg / 10.0, 0.0));
        let trucks = scenario.rentable_trucks().zip((0..2).map(SiteId::new).cycle()).collect();
        let plan = Plan { trucks, ..Plan::default() };
        let storm = toy::random_storm(&scenario, &plan, &mut Rng::with_seed(seed));
        let truth = enumerate::served(&scenario, &plan, &storm);
        let [quick, best] = [super::quick, super::best].map(|ask| ask(&scenario, &plan, &storm, &watch()).unwrap());
        assert!(quick.served <= truth + TOLERANCE && truth <= quick.served_at_most + TOLERANCE, "seed {seed}");
        let served = rules::score(&scenario, &plan, &storm, &best.response.unwrap());
        assert!((served - truth).abs() < TOLERANCE && (best.served_at_most - truth).abs() < TOLERANCE, "seed {seed}");
    }
}

#[test]
fn the_search_over_switchings_is_a_bound_and_mostly_a_tight_one() {
    let (mut binding, mut tight) = (0, 0);
    for seed in seeds(60) {
        let mut toy = Toy { buses: 8, sites: 3, ..Toy::new(seed) };
        toy.tight.push([Tight::Voltage, Tight::Ratings, Tight::Reactive][seed as usize % 3]);
        let (scenario, plan, storm) = draw(seed, &toy);
        let truth = enumerate::served(&scenario, &plan, &storm);
        with_oracle(&scenario, |oracle| {
            let (rented, damaged) = (
                RentedFleet::of_plan(&scenario, &plan, storm.fills.clone()),
                storm.damaged.iter().copied().collect_vec(),
            );
            assert!(!network_refutes(oracle.scene(&rented, &damaged), truth - TOLERANCE), "seed {seed}");
            // With no response to end it early, the search must close on the truth from above.
            let meter = &mut Meter::allowing(4e5);
            let search = LagrangianSearch::new(oracle.scene(&rented, &damaged), meter);
            let bound = search.run(Question::reaches(truth + 1e-5), f64::NEG_INFINITY, &mut |_| 0.0).unwrap();
            assert!(truth <= bound + TOLERANCE, "seed {seed}");
            let (is_tight, split) = (bound < truth + 1e-5, oracle.split(&damaged));
            let binds = oracle.estimate(&rented, &split) > truth + 0.01;
            (binding, tight) = (binding + usize::from(binds), tight + usize::from(binds && is_tight));
        });
    }
    assert!(binding >= 15 && 4 * tight >= 3 * binding, "tight in {tight} of the {binding} where the network binds");
}

#[test]
fn the_dispatch_lp_matches_the_full_milp_on_its_own_itinerary() {
    for seed in seeds(30) {
        let (scenario, plan, storm) = draw(seed, &Toy { buses: 6, ..Toy::new(seed) });
        let best = formulation::solve(&scenario, &plan, &storm, Question::OPTIMUM, &watch()).unwrap();
        let (rented, itinerary) = (
            RentedFleet::of_plan(&scenario, &plan, storm.fills.clone()),
            Itinerary::of(&scenario, &best.response.unwrap(), &Vec::from_iter(storm.damaged.iter().copied())),
        );
        let response = best_dispatch(&scenario, &rented, &itinerary);
        assert!((rules::score(&scenario, &plan, &storm, &response) - best.served).abs() < TOLERANCE, "seed {seed}");
    }
}

/// Checked against the best dispatch on the same routes and the forest's own pieces, which is all that the interdiction bound
/// assumes, and so a stricter test than the best response.
#[test]
fn an_interdiction_bound_holds_for_all_further_damage() {
    let (mut bounds, mut tight) = (0, 0);
    for seed in seeds(400) {
        let (scenario, plan, storm) = draw(seed, &Toy { buses: 9, k: 1, ..toy(seed) });
        let reduction = Reduction::new(&scenario, &watch());
        let outline = Outline::new(
            &scenario,
            reduction.into(),
            &plan,
            if seed % 3 > 0 { Detail::Sections } else { Detail::Whole },
        );
        let first = outline.exposed_among(&storm.damaged.iter().copied().collect_vec());
        let on_feeder = |lines: &[LineId]| first.iter().chain(lines).map(|&line| outline.lines[line]).collect_vec();
        with_oracle(&scenario, |oracle| {
            let rented = RentedFleet::of_plan(&scenario, &plan, storm.fills.clone());
            let Some(routes) = oracle.routes(&rented, &on_feeder(&[]), &[]) else { return };
            let forest = lower::normal_forest(&outline.feeder, &first);
            let recourse = (&forest, &rented, &routes);
            let exposed = outline.exposed.without(&first.iter().copied().collect());
            let Some((mut bound, service)) =
                outline.interdiction(&scenario, recourse, (&exposed).into(), (false, 0.0), &mut Meter::default())
            else {
                return;
            };
            let served = |lines: &[LineId]| {
                let storm = Storm::new(&on_feeder(lines), storm.fills.clone());
                let pieces = outline.lifted(&scenario.feeder, &forest, &on_feeder(lines));
                let itinerary = Itinerary::with_one_forest(&scenario, routes.clone(), &pieces.into());
                rules::score(&scenario, &plan, &storm, &best_dispatch(&scenario, &rented, &itinerary))
            };
            for count in 0..=2 {
                let worst = (0..=count)
                    .flat_map(|count| exposed.iter().combinations(count))
                    .map(|lines| served(&lines))
                    .fold(1.0, f64::min);
                let at_least = bound.served_at_least(&exposed, count);
                assert!(at_least <= worst + TOLERANCE, "seed {seed}: {at_least} with {count} more lines, but {worst}");
                assert!(bound.worst_damage().len() <= count);
                let worst_storm = Storm::new(&on_feeder(&bound.worst_damage()), storm.fills.clone());
                let promised = outline.response(&scenario, recourse, &service, &on_feeder(&bound.worst_damage()));
                assert!(
                    at_least
                        <= rules::score(&scenario, &plan, &worst_storm, &promised.expect("a response")) + TOLERANCE,
                    "seed {seed}"
                );
                tight += usize::from(at_least > served(&bound.worst_damage()) - TOLERANCE && worst < 0.999);
            }
            let (intact, single) = bound.single_damage(&exposed);
            for line in exposed.iter() {
                let at_least = single.iter().find(|damage| damage.0 == line).map_or(intact, |damage| damage.1);
                assert!(at_least <= served(&[line]) + TOLERANCE, "seed {seed}");
            }
            bounds += 1;
        });
    }
    assert!(bounds >= 300 && tight >= 70, "{bounds} bounds, {tight} tight");
}

#[test]
fn the_packing_bound_holds_for_fewer_trucks_and_is_tight_without_any() {
    let (mut binding, mut tight) = (0, 0);
    for seed in seeds(90) {
        let rural = Rural {
            buses: 12,
            ties: 1 + seed as usize % 3,
            trucks: seed as usize % 3,
            has_limits: true,
            ..Rural::new(seed)
        }
        .scenario();
        let (scenario, plan, storm) = if seed % 2 == 0 {
            let mut random = Rng::with_seed(seed);
            let plan = toy::random_plan(&rural, &mut random);
            let storm = toy::random_storm(&rural, &plan, &mut random);
            (if seed % 4 == 0 { with_equipment(rural, seed) } else { rural }, plan, storm)
        } else {
            draw(seed, &Toy { buses: 7, ..Toy::new(seed) })
        };
        let storm = Storm { fills: scenario.fleet.even_fills(plan.rented()), ..storm };
        let (truth, damaged) =
            (enumerate::served(&scenario, &plan, &storm), storm.damaged.iter().copied().collect_vec());
        let all = RentedFleet::new(&scenario, scenario.fleet.even_fills(scenario.rentable_trucks()), |_| Start::Best);
        let energy: f64 = all
            .members
            .iter()
            .filter(|member| plan.trucks.contains_key(&member.truck))
            .map(|member| member.energy)
            .sum();
        for work in [0.0, 30.0, 1e6] {
            let bound = packing_bound(&scenario, &all, &damaged, &mut Meter::allowing(work), &watch()).unwrap();
            assert!(truth <= bound.served + bound.price * energy + TOLERANCE, "seed {seed}");
            for delivered in delivered_bounds(&scenario, &all, &damaged, work) {
                assert!(truth <= delivered.served + delivered.price * energy + TOLERANCE, "seed {seed}");
            }
            let binds =
                work > 1e3 && truth < enumerate::connected_share(&scenario, &plan, &storm) - 0.01 && seed % 6 == 0;
            (binding, tight) =
                (binding + usize::from(binds), tight + usize::from(binds && bound.served < truth + 1e-4));
        }
    }
    assert!(binding >= 4 && 2 * tight >= binding, "tight in {tight} of the {binding} where the network binds");
}

#[test]
fn the_packing_bound_holds_where_loads_peak_at_different_times() {
    let mut binding = 0;
    for seed in seeds(60) {
        let mut random = Rng::with_seed(seed);
        let mut scenario = Toy { periods: 6, tight: vec![Tight::Ratings, Tight::Voltage], ..Toy::new(seed) }.scenario();
        for bus in &mut scenario.feeder.buses {
            bus.profile.iter_mut().for_each(|factor| *factor = [0.2, 3.0][random.usize(..2)]);
        }
        let (plan, storm) = (Plan::default(), Storm::default());
        let truth = enumerate::by_cascade(&scenario, &plan, &storm);
        let bound =
            packing_bound(&scenario, &RentedFleet::default(), &[], &mut Meter::allowing(1e6), &watch()).unwrap().served;
        assert!(truth <= bound + TOLERANCE, "seed {seed}");
        binding += usize::from(bound < 0.999);
    }
    assert!(binding >= 5, "{binding}");
}

/// Loads differ in their kvar for each kW, and are moved along lines that have no switch.
#[test]
fn a_coarse_feeder_with_long_chains_serves_no_less_and_mostly_no_more() {
    let (mut binding, mut tight) = (0, 0);
    for seed in seeds(60) {
        let (rural, mut random) =
            (Rural { buses: 13, trucks: seed as usize % 2, ..Rural::new(seed) }, Rng::with_seed(seed));
        let mut scenario =
            with_equipment(Rural { has_limits: true, ties: 1 + rural.ties % 2, ..rural }.scenario(), seed);
        scenario.feeder.buses.iter_mut().for_each(|bus| bus.q_kvar = bus.p_kw * (random.f64() - 0.05));
        scenario.thresholds = Thresholds { lumped_loss: [1e9, 1.0][seed as usize / 2 % 2], ..Thresholds::ALL_LARGE };
        let plan = toy::random_plan(&scenario, &mut random);
        let mut storm = toy::random_storm(&scenario, &plan, &mut random);
        storm.damaged = storm.damaged.into_iter().rev().take(1).collect();
        let Some(coarse) = Coarse::new(&scenario, &storm.damaged.iter().copied().collect_vec()) else { continue };
        let truth = enumerate::served(&scenario, &plan, &storm);
        let served = enumerate::served(&coarse.scenario, &plan, &Storm::new(&[], storm.fills.clone()));
        assert!(truth <= served + TOLERANCE, "seed {seed}: {served} for {truth}");
        let binds = truth < enumerate::connected_share(&scenario, &plan, &storm) - 0.01;
        (binding, tight) = (binding + usize::from(binds), tight + usize::from(binds && served < truth + 1e-3));
    }
    assert!(binding >= 20 && tight >= 5, "tight in {tight} of the {binding} where the network binds");
}

/// With `s-c` rated at 100 kW, half of `c` is shed, and a truck that can park only at `s` or `b` cannot help it.
#[test]
fn a_truck_is_credited_only_with_what_it_can_deliver() {
    let mut scenario = crate::testing::cases::four_buses();
    scenario.feeder.lines.raw[2].p_max_kw = 100.0;
    let (rented, meter) = (RentedFleet::unplaced(&scenario, scenario.rentable_trucks()), || Meter::allowing(1e6));
    let by_the_tank = packing_bound(&scenario, &rented, &[], &mut meter(), &watch()).unwrap();
    let delivered = delivered_bounds(&scenario, &rented, &[], 1e6)[1].served;
    assert!(by_the_tank.served_with(&scenario, &rented) > 0.999 && (delivered - 0.9).abs() < TOLERANCE, "{delivered}");
}

/// `s-c` carries no kvar, so only a truck at `c` can serve that bus. With `a-b` damaged, only a truck at `b` can serve that one.
#[test]
fn a_truck_in_an_island_gives_the_fed_trees_no_kvar() {
    let mut scenario = crate::testing::cases::four_buses();
    let (feeder, c) = (&mut scenario.feeder, BusId::new(3));
    feeder.buses.iter_mut().for_each(|bus| (bus.weight, bus.p_kw, bus.q_kvar) = (1.0, 0.0, 0.0));
    (feeder.buses.raw[2].p_kw, feeder.buses[c].p_kw, feeder.buses[c].q_kvar) = (100.0, 100.0, 50.0);
    (feeder.lines.raw[2].q_max_kvar, scenario.fleet.sites.raw[0].bus) = (0.0, c);
    (scenario.fleet.trucks.raw[0].p_max_kw, scenario.fleet.trucks.raw[0].q_max_kvar) = (100.0, 50.0);
    let (rented, a_b) = (RentedFleet::unplaced(&scenario, scenario.rentable_trucks()), [LineId::new(1)]);
    let by_the_tank = packing_bound(&scenario, &rented, &a_b, &mut Meter::allowing(1e6), &watch()).unwrap();
    assert!(by_the_tank.served_with(&scenario, &rented) > 0.999);
    // At half the price its tank is worth 25%, and it makes 50% at `c` or 25% at `b`, but not both.
    let at_half = delivered_bounds(&scenario, &rented, &a_b, 1e6)[0].served_with(&scenario, &rented);
    assert!((at_half - 0.75).abs() < TOLERANCE, "{at_half}");
}

/// The substation can deliver half the load. In the second period the truck serves it all, as an island at the highest voltage.
#[test]
fn a_truck_may_spend_its_whole_tank_in_one_period() {
    let scenario = Scenario::parse(include_str!("../../tests/faults/tank-in-one-period.yaml"), "fault").unwrap();
    let rented = RentedFleet::unplaced(&scenario, scenario.rentable_trucks());
    for bound in delivered_bounds(&scenario, &rented, &[LineId::new(2)], 1e6) {
        assert!(bound.served_with(&scenario, &rented) > 0.75 - TOLERANCE, "at a price of {}", bound.price);
    }
}

/// The limits of a and b have nothing in common, so the line between them can be closed only while it carries load.
#[test]
fn the_witness_switches_apart_a_piece_that_serves_nothing() {
    let mut scenario = crate::testing::cases::four_buses();
    let (feeder, [s_a, a_b]) = (&mut scenario.feeder, [0, 1].map(LineId::new));
    (feeder.buses.raw[1].min_pu, feeder.buses.raw[2].max_pu) = (0.99, 0.98);
    feeder.lines[a_b].r_ohm = 0.03 / (100.0 * feeder.pu_per_ohm_kw());
    let (plan, rented, routes) =
        (Plan { hardened: [a_b].into(), ..Plan::default() }, RentedFleet::default(), Vec::new());
    let outline = Outline::new(&scenario, Reduction::new(&scenario, &watch()).into(), &plan, Detail::Whole);
    let recourse = (&lower::normal_forest(&outline.feeder, &[]), &rented, &routes);
    let (mut bound, service) = outline
        .interdiction(&scenario, recourse, (&outline.exposed).into(), (false, 0.0), &mut Meter::default())
        .unwrap();
    let response = outline.response(&scenario, recourse, &service, &[s_a]).expect("a response");
    let served = rules::score(&scenario, &plan, &Storm::new(&[s_a], rented.fills.clone()), &response);
    assert!((served - 0.2).abs() < TOLERANCE && (bound.served_at_least(&outline.exposed, 1) - 0.2).abs() < TOLERANCE);
}
