use std::io::{self, Write};
use std::sync::Arc;

use itertools::Itertools;
use serde_json::Value;

use super::format::seal;
use super::write::drain;
use super::{Distrust, Record, Recorder};
use crate::adversary::{Cut, CutKind, InnerStep, Stage};
use crate::enhancements::Enhancement;
use crate::master::Purpose;
use crate::scenario::{Plan, Scenario, Storm, StudyOptions};
use crate::study::checkpoint::Checkpoint;
use crate::study::{Event, Hints, Knowledge, Outcome, Settings, Stamped, Start, Status, Worker};
use crate::testing::{self, cases, rules};

const FORMAT_1: &[u8] = include_bytes!("../../../tests/fixtures/format-1.record");

fn run(scenario: &Arc<Scenario>, start: Start, mut recorder: Option<&mut Recorder>) -> Outcome {
    let worker = Worker::spawn(scenario.clone(), Settings::default(), start).unwrap();
    let observe = |stamped: &mut Stamped| {
        rules::check_event(scenario, &stamped.event);
        recorder.iter_mut().for_each(|recorder| recorder.note(stamped));
    };
    worker.finish(observe).unwrap()
}

fn resumed(record: &Record) -> Outcome {
    run(&record.scenario, Start { knowledge: record.knowledge(), ..Start::default() }, None)
}

fn bytes_of(mut recorder: Recorder) -> Vec<u8> {
    let folder = tempfile::tempdir().unwrap();
    recorder.save_as(&folder.path().join("saved")).unwrap();
    std::fs::read(folder.path().join("saved")).unwrap()
}

fn lines(bytes: &[u8]) -> Vec<&[u8]> {
    bytes.split_inclusive(|&byte| byte == b'\n').collect()
}

#[test]
fn every_beginning_of_a_record_resumes_to_the_enumerated_cost() {
    for name in ["travel", "two-substations"] {
        let case = cases::case(name);
        let scenario = Arc::new(case.scenario);
        let mut recorder = Recorder::new(&scenario, Settings::default());
        let outcome = run(&scenario, Start::default(), Some(&mut recorder));
        let bytes = bytes_of(recorder);
        let (whole, lines) = (Record::parse(&bytes).unwrap(), lines(&bytes));
        assert_eq!((&whole.scenario, whole.decision()), (&scenario, Some(&outcome)));
        assert_eq!(whole.knowledge().inner_iterations, outcome.inner_iterations);
        for kept in (1..lines.len()).step_by(lines.len() / 4 + 1).chain([lines.len() - 1]) {
            let outcome = resumed(&Record::parse(&lines[..kept].concat()).unwrap());
            assert_eq!((outcome.status, testing::cost(&scenario, &outcome)), (Status::Optimal, Some(case.cost)));
        }
    }
}

#[test]
fn a_checkpoint_is_taken_up_only_by_the_source_that_wrote_it() {
    let options = StudyOptions { k: Some(4), ..StudyOptions::default() };
    let scenario = Arc::new(Scenario::load("bus14").unwrap().with_options(&options).unwrap());
    for plan_search in [true, false] {
        let enhancements = Settings::default().enhancements.with(Enhancement::PlanSearch, plan_search);
        let (whole, rough) =
            (testing::settings(enhancements), Settings { gap: 0.95, ..testing::settings(enhancements) });
        let mut recorder = Recorder::new(&scenario, rough);
        let worker = Worker::spawn(scenario.clone(), rough, Start { is_recorded: true, ..Start::default() }).unwrap();
        assert_eq!(worker.finish(|stamped| recorder.note(stamped)).unwrap().status, Status::WithinGap);
        let start = Record::parse(&bytes_of(recorder)).unwrap().start();
        let checkpoint = start.checkpoint.as_ref().unwrap();
        assert!(checkpoint.searches(start.knowledge.progress(&scenario)).is_some());

        let mut foreign = serde_json::to_value(checkpoint).unwrap();
        foreign["source"] = "0123456789abcdef".into();
        assert!(
            serde_json::from_value::<Checkpoint>(foreign)
                .unwrap()
                .searches(start.knowledge.progress(&scenario))
                .is_none()
        );
        let worker = Worker::spawn(scenario.clone(), whole, start).unwrap();
        assert_eq!(testing::cost(&scenario, &worker.finish(|_| {}).unwrap()), Some(26_890.0));
    }
}

#[test]
fn an_earlier_record_is_resumed_from_its_plans_and_storms_alone() {
    for (name, cost) in [("plan-search", 63_150.0), ("sliding-cuts", 26_890.0)] {
        let path = format!("{}/tests/fixtures/checkpoint-1/{name}.record", env!("CARGO_MANIFEST_DIR"));
        let record = Record::open(path.as_ref()).unwrap();
        let before = record.knowledge();
        assert!(record.distrust == Some(Distrust::EarlierRelease) && before.lower_bound > 0.0);
        let record = record.for_resuming();
        let start = record.start();
        let Knowledge { cuts, lower_bound, cheapest_held, .. } = &start.knowledge;
        assert!(start.checkpoint.is_none() && cuts.is_empty() && *lower_bound == 0.0 && cheapest_held.is_none());

        let (mut held, mut storms) = (Vec::new(), Vec::new());
        let worker = Worker::spawn(record.scenario.clone(), testing::settings(record.enhancements), start).unwrap();
        let outcome = worker.finish(|stamped| match &stamped.event {
            Event::Held(proved) => held.push(proved.plan.clone()),
            Event::Cut(cut) => storms.push(cut.storm.clone()),
            _ => {}
        });
        assert_eq!(testing::cost(&record.scenario, &outcome.unwrap()), Some(cost), "{name}");
        assert_eq!(held[0], before.cheapest_held.unwrap().plan, "{name}");
        assert!(!before.cuts.is_empty() && before.cuts.iter().all(|cut| storms.contains(&cut.storm)), "{name}");
    }
}

#[test]
fn a_hint_that_is_false_costs_no_plan() {
    let case = cases::case("line-rating");
    let storm = Storm::new(&[], case.scenario.fleet.even_fills(case.plan.rented()));
    let cut =
        Cut { kind: CutKind::Fixed, plan: case.plan, storm, served_at_most: 0.0, ranking: Vec::new(), objective: None };
    let (scenario, hints) = (Arc::new(case.scenario), Hints { plans: vec![Plan::default()], cuts: vec![cut.clone()] });
    let mut recorder = Recorder::new(&scenario, Settings::default());
    let outcome = run(&scenario, Start { hints, ..Start::default() }, Some(&mut recorder));
    assert_eq!(testing::cost(&scenario, &outcome), Some(case.cost));
    assert!(
        Record::parse(&bytes_of(recorder))
            .unwrap()
            .knowledge()
            .cuts
            .iter()
            .all(|made| made.storm != cut.storm || made.plan != cut.plan)
    );
}

#[test]
fn a_record_of_format_1_opens_and_resumes() {
    let record = Record::parse(FORMAT_1).unwrap();
    assert_eq!((record.scenario.goal.k, record.scenario.goal.target, record.warnings.len()), (3, 0.9, 0));
    assert_eq!(record.enhancements, Settings::default().enhancements);
    assert_eq!(testing::cost(&record.scenario, record.decision().unwrap()), Some(18_590.0));
    record.entries.iter().for_each(|entry| rules::check_event(&record.scenario, &entry.event));

    let lines = lines(FORMAT_1);
    let half = Record::parse(&lines[..lines.len() / 2].concat()).unwrap();
    assert!(half.ending().is_none() && !half.knowledge().cuts.is_empty());
    assert_eq!(testing::cost(&half.scenario, &resumed(&half)), Some(18_590.0));
}

#[test]
fn a_truncated_record_opens_up_to_its_last_whole_entry() {
    let whole = Record::parse(FORMAT_1).unwrap();
    let ends = FORMAT_1.iter().positions(|&byte| byte == b'\n').collect_vec();
    for length in ends.iter().flat_map(|&end| [end - 30, end - 1, end, end + 1]) {
        let opened = Record::parse(&FORMAT_1[..length]);
        match ends.iter().filter(|&&end| end <= length).count() {
            0 => assert!(opened.err().unwrap().contains("cut short")),
            whole_lines => assert_eq!(opened.unwrap().entries, whole.entries[..whole_lines - 1]),
        }
    }
}

#[test]
fn a_changed_entry_is_left_out_and_a_changed_header_refused() {
    let (text, whole) = (str::from_utf8(FORMAT_1).unwrap(), Record::parse(FORMAT_1).unwrap());
    let changed = Record::parse(text.replacen(r#""lower":0.0"#, r#""lower":9e9"#, 1).as_bytes()).unwrap();
    assert_eq!(changed.warnings, ["line 3 is damaged and was left out"]);
    assert_eq!((changed.entries.len() + 1, changed.knowledge().lower_bound), (whole.entries.len(), 18_590.0));
    assert!(Record::parse(text.replacen(r#""k":3"#, r#""k":4"#, 1).as_bytes()).err().unwrap().contains("was changed"));

    let from_windows = Record::parse(format!("\u{feff}{}\r\n", text.replace('\n', "\r\n")).as_bytes()).unwrap();
    assert_eq!((from_windows.entries, from_windows.warnings), (whole.entries, vec![]));
}

fn leaves<'a>(value: &'a mut Value, found: &mut Vec<&'a mut Value>) {
    match value {
        Value::Object(fields) => fields.values_mut().for_each(|field| leaves(field, found)),
        Value::Array(items) => items.iter_mut().for_each(|item| leaves(item, found)),
        leaf => found.push(leaf),
    }
}

#[test]
fn wrong_entries_with_right_checksums_are_refused_or_harmless() {
    let mut refused = 0;
    for seed in testing::seeds(150) {
        let (mut random, lines) = (fastrand::Rng::with_seed(seed), lines(FORMAT_1));
        let chosen = random.usize(1..lines.len());
        let mut entry: Value = serde_json::from_slice(lines[chosen]).unwrap();
        entry.as_object_mut().unwrap().remove("crc32");
        let mut found = Vec::new();
        leaves(&mut entry, &mut found);
        *random.choice(found).unwrap() = random.choice([2_u64, 13, 14, 15, 900, 1 << 40]).unwrap().into();
        let mut bytes = lines[..chosen].concat();
        seal(&entry, &mut bytes);
        match Record::parse(&bytes) {
            Err(message) => refused += usize::from(message.starts_with(&format!("line {}: ", chosen + 1))),
            Ok(record) => {
                crate::report::html::page(&record, &record.scenario, &record.outcome(), None);
                let record = record.for_resuming();
                let start = record.start();
                Worker::spawn(record.scenario, Settings::default(), start).unwrap().finish(|_| {}).unwrap();
            }
        }
    }
    assert!(refused > 40, "{refused}");
}

#[test]
fn a_long_proof_is_counted_in_full_but_kept_thinly() {
    let scenario = cases::case("travel").scenario;
    let mut recorder = Recorder::new(&scenario, Settings::default());
    let mut note = |seconds, event| recorder.note(&mut Stamped { seconds, event });
    note(0.0, Event::Proposed { iteration: 1, plan: Plan::default(), purpose: Purpose::Cheapest });
    let (stage, storm) = (Stage::Proof, Storm::default());
    let step = InnerStep { stage, storm, served: 1.0, lower: 0.0, upper: 1.0, covered: None };
    (0..100_000).for_each(|tried| note(f64::from(tried) / 100.0, Event::Tried(step.clone())));
    note(1000.0, Event::Bounds { lower: 5.0, upper: None });
    let record = Record::parse(&bytes_of(recorder)).unwrap();
    assert_eq!(record.knowledge().inner_iterations, [100_000]);
    assert!(record.entries.len() < 2500, "{}", record.entries.len());
}

#[test]
fn writing_goes_on_from_the_next_byte_once_there_is_room() {
    struct Disk(Vec<u8>, usize);
    impl Write for Disk {
        fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
            let room = self.1 - self.0.len();
            if room == 0 {
                Err(io::ErrorKind::StorageFull.into())
            } else {
                self.0.write(&bytes[..bytes.len().min(room)])
            }
        }
        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }
    let (mut waiting, mut disk) = (FORMAT_1.to_vec(), Disk(Vec::new(), 9000));
    assert!(drain(&mut waiting, &mut disk).is_err());
    disk.1 = usize::MAX;
    drain(&mut waiting, &mut disk).unwrap();
    assert!(disk.0 == FORMAT_1 && waiting.is_empty());
}

#[test]
fn two_studies_cannot_write_to_one_record() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("study");
    let mut first = Recorder::new(&cases::case("travel").scenario, Settings::default());
    first.save_as(&path).unwrap();
    assert!(
        Recorder::appending(&Record::open(&path).unwrap())
            .err()
            .unwrap()
            .to_string()
            .contains("another study is writing")
    );
}

#[test]
fn a_plan_recorded_without_its_response_gets_one_again() {
    let scenario = Scenario::load("bus14").unwrap();
    let text =
        scenario.text.replace("periods: 6", "periods: 150").replace("hours_per_period: 1", "hours_per_period: 0.04");
    let options =
        StudyOptions { measures: Some(crate::scenario::Measures::Hardening), k: Some(2), ..Default::default() };
    let scenario = Arc::new(Scenario::parse(&text, "long").unwrap().with_options(&options).unwrap());
    let mut recorder = Recorder::new(&scenario, Settings::default());
    let cost = testing::cost(&scenario, &run(&scenario, Start::default(), Some(&mut recorder)));
    let bytes = bytes_of(recorder);
    let killed = lines(&bytes).split_last().unwrap().1.concat();
    assert!(!str::from_utf8(&killed).unwrap().contains("served_share"));
    let record = Record::parse(&killed).unwrap();
    for outcome in [record.outcome(), resumed(&record)] {
        let best = outcome.best.as_ref().unwrap();
        assert!(rules::score(&scenario, &best.plan, &best.proof.storm, &best.proof.response) >= 0.9 - 1e-6);
        assert_eq!(testing::cost(&scenario, &outcome), cost);
    }
}
