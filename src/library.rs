//! What other programs can call.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

use crate::enhancements::Preset;
use crate::report::{json, words};
use crate::scenario::{Scenario, TruckId};
use crate::study::{Settings, Start, Status, Worker};

/// How [`solve`] works. None of this changes the optimal cost.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct SolveOptions {
    /// The algorithm's enhancements.
    pub preset: Preset,
    /// Stop after this long with the best plan proved so far.
    pub time_limit: Option<Duration>,
    /// Stop once the plan is proved to be within this share of the least cost. Zero asks for the optimum.
    pub gap: f64,
    /// One for each core if `None`.
    pub threads: Option<usize>,
}

/// The result of a study. A plan in it is always proved to hold.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Solution {
    /// Why the study ended.
    pub status: Status,
    /// The plan's cost, or `None` if there is no plan.
    pub cost: Option<f64>,
    /// No cheaper plan holds.
    pub lower_bound: f64,
    /// The ids of the lines to harden.
    pub hardened: Vec<String>,
    /// The id of each truck to rent, with the id of the bus where it starts.
    pub trucks: BTreeMap<String, String>,
    /// The whole result, as `stormhold solve --json` prints it.
    pub json: String,
}

/// A failure of the solver itself.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{0}")]
#[non_exhaustive]
pub struct SolveError(String);

/// Finds the cheapest plan that meets the scenario's target in every storm.
pub fn solve(scenario: &Scenario, options: &SolveOptions) -> Result<Solution, SolveError> {
    crate::milp::check_version().map_err(SolveError)?;
    let threads = options.threads.unwrap_or(Settings::default().threads);
    let settings = Settings {
        enhancements: options.preset.enhancements(),
        time_limit: options.time_limit,
        gap: options.gap,
        seeks_most: false,
        threads,
    };
    let worker = Worker::spawn(Arc::new(scenario.clone()), settings, Start::default());
    let outcome = worker.map_err(|error| SolveError(error.to_string()))?.finish(|_| {}).map_err(SolveError)?;
    let plan = outcome.best.as_ref().map(|best| &best.plan);
    let named = |(&truck, &site): (&TruckId, _)| {
        (scenario.fleet.trucks[truck].name.clone(), words::site_name(scenario, site).to_owned())
    };
    Ok(Solution {
        status: outcome.status,
        cost: plan.map(|plan| plan.cost(scenario)),
        lower_bound: outcome.lower_bound,
        hardened: plan.iter().flat_map(|plan| words::line_names(scenario, &plan.hardened)).map(str::to_owned).collect(),
        trucks: plan.iter().flat_map(|plan| &plan.trucks).map(named).collect(),
        json: json::outcome(scenario, &outcome).to_string(),
    })
}
