//! `verify` on the true record of a study, and on that record made false.

use std::sync::Arc;

use super::{Draws, Verification, verify};
use crate::scenario::{Plan, Scenario, Thresholds};
use crate::study::record::{Record, Recorder};
use crate::study::{Event, Outcome, Settings, Start, Status, Worker};
use crate::testing::worlds::{CLEARLY, worlds};
use crate::testing::{self, cases, enumerate, watch};

fn record(scenario: &Scenario, settings: Settings) -> Record {
    let (folder, mut recorder) = (tempfile::tempdir().unwrap(), Recorder::new(scenario, settings));
    recorder.save_as(&folder.path().join("study")).unwrap();
    let worker = Worker::spawn(Arc::new(scenario.clone()), settings, Start::default()).unwrap();
    worker.finish(|stamped| recorder.note(stamped)).unwrap();
    Record::open(&folder.path().join("study")).unwrap()
}

fn ending(record: &mut Record) -> &mut Outcome {
    let Event::Finished(outcome) = &mut record.entries.last_mut().unwrap().event else { panic!("no ending") };
    outcome
}

fn verified(record: &Record, samples: usize) -> Verification {
    verify(record, Draws { samples, seed: 1 }, &watch(), |_, _| {}).unwrap()
}

#[test]
fn in_small_worlds_it_confirms_what_is_true_and_refutes_what_is_a_little_false() {
    let mut refuted = [0; 2];
    for (world, turn) in worlds().step_by(3).zip(0_usize..) {
        let mut studies: Vec<_> = world.studies(CLEARLY).collect();
        let Some((scenario, holding)) = turn.checked_rem(studies.len()).map(|at| studies.swap_remove(at)) else {
            continue;
        };
        let mut record = record(&scenario, Settings::default());
        Arc::make_mut(&mut record.scenario).thresholds = [Thresholds::USUAL, Thresholds::ALL_LARGE][turn % 2];
        let (found, least) = (verified(&record, 10), holding[0].cost(&scenario));
        assert!(!found.is_refuted() && found.is_exhaustive(), "{found:?}\n{}", scenario.text);
        let best = ending(&mut record).best.clone().unwrap().plan;
        assert_eq!(found.storms.unwrap().checked, world.storms(&best, scenario.goal.k).count());
        assert_eq!(
            found.plans.checked,
            world.plans.iter().filter(|plan| plan.cost(&scenario) < least * (1.0 - 2e-9)).count()
        );

        let worst = world.worst_served(&best, scenario.goal.k);
        let outcome = ending(&mut record);
        outcome.lower_bound = least * 1.001 + 1.0;
        outcome.best.as_mut().unwrap().proof.served_at_least = worst + 1e-5;
        for finding in verified(&record, 10).findings {
            match &finding.storm {
                Some(storm) => assert!(world.served(&finding.plan, &storm.damaged) < worst + 1e-5),
                None => assert!(holding.contains(&&*finding.plan)),
            }
            refuted[usize::from(finding.storm.is_some())] += 1;
        }
        assert_eq!(refuted[0], refuted[1], "{}", scenario.text);
    }
    assert!(refuted[0] >= 25, "{refuted:?}");
}

#[test]
fn draws_find_a_cheaper_plan_that_the_record_never_names() {
    let scenario = cases::case("line-rating").scenario;
    let mut record = record(&scenario, Settings::default());
    let least = ending(&mut record).lower_bound;
    record.entries.retain(|entry| matches!(entry.event, Event::Finished(_)));
    let everything =
        Plan { hardened: scenario.hardenable_lines().collect(), ..ending(&mut record).best.clone().unwrap().plan };
    let outcome = ending(&mut record);
    (outcome.status, outcome.lower_bound, outcome.best) = (Status::TimeLimit, everything.cost(&scenario), None);
    let samples = enumerate::plans(&scenario).len() / 30;
    let found = verified(&record, samples);
    assert!(
        found.is_refuted() && !found.is_exhaustive() && found.findings[0].plan.cost(&scenario) >= least,
        "{found:?}"
    );
    assert_eq!(found, verified(&record, samples));
}

#[test]
fn the_status_and_the_budget_are_claims_too() {
    let case = cases::case("line-rating");
    let true_record = || record(&case.scenario, Settings::default());

    // A dearer plan that holds is called optimal, above a bound that is true.
    let mut record = true_record();
    let best = ending(&mut record).best.as_mut().unwrap();
    best.plan.hardened = case.scenario.hardenable_lines().collect();
    best.proof.storm.damaged.clear();
    best.proof.served_at_most = 1.0;
    ending(&mut record).lower_bound = 0.0;
    let findings = verified(&record, 200).findings;
    assert!(findings.len() == 1 && findings[0].plan.cost(&case.scenario) >= case.cost, "{findings:?}");
    ending(&mut record).status = Status::TimeLimit;
    assert!(!verified(&record, 20).is_refuted());

    let mut record = true_record();
    Arc::make_mut(&mut record.scenario).goal.budget = Some(case.cost / 2.0);
    assert!(verified(&record, 20).findings[0].cause.contains("more than its budget"));

    record.entries.clear();
    let found = verified(&record, 20);
    assert!(!found.is_refuted() && !found.is_exhaustive(), "{found:?}");
}

/// No finite set of storms covers the fills of two guaranteed trucks, and the worst of them is no corner.
#[test]
fn fills_between_the_corners_can_refute_a_record() {
    let scenario = cases::case("interior-fill").scenario;
    let mut record = record(&scenario, Settings::default());
    let found = verified(&record, 20);
    assert!(!found.is_refuted() && found.plans.is_exhaustive, "{found:?}");
    let plan = cases::parked(&scenario, [("A", "sub"), ("B", "sub")]);
    let storm = crate::scenario::Storm::new(&[], scenario.fleet.even_fills(plan.rented()));
    let best = ending(&mut record).best.as_mut().unwrap();
    best.proof.response = crate::response::best(&scenario, &plan, &storm, &watch()).unwrap().response.unwrap();
    (best.plan, best.proof.storm, best.proof.served_at_least, best.proof.served_at_most) = (plan, storm, 0.61, 1.0);
    // The corners leave 0.6375, even fills 0.625, and the worst 0.5958.
    Arc::make_mut(&mut record.scenario).goal.target = 0.5;
    ending(&mut record).lower_bound = 0.0;
    let findings = verified(&record, 20).findings;
    assert!(findings.len() == 1 && findings[0].storm.is_some(), "{findings:?}");
}

#[test]
fn a_false_limit_on_what_a_budget_guarantees_is_refuted() {
    let mut scenario = cases::case("line-rating").scenario;
    scenario.goal.budget = Some(cases::case("line-rating").cost);
    let mut record =
        record(&scenario, Settings { seeks_most: true, ..testing::settings(Settings::default().enhancements) });
    assert!(!verified(&record, 20).is_refuted());
    let shares = ending(&mut record).shares.as_mut().unwrap();
    shares.at_most = shares.at_least - 0.01;
    assert!(verified(&record, 20).is_refuted());
}
