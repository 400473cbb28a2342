use std::sync::Arc;

use crossterm::event::KeyCode;
use itertools::Itertools;
use ratatui::style::Color;

use super::{Bench, LARGE, SMALL, script};
use crate::dashboard::action::Action;
use crate::dashboard::action::View;
use crate::dashboard::app::App;
use crate::dashboard::bindings::{GROUPS, Key};
use crate::dashboard::journal::KEPT;
use crate::dashboard::map::Item;
use crate::dashboard::run::Run;
use crate::dashboard::survivals::Survival;
use crate::dashboard::trace::MOST_POINTS;
use crate::dashboard::{Look, Pace};
use crate::enhancements::{Enhancement, Preset};
use crate::scenario::{Measures, Scenario};
use crate::study::{Event, Settings, Start};
use crate::testing::{cases, rules};

#[test]
fn history_stays_put_while_the_study_goes_on() {
    let mut bench = Bench::under_way(SMALL);
    bench.shows("Plan at 38,390 fails").keys("{").shows("Plan at 8,450 fails").shows("HISTORY");
    bench.feed(script::to_the_end(&script::bus14())).shows("Plan at 8,450 fails");
    bench.keys("[").shows("Testing the plan at 8,450").keys("]}").shows("Plan at 38,390 fails");
    bench.keys("L").shows("Optimal: a plan at 48,350 holds");
    assert!(bench.app.is_live());
}

#[test]
fn a_cut_shows_its_storm_and_what_it_picks_under_the_current_plan() {
    let mut bench = Bench::under_way(LARGE);
    bench.keys("3").press(KeyCode::Up).shows("losing 3-4, 6-7 and 2-9").shows("harden none; rent M2 at 7");
    // The current plan hardens 2-9, so the next line in rank takes its place.
    bench.shows("3-4 > 6-7 > 2-9 > 4-12").shows("Now picks 3-4, 6-7 and 4-12");
    bench.press(KeyCode::Enter).shows("with a plan at 38,390, losing 3-4, 6-7 and 4-12");
}

#[test]
fn a_what_if_changes_the_scene_and_refuses_what_cannot_be() {
    let (scenario, mut bench) = (script::bus14(), Bench::under_way(LARGE));
    let select =
        |bench: &mut Bench, line| bench.app.map.selected = Some(Item::Line(scenario.line_named(line).unwrap()));
    bench.keys("d").shows("First select a line");
    select(&mut bench, "2-9");
    bench.keys("d").shows("Line 2-9 is hardened").keys("Hd").shows("with a plan at 18,590");
    select(&mut bench, "5-11");
    bench.keys("H").shows("Line 5-11 is not hardenable");
    select(&mut bench, "1-2");
    let scene = bench.keys("H").app.scene();
    assert_eq!(*scene.plan, script::plan(&scenario, "1-2", "M2@7 M5@11"));
    assert_eq!(scene.storm.damaged, cases::lines(&scenario, ["3-4", "5-6", "2-9", "9-10", "13-14"]));

    bench.app.map.selected = Some(Item::Bus(scenario.fleet.sites[scenario.site_named("7").unwrap()].bus));
    assert_eq!(*bench.keys("tt").app.scene().plan, script::plan(&scenario, "1-2", "M4@7 M5@11"));
    assert_eq!(*bench.keys("tt").app.scene().plan, script::plan(&scenario, "1-2", "M5@11"));
    bench.press(KeyCode::Esc).shows("Plan at 38,390 fails");
}

#[test]
fn the_mouse_reaches_tabs_buses_cuts_periods_and_switches() {
    let mut bench = Bench::under_way(LARGE);
    bench.click("■").shows("Bus 1").click("8,450").shows("Plan at 8,450 fails").click("road").shows("period 3/6");
    bench.click("Solver").click("enhancements").click("[x] islands");
    assert_eq!(bench.app.view, View::Solver);
    assert!(!bench.app.settings.enhancements.has(Enhancement::Islands));
    bench.shows("Waiting for the step under way");
}

#[test]
fn a_slow_path_is_named_with_its_progress_and_the_key_that_leaves_it() {
    let mut bench = Bench::under_way(SMALL);
    bench.app.settings.enhancements = Preset::Enhanced.enhancements();
    assert!(!bench.text().contains("Slow"));
    bench.app.run_mut().journal.seconds = 6.0;
    bench.shows("Slow at this size; F returns to fast. MP1: best 52,000, bound 39,000").keys("F");
    assert_eq!(bench.app.settings.enhancements.preset(), Some(Preset::Fast));
    assert!(!bench.feed([Event::Switched(Preset::Fast.enhancements())]).text().contains("Slow"));
    bench.keys("ejj").shows("saves time but no iterations");

    let without_sections = Preset::Fast.enhancements().with(Enhancement::Sections, false);
    assert_eq!([true, false].map(|is_small| without_sections.is_slow(is_small)), [false, true]);
}

#[test]
fn running_again_keeps_the_earlier_run_and_explains_a_bad_entry() {
    let mut bench = Bench::finished(SMALL);
    bench.app.pace = Pace::PerSecond(1);
    bench.keys("rx").press(KeyCode::Enter).shows("k must be a whole number").press(KeyCode::Backspace).keys("2");
    bench.press(KeyCode::Down).keys("180").press(KeyCode::Enter).shows("must be from 0 to 1");
    bench
        .keys("85")
        .press(KeyCode::Down)
        .keys("30000")
        .press(KeyCode::Down)
        .press(KeyCode::Right)
        .press(KeyCode::Enter);
    let goal = bench.app.scenario().goal;
    assert_eq!((goal.k, goal.target, goal.budget, goal.measures), (2, 0.85, Some(30_000.0), Measures::Hardening));
    bench.keys("6").shows("optimal    48,350").shows("30,000  hardening  running");

    bench.keys("rjj");
    (0..5).fold(&mut bench, |bench, _| bench.press(KeyCode::Backspace)).press(KeyCode::Enter);
    assert_eq!((bench.app.runs.len(), bench.app.scenario().goal.budget), (3, None));
}

#[test]
fn a_hundred_thousand_iterations_fit_in_bounded_memory() {
    let (scenario, mut bench) = (script::bus14(), Bench::new(script::bus14(), LARGE));
    let plan = script::plan(&scenario, "2-9", "M2@7");
    let iteration = |number| {
        let bounds = Event::Bounds { lower: number as f64, upper: Some(150_000.0) };
        script::defeat(&scenario, number, plan.clone(), "1-2 3-4", 0.8).into_iter().chain([bounds])
    };
    bench
        .feed((1..=100_000).flat_map(iteration))
        .shows("100,000 plans  200,000 storms  100,000 cuts")
        .shows("gap 33.3%");
    let journal = bench.app.journal();
    assert_eq!((journal.moments.len(), journal.cuts.len()), (KEPT, KEPT));
    let points = &journal.trace.points;
    assert!(points.len() <= MOST_POINTS);
    // The chart still covers the whole study evenly.
    let widest = points.iter().tuple_windows().map(|(a, b)| b.iteration - a.iteration).max().unwrap();
    assert!(widest < 1000 && points[0].iteration < 1000, "{widest}");
}

#[test]
fn any_smaller_size_gives_a_notice() {
    let mut bench = Bench::under_way(SMALL);
    for size in [0, 1, 2, 9, 79, 200].into_iter().cartesian_product([0, 1, 2, 23]).chain([(79, 24), (1, 60)]) {
        bench.size = size;
        let screen = bench.text();
        assert!(size.0 < 79 || size.1 == 0 || screen.contains("too small"), "{screen}");
    }
}

#[test]
fn random_keys_at_random_sizes_never_panic_and_honour_the_look() {
    let mut random = fastrand::Rng::with_seed(4);
    let bound = GROUPS.iter().flat_map(|group| group.bindings).flat_map(|binding| binding.keys);
    let keys = bound
        .filter(|(_, action)| ![Action::Rerun, Action::RunThePaper, Action::Race].contains(action))
        .map(|&(Key::Plain(code) | Key::Shift(code), _)| code);
    let keys = keys.collect_vec();
    let untouched = cases::NAMES.map(|name| Bench::new(Arc::new(cases::case(name).scenario), SMALL));
    for mut bench in
        [Bench::under_way(SMALL), Bench::finished(SMALL), Bench::under_way(SMALL)].into_iter().chain(untouched)
    {
        bench.look = Look { no_colour: true, ascii: true };
        for _ in 0..120 {
            bench.size = (random.u16(78..180), random.u16(23..56));
            let buffer = bench.press(keys[random.usize(..keys.len())]).buffer();
            assert!(buffer.content.iter().all(|cell| cell.symbol().is_ascii() && cell.fg == Color::Reset));
        }
    }
}

#[test]
fn every_sign_has_an_ascii_form() {
    for (size, view) in [SMALL, LARGE].into_iter().cartesian_product(["1", "2", "3", "4", "5", "6", "?", "e"]) {
        let mut bench = Bench::under_way(size);
        let questions = bench.keys(view).text().matches('?').count();
        bench.look.ascii = true;
        assert_eq!(bench.text().matches('?').count(), questions, "{}", bench.text());
    }
}

#[test]
fn control_characters_never_reach_the_screen() {
    let mut scenario = Scenario::load("bus14").unwrap();
    let spoil = |name: &mut String| name.push_str("\x1b[2J\x07\u{9b}\u{202e}\r");
    spoil(&mut scenario.name);
    scenario.feeder.buses.iter_mut().for_each(|bus| spoil(&mut bus.name));
    scenario.feeder.lines.iter_mut().for_each(|line| spoil(&mut line.name));
    scenario.fleet.trucks.iter_mut().for_each(|truck| spoil(&mut truck.name));
    for size in [SMALL, LARGE] {
        let mut bench = Bench::new(Arc::new(scenario.clone()), size);
        bench.feed(script::under_way(&script::bus14()));
        for view in ["1", "2", "3", "4", "5", "6"] {
            let screen = bench.keys(view).text();
            assert!(!screen.contains(['\x1b', '\x07', '\u{9b}', '\u{202e}', '\r']), "{screen:?}");
        }
    }
}

#[test]
fn a_failure_keeps_the_best_plan_and_the_cuts() {
    let mut bench = Bench::under_way(LARGE);
    bench.feed([Event::Failed("internal error: \x1b[2J".into())]).shows("The solver failed: internal error");
    bench.shows("all 13 vulnerable lines, for 210,400").shows("38,390 is ruled out");
    bench.keys("3").shows("1-2 3-4 13-14");
}

#[test]
fn a_plan_on_show_that_has_failed_says_so() {
    let mut bench = Bench::under_way(SMALL);
    bench.shows("Plan 4 failed").keys("[").shows("Testing the plan at 38,390").shows("has since failed");
    assert!(!bench.keys("{{{[").shows("Trying a plan at 210,400").text().contains("failed"));
}

#[test]
fn the_trucks_view_opens_on_a_survived_storm_in_which_a_truck_drives() {
    let mut run = Run::start(1, script::bus14(), Settings::default(), Start::default()).unwrap();
    while !run.is_over() {
        run.catch_up(Pace::Full, std::time::Instant::now());
    }
    let mut bench = Bench::new(script::bus14(), LARGE);
    bench.app = App::new(run, Settings::default(), Pace::Full);
    while bench.keys("2").feed([]).app.survivals.as_ref().unwrap().arrivals.is_some() {}
    let first = bench.shows("Survived storm").shows(" drive").shows(" road ").app.scene();
    assert_ne!(bench.keys(")").app.scene(), first);
    for Survival { scene, answer, .. } in &bench.app.survivals.as_ref().unwrap().all {
        let (scenario, response) = (script::bus14(), answer.response.as_ref().unwrap());
        assert!(scene.storm.is_allowed_by(&scene.plan, &scenario));
        assert!(rules::score(&scenario, &scene.plan, &scene.storm, response) >= 0.9 - 1e-6);
    }
}

#[test]
fn the_animation_ends_by_itself_on_the_last_period() {
    let mut bench = Bench::finished(SMALL);
    let mut periods = Vec::new();
    while bench.app.player.next_frame().is_some() {
        periods.push(bench.feed([]).app.player.period());
    }
    assert_eq!(periods.into_iter().dedup().collect_vec(), [0, 1, 2, 3, 4, 5]);
    assert!(!bench.app.tick(bench.now));
}
