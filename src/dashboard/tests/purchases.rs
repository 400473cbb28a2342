//! What is for sale on the map, in a what-if, and in the Costs view.

use std::sync::Arc;

use crossterm::event::KeyCode;

use super::snapshots::check;
use super::{Bench, SMALL};
use crate::dashboard::curves::Cost;
use crate::scenario::{Measure, Scenario};

fn town(size: (u16, u16)) -> Bench {
    Bench::new(Arc::new(Scenario::load("bus16-purchases").unwrap()), size)
}

fn select<'a>(bench: &'a mut Bench, name: &str) -> &'a mut Bench {
    bench.keys("/").keys(name).press(KeyCode::Enter)
}

fn bought(bench: &Bench) -> String {
    Vec::from_iter(bench.app.scene().plan.bought.iter().map(|&each| bench.app.scenario().purchase_id(each))).join(" ")
}

#[test]
fn a_what_if_buys_and_sells_each_choice_in_turn() {
    let mut bench = town((120, 36));
    check("for-sale", &mut bench);
    select(&mut bench, "3-4");
    assert_eq!([(); 5].map(|()| bought(bench.keys("b"))), ["3-4@3", "3-4@4", "3-4@3 3-4@4", "", "3-4@3"]);
    select(&mut bench, "16").keys("b");
    select(&mut bench, "T1").keys("bH");
    assert_eq!((bought(&bench).as_str(), bench.app.scene().plan.hardened.len()), ("3-4@3 T1 G1", 1));
    assert!(bench.keys("b").app.scene().plan.hardened.is_empty(), "a tie that is sold is no longer hardened");
    check("bought", bench.keys("b"));
    bench.look.ascii = true;
    assert!(!bench.text().replace("? help", "").contains('?'));
    select(&mut bench, "12").keys("b").shows("where something is for sale");
}

#[test]
fn the_costs_view_gives_what_each_kind_of_measure_saves() {
    let mut bench = town(SMALL);
    for (goal, cost) in bench.keys("7").app.curves.as_mut().unwrap().studies.iter_mut().take(6) {
        *cost = match Measure::ALL.into_iter().find(|&kind| !goal.measures.allow(kind)) {
            None | Some(Measure::Mobile) => Cost::Least(50_000.0),
            Some(Measure::Hardening) => Cost::Infeasible,
            Some(Measure::Switches) => Cost::Least(62_345.0),
            Some(_) => Cost::AtLeast(70_000.0, None),
        };
    }
    check("savings", bench.shows("12,345").shows("needed").shows("20k+"));
}
