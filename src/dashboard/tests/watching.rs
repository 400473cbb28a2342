//! What a reader of the paper watches: the master's steps, the mathematics, a race, and a changed plan's own worst storm.

use std::sync::Arc;
use std::time::Instant;

use crossterm::event::KeyCode;

use super::{Bench, LARGE, SMALL, script};
use crate::dashboard::Pace;
use crate::dashboard::map::Item;
use crate::dashboard::picture::Picture;
use crate::dashboard::player::Player;
use crate::dashboard::scene::Scene;
use crate::dashboard::trace::Axis;
use crate::enhancements::Preset;
use crate::master::{CutRow, Leaning, MasterStep, OwnCut, Searcher, Term};
use crate::report::words::bus_names;
use crate::scenario::{Goal, Measures, Storm};
use crate::study::Event;
use crate::testing::cases::lines;
use crate::watch::{Problem, SolveProgress};

fn own_cut(own_cuts: usize) -> Event {
    let scenario = script::bus14();
    let line = |name| scenario.line_named(name).unwrap();
    let terms = vec![(0.25, Term::Hardens(line("1-2"), line("3-4"))), (0.05, Term::Hardens(line("2-9"), line("2-9")))];
    let cut =
        OwnCut { damaged: lines(&scenario, ["4-5", "2-9"]), row: CutRow { terms, others: (0, 0.0), deficit: 0.2 } };
    let leaning = Leaning { plan: script::plan(&scenario, "1-2", ""), unplaced: Vec::new(), cut: Some(cut) };
    Event::Searched(MasterStep { searcher: Searcher::BranchAndCut, open_nodes: 41, own_cuts, leaning: Some(leaning) })
}

impl Bench {
    fn wait_for_every_run(&mut self) -> &mut Self {
        for run in &mut self.app.runs {
            while !run.is_over() {
                run.catch_up(Pace::Full, Instant::now());
            }
        }
        self.feed([])
    }

    fn wait_for_the_worst_storm(&mut self) -> &mut Self {
        while self.feed([]).app.worst_storm.as_ref().unwrap().updates.is_some() {
            std::thread::yield_now();
        }
        self
    }
}

#[test]
fn the_masters_own_cut_reaches_the_sentence_the_map_and_the_list() {
    let (scenario, mut bench) = (script::bus14(), Bench::under_way(LARGE));
    bench.feed([own_cut(7)]).shows("leans towards 12,600").shows("41 open nodes").shows("3 + 7 own");
    let scene = bench.app.scene();
    assert_eq!(*scene.plan, script::plan(&scenario, "1-2", ""));
    assert_eq!(scene.storm.damaged, lines(&scenario, ["4-5", "2-9"]));
    bench.keys("3m").shows("25x[1-2…3-4] + 5x[2-9] ≥ 20");
    bench.press(KeyCode::Up).shows("a[1-2] > a[3-4] > a[5-6]");
}

#[test]
fn a_bound_that_rises_within_one_plan_is_charted_against_time() {
    let mut bench = Bench::under_way(LARGE);
    assert_eq!(bench.app.axis(), Axis::Plans);
    bench.feed((0..200).map(|step| Event::Bounds { lower: 39_000.0 + f64::from(step), upper: Some(210_400.0) }));
    assert_eq!(bench.app.axis(), Axis::Time);
    assert_eq!(bench.keys("x").app.axis(), Axis::Plans);
}

#[test]
fn a_bound_above_the_chart_is_marked_at_its_edge() {
    Bench::finished(LARGE).keys("1").shows("╌↑210k");
}

#[test]
fn a_leap_in_the_first_columns_does_not_set_the_scale() {
    let mut bench = Bench::new(script::bus14(), LARGE);
    let lowers = [10_000, 50_000].into_iter().chain((0..200).map(|step| 96_000 + 10 * step));
    bench.feed(lowers.map(|lower| Event::Bounds { lower: f64::from(lower), upper: Some(100_000.0) }));
    bench.shows("99k┤").shows("94k┤↓");
}

#[test]
fn loads_that_no_tie_reaches_are_known_to_be_cut_off_without_a_response() {
    let scenario = script::bus14();
    let storm = Storm { damaged: lines(&scenario, ["4-5", "12-13", "6-7", "2-9"]), ..Storm::default() };
    let picture = Picture::new(&scenario, Scene { plan: Arc::default(), storm }, None, &Player::new(1));
    // The tie 5-11 joins two islands, and so does 8-14. Neither reaches the grid.
    assert_eq!(bus_names(&scenario, picture.loads_cut_off()), ["5", "6", "7", "8", "9", "10", "11", "13", "14"]);
}

#[test]
fn the_running_step_of_the_paper_is_marked() {
    let mut bench = Bench::under_way(SMALL);
    let running = bench.keys("4").shows("▶ 1.2 MP1").app.journal().solve.unwrap();
    bench.feed([Event::Solving(SolveProgress { problem: Problem::Adversary, ..running })]).shows("▶  2.2 MP2");
    assert!(!bench.text().contains("▶ 1.2"));
}

#[test]
fn a_race_takes_each_preset_to_the_same_cost() {
    let mut scenario = (*script::bus14()).clone();
    (scenario.goal.k, scenario.goal.target) = (3, 0.8);
    let mut bench = Bench::new(scenario.into(), LARGE);
    bench.feed([Event::Failed("stopped".into())]).keys("R").wait_for_every_run().shows("Bounds on the least cost");
    assert_eq!(bench.app.runs.len(), 4);
    for (run, preset) in bench.app.runs[1..].iter().zip(Preset::ALL) {
        assert_eq!((run.journal.enhancements.preset(), run.journal.bounds.upper), (Some(preset), Some(8450.0)));
    }
}

#[test]
fn a_run_that_was_switched_says_so() {
    Bench::finished(SMALL).keys("6").shows("fast→enhanced");
}

#[test]
fn a_changed_plan_has_no_tick_until_it_has_met_its_own_worst_storm() {
    let mut bench = Bench::finished(LARGE);
    bench.keys("/2-9").press(KeyCode::Enter).keys("H").shows("· What if").shows("Looking for its own worst storm");
    bench.wait_for_the_worst_storm().shows("✖ What if: a plan at 28,550 fails").shows("86.93%");
    bench.keys("H").wait_for_the_worst_storm().shows("✔ What if: a plan at 48,350 holds");
}

#[test]
fn a_changed_plan_that_the_study_could_not_choose_gets_no_tick() {
    let limits: [(fn(&mut Goal), _); 2] = [
        (|goal| goal.budget = Some(50_000.0), "! Over budget. What if"),
        (|goal| goal.measures = Measures::Mobile, "! Outside the study's measures. What if"),
    ];
    for (limit, expected) in limits {
        let mut bench = Bench::finished(LARGE);
        bench.keys("/1-2").press(KeyCode::Enter).keys("H").wait_for_the_worst_storm().shows("✔ What if");
        limit(&mut Arc::make_mut(&mut bench.app.run_mut().journal.scenario).goal);
        bench.shows(expected);
    }
}

#[test]
fn find_prefers_the_whole_name_and_takes_a_line_by_either_end() {
    let (scenario, mut bench) = (script::bus14(), Bench::under_way(SMALL));
    bench.keys("/1").press(KeyCode::Enter).shows("Bus 1 ");
    bench.keys("/9-2").press(KeyCode::Enter);
    assert_eq!(bench.app.map.selected, scenario.line_named("2-9").ok().map(Item::Line));
    bench.keys("/q").shows("Nothing has that in its name");
}
