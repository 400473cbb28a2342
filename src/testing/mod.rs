//! Independent truth for the tests: a rule checker, toy feeders, and plain enumeration.

pub mod cases;
pub mod enumerate;
mod examples;
pub mod markets;
pub mod mutate;
pub mod radial;
pub mod rules;
pub mod rural;
pub mod toy;
pub mod worlds;

use std::sync::Arc;
use std::time::Duration;

use crate::enhancements::Enhancements;
use crate::response::oracle::Oracle;
use crate::response::upper::islands::BlockGraph;
use crate::scenario::{LineSet, Scenario};
use crate::study::{Outcome, Settings, Start, Worker};
use crate::watch::Watch;

/// Long enough for any test on a busy machine; a test that needs it has hung.
const PATIENCE: Duration = Duration::from_secs(240);

pub fn watch() -> Watch {
    Watch::new(Some(PATIENCE))
}

pub fn with_oracle<T>(scenario: &Scenario, test: impl FnOnce(&mut Oracle) -> T) -> T {
    let blocks = BlockGraph::new(scenario, &LineSet::new());
    test(&mut Oracle { scenario, blocks: &blocks, watch: &watch(), caches: &mut Default::default(), coarsens: true })
}

pub fn settings(enhancements: Enhancements) -> Settings {
    Settings { enhancements, time_limit: Some(PATIENCE), ..Settings::default() }
}

/// Runs a study to its end, and checks every response that it reports.
pub fn solve(scenario: &Scenario, settings: Settings) -> Outcome {
    let worker = Worker::spawn(Arc::new(scenario.clone()), settings, Start::default()).unwrap();
    worker.finish(|stamped| rules::check_event(scenario, &stamped.event)).unwrap()
}

/// The cost of an outcome's plan, or `None` if it has none.
pub fn cost(scenario: &Scenario, outcome: &Outcome) -> Option<f64> {
    outcome.best.as_ref().map(|best| (best.plan.cost(scenario) * 100.0).round() / 100.0)
}

/// The seeds of a property test. For a soak, `STORMHOLD_SOAK=20` runs twenty times as many.
pub fn seeds(usual: u64) -> std::ops::Range<u64> {
    0..usual * soak().unwrap_or(FULL_SOAK)
}

/// What `STORMHOLD_SOAK=all` stands for where there is no end to the seeds.
const FULL_SOAK: u64 = 100;

/// How many times the usual number of cases to try, or `None` for all that there are.
fn soak() -> Option<u64> {
    std::env::var("STORMHOLD_SOAK").map_or(Some(1), |factor| (factor != "all").then(|| factor.parse().unwrap()))
}
