//! The Costs and Odds views, the most for a budget, and the save key.

use std::sync::Arc;

use crossterm::event::KeyCode;

use super::snapshots::check;
use super::{Bench, LARGE, SMALL, script};
use crate::dashboard::Pace;
use crate::dashboard::curves::{Cost, Curves};
use crate::dashboard::run::Run;
use crate::scenario::{Measures, StudyOptions};
use crate::study::record::Record;
use crate::study::stress::{Damage, Odds, Stress};
use crate::study::{Settings, Start, Status};

/// With made-up costs for all but the last studies.
fn costs_view(size: (u16, u16)) -> Bench {
    let mut bench = Bench::finished(size);
    for (goal, cost) in bench.keys("7").app.curves.as_mut().unwrap().studies.iter_mut().take(41) {
        let both = ((goal.target - 0.6) * 200.0).round().powi(2) * goal.k as f64 * 3.0;
        *cost = match (goal.measures, goal.k, goal.target) {
            (Measures::Hardening, 5, 1.0..) => Cost::Infeasible,
            (Measures::Both, 4, 1.0..) => Cost::AtLeast(both, None),
            (Measures::Hardening, ..) => Cost::Least(both + 30_000.0),
            _ => Cost::Least(both),
        };
    }
    bench
}

#[test]
fn the_costs_view_sets_the_chosen_k_against_hardening_alone() {
    check("costs-solved", &mut costs_view(LARGE));
    let mut bench = costs_view(SMALL);
    check("costs-solved", bench.shows("At k 5 and 90%, co-planning saves 30,000 (36%)"));
    bench.press(KeyCode::Up).shows("At k 4 and 90%, co-planning saves 30,000 (41%)");
}

#[test]
fn the_curves_hold_the_known_costs() {
    let options = StudyOptions { k: Some(3), budget: Some(1.0), ..StudyOptions::default() };
    let mut curves = Curves::new(Arc::new(script::bus14().with_options(&options).unwrap()));
    assert!(!curves.advance(false) && curves.events().is_none());
    while curves.cost(3, 0.95, Measures::Both) == Cost::Pending {
        curves.advance(true);
        std::thread::sleep(std::time::Duration::from_millis(1));
    }
    let costs = [0.8, 0.9, 0.95].map(|target| curves.cost(3, target, Measures::Both).least().map(f64::round));
    assert_eq!(costs, [8_450.0, 18_590.0, 39_310.0].map(Some));
}

#[test]
fn saving_keeps_the_whole_run_and_no_earlier_file_is_touched() {
    let (folder, options) = (tempfile::tempdir().unwrap(), StudyOptions { k: Some(2), ..StudyOptions::default() });
    let scenario = Arc::new(script::bus14().with_options(&options).unwrap());
    let mut run = Run::start(1, scenario, Settings::default(), Start::default()).unwrap();
    while !run.is_over() {
        run.catch_up(Pace::Full, std::time::Instant::now());
    }
    let [earlier, saved] = ["k2", "k2-2"].map(|end| folder.path().join(format!("14-bus-test-feeder-{end}.record")));
    std::fs::write(&earlier, "mine").unwrap();
    assert!(run.save(&folder.path().join("missing")).starts_with("Not saved"));
    assert_eq!([run.save(folder.path()), run.save(folder.path())].map(|said| said.contains("k2-2.record")), [true; 2]);
    assert_eq!(Record::open(&saved).unwrap().decision(), run.journal.outcome());
    assert_eq!(std::fs::read(earlier).unwrap(), b"mine");
}

#[test]
fn the_odds_view_sets_the_best_plan_beside_none() {
    for size in [SMALL, LARGE] {
        let mut bench = Bench::finished(size);
        let likely = bench.keys("8").feed([]).app.likely.as_mut().unwrap();
        let odds = |fall: f64, most: usize| {
            let group = |lines: usize| Damage {
                lines,
                probability: (1 + lines.min(most - lines)) as f64 / 30.0,
                mean_served: 1.0 - fall * (lines * lines) as f64,
            };
            Odds {
                samples: 400,
                mean_served: 1.0 - 20.0 * fall,
                by_damage: (0..=most).map(group).collect(),
                ..Odds::default()
            }
        };
        let stress = Stress {
            status: Status::Optimal,
            seed: 1,
            with_plan: odds(0.003, 8),
            without_plan: odds(0.008, 9),
            stages: Vec::new(),
        };
        (likely.found, likely.updates) = (Some(Ok(stress)), None);
        check("odds-drawn", bench.shows("plan at 48,350").shows("400 drawn"));
    }
}

#[test]
fn the_most_for_a_budget_is_asked_for_in_the_form_and_shown_with_both_bounds() {
    let mut bench = Bench::finished(SMALL);
    bench.app.pace = Pace::Full;
    bench.keys("r2").press(KeyCode::Down).keys("max").press(KeyCode::Enter).shows("needs a budget");
    bench.press(KeyCode::Down).keys("9000").press(KeyCode::Enter).shows("9,000 buys 0% to 100%");
    while !bench.app.run().is_over() {
        bench.app.tick(std::time::Instant::now());
    }
    let shares = bench.feed([]).shows("Optimal: a plan at").shows("guarantees").app.journal().shares.unwrap();
    assert!(shares.at_most - shares.at_least <= 1e-3 && bench.app.scenario().goal.target == shares.at_least);
}

#[test]
fn a_finished_study_gains_its_odds_and_its_numbered_projects() {
    let mut bench = Bench::finished(LARGE);
    while bench.app.digest().is_none_or(|digest| digest.updates.is_some()) {
        bench.app.make_digest();
        std::thread::yield_now();
    }
    let digest = bench.app.digest().unwrap();
    let (number, chance) = (digest.numbers[0].0, digest.chance.unwrap());
    bench
        .feed([])
        .shows("Projects, best first")
        .shows(&format!("#{number} 2-9"))
        .shows(&format!("of {} likely storm", chance.samples));
    assert_eq!(bench.app.picture().project_numbers.len(), 1);
    assert!(bench.keys("1").app.picture().project_numbers.is_empty());
}
