//! Studies that are stopped, and resumed.

use std::sync::Arc;
use std::time::{Duration, Instant};

use fastrand::Rng;

use super::checkpoint::Searches;
use super::guard::Guard;
use super::*;
use crate::enhancements::{Enhancement, Preset};
use crate::parallel;
use crate::scenario::{Scenario, StudyOptions};
use crate::testing::rural::Rural;
use crate::testing::toy::Toy;
use crate::testing::{self, seeds, watch};
use crate::watch::Halt;

/// One sitting of so many steps. It returns what the next starts from.
fn sitting(scenario: &Arc<Scenario>, settings: Settings, start: Start, steps: usize) -> (Outcome, Start, usize) {
    let (mut knowledge, mut taken) = (start.knowledge.clone(), 0);
    let worker = Worker::spawn(scenario.clone(), settings, Start { paused: true, is_recorded: true, ..start }).unwrap();
    let outcome = worker.finish(|stamped| {
        testing::rules::check_event(scenario, &stamped.event);
        knowledge.absorb(scenario, &stamped.event);
        if stamped.event == Event::Paused {
            worker.send(if taken < steps { Command::Step(Stride::Inner) } else { Command::Stop });
            taken += 1;
        }
    });
    let outcome = outcome.unwrap();
    let start = Start { knowledge, checkpoint: outcome.checkpoint.clone(), ..Start::default() };
    (outcome, start, taken)
}

/// Steps stand in for time, so that the test does not depend on the machine.
#[test]
fn eight_sittings_of_a_quarter_of_the_steps_finish_a_study() {
    let builtin = |name: &str, k, target| {
        let options = StudyOptions { k: Some(k), target: Some(target), ..StudyOptions::default() };
        Scenario::load(name).unwrap().with_options(&options).unwrap()
    };
    let fast = Preset::Fast.enhancements();
    for (scenario, enhancements) in [
        (builtin("bus56-exposed", 4, 0.85), fast),
        (
            Rural { buses: 70, ties: 3, k: 3, trucks: 2, ..Rural::new(1) }.scenario(),
            fast.with(Enhancement::PlanSearch, false),
        ),
        (builtin("bus14", 4, 0.9), Preset::Enhanced.enhancements().with(Enhancement::Islands, true)),
    ] {
        let (scenario, settings) = (Arc::new(scenario), testing::settings(enhancements));
        let (fresh, _, steps) = sitting(&scenario, settings, Start::default(), usize::MAX);
        let (mut outcome, mut start, _) = sitting(&scenario, settings, Start::default(), steps / 4);
        for _ in 1..8 {
            if !outcome.status.is_decided() {
                assert!(start.checkpoint.as_ref().unwrap().searches(start.knowledge.progress(&scenario)).is_some());
                (outcome, start, _) = sitting(&scenario, settings, start, steps / 4);
            }
        }
        assert_eq!(outcome.status, Status::Optimal, "{}", scenario.name);
        assert_eq!(testing::cost(&scenario, &outcome), testing::cost(&scenario, &fresh), "{}", scenario.name);
    }
}

/// A time limit breaks into any step, which a pause does not.
#[test]
fn a_study_that_is_broken_off_anywhere_resumes_to_the_same_cost() {
    let mut resumed = 0;
    for seed in seeds(12) {
        let rural = Rural { buses: 24, k: 3, ties: 2, trucks: 2, ..Rural::new(seed) };
        let enhancements = Preset::Fast.enhancements().with(Enhancement::PlanSearch, seed % 2 == 0);
        let (scenario, settings) =
            (Arc::new(rural.scenario()), testing::settings(enhancements.with(Enhancement::TreeStart, seed % 3 == 0)));
        let (mut start, mut limit) = (Start::default(), Duration::from_micros(300));
        let outcome = loop {
            let outcome;
            (outcome, start, _) =
                sitting(&scenario, Settings { time_limit: Some(limit), ..settings }, start, usize::MAX);
            if outcome.status.is_decided() {
                break outcome;
            }
            (limit, resumed) = (limit.mul_f64(1.2), resumed + 1);
        };
        assert_eq!(
            testing::cost(&scenario, &outcome),
            testing::cost(&scenario, &testing::solve(&scenario, settings)),
            "seed {seed}"
        );
    }
    assert!(resumed >= 12, "{resumed}");
}

#[test]
fn a_checkpoint_is_not_used_without_the_plan_and_the_cuts_that_it_rests_on() {
    let scenario = Arc::new(Scenario::load("bus14").unwrap());
    let (_, Start { knowledge, checkpoint, .. }, _) =
        sitting(&scenario, testing::settings(Preset::Fast.enhancements()), Start::default(), 30);
    let open = |knowledge: Knowledge| -> Option<Searches> {
        checkpoint.as_ref().unwrap().searches(knowledge.progress(&scenario))
    };
    assert!(open(Knowledge { cheapest_held: None, ..knowledge.clone() }).is_none());
    assert!(open(Knowledge { cuts: knowledge.cuts[1..].to_vec(), ..knowledge.clone() }).is_none());
    assert!(open(knowledge).is_some());
}

#[test]
fn a_step_that_never_looks_at_the_clock_is_left_behind() {
    let (scenario, watch) = (Arc::new(Toy::new(0).scenario()), watch());
    let (guard, (_release, stuck)) = (Guard::new(scenario, &Knowledge::default()), crossbeam_channel::bounded::<()>(0));
    guard.report(Event::Bounds { lower: 7.0, upper: None }, drop);
    watch.interrupt();
    let overdue = |halt: &Halt, late_by| guard.overdue(&watch, halt, late_by).map(Some);
    let outcome =
        parallel::abandonable(move || stuck.recv().map(|()| unreachable!()).ok(), &watch, overdue).unwrap().unwrap();
    assert_eq!((outcome.status, outcome.lower_bound), (Status::Interrupted, 7.0));
    guard.report(Event::Paused, |_| panic!("an event after the end"));
}

/// Each value is one that a file may hold, from the least to the greatest.
fn extreme(seed: u64) -> Option<Scenario> {
    const KEYS: &str = "r_ohm|x_ohm|p_kw|q_kvar|weight|base_kv|p_max_kw|q_max_kvar|tank_kg|hardening_cost|rental_cost|\
                        hours_per_period|travel_hours|travel_kg_per_h|kwh_per_kg";
    let (mut random, toy) = (Rng::with_seed(seed), Toy { buses: 8, guaranteed: 2, ..Toy::new(seed) }.scenario());
    let values = regex_lite::Regex::new(&format!(r"\b({KEYS}): [0-9.]+")).unwrap();
    let text = values.replace_all(&toy.text, |found: &regex_lite::Captures| match random.f64() < 0.08 {
        true => format!("{}: {}", &found[1], ["1e-9", "1e-5", "1e7", "1e12"][random.usize(..4)]),
        false => found[0].to_owned(),
    });
    Scenario::parse(&text, "extreme").ok()
}

#[test]
fn studies_with_extreme_values_end_with_a_result_by_their_limit() {
    const LIMIT: Duration = Duration::from_millis(250);
    let mut accepted = 0;
    for (seed, scenario) in seeds(60).filter_map(|seed| Some((seed, Arc::new(extreme(seed)?)))) {
        let enhancements = Preset::ALL[seed as usize % 3].enhancements();
        let (settings, began) =
            (Settings { time_limit: Some(LIMIT), ..testing::settings(enhancements) }, Instant::now());
        let outcome = Worker::spawn(scenario, settings, Start::default()).unwrap().finish(|_| {});
        // Only SCIP may refuse or be caught out, and only where every storm must go to it.
        let is_scips = |cause: &String| cause.contains("check their units") || cause.contains("breaks a rule");
        let is_refused = |cause: &String| is_scips(cause) && !enhancements.has(Enhancement::Islands);
        assert!(outcome.as_ref().err().is_none_or(is_refused), "seed {seed}: {outcome:?}");
        assert!(began.elapsed() < LIMIT + Duration::from_secs(2), "seed {seed}");
        accepted += 1;
    }
    assert!(accepted >= 30, "{accepted}");
}
