//! Studies that are watched one step at a time, live and from their records.

use std::sync::Arc;

use itertools::Itertools;

use super::record::{Record, Recorder};
use super::*;
use crate::enhancements::{Enhancement, Enhancements, Preset};
use crate::scenario::{Scenario, StudyOptions};
use crate::testing;

fn bus14() -> Arc<Scenario> {
    let options = StudyOptions { k: Some(3), target: Some(0.9), ..StudyOptions::default() };
    Arc::new(Scenario::load("bus14").unwrap().with_options(&options).unwrap())
}

fn paused() -> Start {
    Start { paused: true, is_recorded: true, ..Start::default() }
}

/// What each press of the key has shown, but for the last, which ends the study.
fn presses(worker: &Worker, stride: Stride, mut observe: impl FnMut(&mut Stamped)) -> Vec<Vec<Event>> {
    let mut presses: Vec<Vec<Event>> = Vec::new();
    let outcome = worker.finish(|stamped| {
        observe(stamped);
        if stamped.event == Event::Paused {
            presses.push(Vec::new());
            worker.send(Command::Step(stride));
        } else if let Some(press) = presses.last_mut() {
            press.extend(stamped.event.is_a_step().then(|| stamped.event.clone()));
        }
    });
    assert_eq!(outcome.unwrap().status, Status::Optimal);
    presses.pop();
    presses
}

fn methods() -> [Enhancements; 3] {
    let fast = Preset::Fast.enhancements();
    [Preset::Basic.enhancements(), fast, fast.with(Enhancement::PlanSearch, false)]
}

#[test]
fn each_step_shows_one_thing_and_the_record_replays_them_all() {
    let (scenario, folder, mut all) = (bus14(), tempfile::tempdir().unwrap(), Vec::new());
    for (number, settings) in methods().map(testing::settings).into_iter().enumerate() {
        let (mut recorder, path) = (Recorder::new(&scenario, settings), folder.path().join(number.to_string()));
        let worker = Worker::spawn(scenario.clone(), settings, paused()).unwrap();
        let live = presses(&worker, Stride::Inner, |stamped| recorder.note(stamped));
        assert!(live.iter().all(|press| press.len() == 1), "{:?}", live.iter().find(|press| press.len() != 1));

        recorder.save_as(&path).unwrap();
        let replay = Worker::replay(Record::open(&path).unwrap(), &paused()).unwrap();
        let replayed = presses(&replay, Stride::Inner, |stamped| all.push(stamped.event.clone()));
        let kinds = |presses: &[Vec<Event>]| presses.concat().iter().map(std::mem::discriminant).collect_vec();
        assert_eq!((replayed.len(), kinds(&replayed)), (live.len(), kinds(&live)));
    }
    let has_own_cut = |step: &crate::master::MasterStep| step.leaning.as_ref().is_some_and(|own| own.cut.is_some());
    assert!(all.iter().any(|event| matches!(event, Event::Searched(step) if has_own_cut(step))));
    assert!(all.iter().any(|event| matches!(event, Event::Picked(_))));
    assert!(all.iter().any(|event| matches!(event, Event::Lifted { .. })));
}

#[test]
fn each_stride_to_the_next_plan_tries_one_plan_and_ends_on_its_verdict() {
    for settings in methods().map(testing::settings) {
        let presses = presses(&Worker::spawn(bus14(), settings, paused()).unwrap(), Stride::Outer, |_| {});
        assert!(presses.len() >= 2);
        for press in presses {
            assert_eq!(press.iter().filter(|event| matches!(event, Event::Proposed { .. })).count(), 1, "{press:?}");
            assert!(matches!(press.last(), Some(Event::Cut(_) | Event::Held(_) | Event::SetAside(_))), "{press:?}");
        }
    }
}

#[test]
fn a_stride_from_within_a_plan_stops_at_that_plans_verdict() {
    let worker = Worker::spawn(bus14(), testing::settings(Preset::Basic.enhancements()), paused()).unwrap();
    let (mut plans, mut verdicts, mut strides) = (0, 0, 0);
    let outcome = worker.finish(|stamped| match stamped.event {
        Event::Proposed { .. } => plans += 1,
        Event::Cut(_) | Event::Held(_) => verdicts += 1,
        Event::Paused if plans == verdicts => worker.send(Command::Step(Stride::Inner)),
        Event::Paused => {
            strides += 1;
            worker.send(Command::Step(Stride::Outer));
        }
        _ => {}
    });
    assert_eq!((outcome.unwrap().status, strides), (Status::Optimal, plans));
}
