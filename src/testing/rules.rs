//! The judges as assertions.

use crate::judge;
use crate::response::Response;
use crate::scenario::{Plan, Scenario, Storm};
use crate::study::{Event, ProvedPlan};

/// The response's score. Panics if it breaks a rule.
#[track_caller]
pub fn score(scenario: &Scenario, plan: &Plan, storm: &Storm, response: &Response) -> f64 {
    judge::response::score(scenario, plan, storm, response)
        .unwrap_or_else(|broken| panic!("{broken}\n{plan:?}\n{storm:?}\n{}", scenario.text))
}

pub fn check_event(scenario: &Scenario, event: &Event) {
    let check_proved = |ProvedPlan { plan, proof }: &ProvedPlan| {
        assert!(proof.storm.is_allowed_by(plan, scenario));
        let served = score(scenario, plan, &proof.storm, &proof.response);
        assert!(scenario.goal.target - 1.1e-6 <= proof.served_at_least && proof.served_at_least <= served + 1e-6);
        assert!(served <= proof.served_at_most + 1e-6);
    };
    match event {
        Event::Held(held) => check_proved(held),
        Event::Tried(step) => assert!(step.lower <= step.upper + 1e-6, "{step:?}"),
        Event::Cut(cut) => {
            assert!(cut.storm.is_allowed_by(&cut.plan, scenario), "{cut:?}");
            assert!(cut.served_at_most <= scenario.goal.passing_share() + 1e-7, "{cut:?}");
        }
        Event::Finished(outcome) => {
            outcome.best.iter().for_each(check_proved);
            if let Some((defeat, response)) = outcome.defeat.as_ref().and_then(|d| Some((d, d.response.as_ref()?))) {
                assert!(score(scenario, &defeat.plan, &defeat.storm, response) < scenario.goal.target);
            }
        }
        _ => {}
    }
}
