//! The manual's worked examples, whose figures are by hand.

use std::sync::Arc;

use super::cases::{four_buses, lines, parked};
use super::watch;
use crate::enhancements::Preset;
use crate::response::instance::RentedFleet;
use crate::response::lower::interdiction::{Detail, Outline, Reduction};
use crate::response::upper::packing::packing_bound;
use crate::response::{self, lower};
use crate::scenario::{LineId, Measures, Plan, Scenario, Storm};
use crate::study::{Event, Settings, Start, Worker};
use crate::work::Meter;

fn percent(share: f64) -> f64 {
    (1000.0 * share).round() / 10.0
}

fn with_s_c_rated(p_max_kw: f64) -> Scenario {
    let mut scenario = four_buses();
    scenario.feeder.lines[LineId::new(2)].p_max_kw = p_max_kw;
    scenario
}

#[test]
fn each_preset_tries_the_plans_that_the_manual_lists() {
    let costs = |scenario: Scenario, preset: Preset| {
        let (settings, mut costs) =
            (Settings { enhancements: preset.enhancements(), ..Settings::default() }, Vec::new());
        let worker = Worker::spawn(scenario.clone().into(), settings, Start::default()).unwrap();
        let cost =
            |event: &Event| if let Event::Proposed { plan, .. } = event { Some(plan.cost(&scenario)) } else { None };
        worker.finish(|stamped| costs.extend(cost(&stamped.event))).unwrap();
        costs
    };
    assert_eq!(costs(four_buses(), Preset::Basic), [9000.0, 0.0, 4000.0, 5000.0]);
    assert_eq!(costs(four_buses(), Preset::Enhanced), [9000.0, 0.0, 5000.0]);
    assert_eq!(costs(four_buses(), Preset::Fast), [6000.0, 0.0, 4000.0, 5000.0]);
    let mut hardening = four_buses();
    hardening.goal.measures = Measures::Hardening;
    assert_eq!(costs(hardening, Preset::Fast), [6000.0]);
}

#[test]
fn the_bounds_on_one_storm_are_those_of_the_manual() {
    let scenario = &four_buses();
    let (plan, damaged) = (parked(scenario, [("T", "s")]), lines(scenario, ["s-a"]));
    let storm = Storm { damaged, fills: scenario.fleet.even_fills(plan.rented()) };
    let answer = response::quick(scenario, &plan, &storm, &watch()).unwrap();
    assert_eq!([answer.served, answer.served_at_most].map(percent), [45.0; 2]);
    let (meter, a_b) = (&mut Meter::allowing(1e6), [LineId::new(1)]);
    let packed = packing_bound(&with_s_c_rated(100.0), &RentedFleet::default(), &a_b, meter, &watch()).unwrap();
    assert_eq!(percent(packed.served), 40.0);
}

#[test]
fn the_interdiction_bounds_are_those_of_the_manual() {
    let bound = |scenario: &Scenario, hardened: &[LineId]| {
        let plan = Plan { hardened: hardened.iter().copied().collect(), ..parked(scenario, [("T", "b")]) };
        let outline = Outline::new(scenario, Arc::new(Reduction::new(scenario, &watch())), &plan, Detail::Sections);
        let rented = RentedFleet::of_plan(scenario, &plan, scenario.fleet.even_fills(plan.rented()));
        let (forest, routes) =
            (lower::normal_forest(&outline.feeder, &[]), vec![vec![scenario.site_named("b").ok(); 2]]);
        let recourse = (&forest, &rented, &routes);
        let bound =
            outline.interdiction(scenario, recourse, (&outline.exposed).into(), (false, 0.0), &mut Meter::default());
        percent(bound.unwrap().0.served_at_least(&outline.exposed, 1))
    };
    let s_a = [LineId::new(0)];
    assert_eq!(
        [bound(&four_buses(), &[]), bound(&four_buses(), &s_a), bound(&with_s_c_rated(150.0), &[])],
        [70.0, 80.0, 65.0]
    );
}
