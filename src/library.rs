//! What other programs can call.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

use crate::enhancements::Preset;
use crate::report::json;
use crate::report::named::NamedPlan;
use crate::scenario::Scenario;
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
    /// The id of each line that gets a new switch, with the id of the bus at that end.
    pub switches: Vec<(String, String)>,
    /// The ids of the ties to build.
    pub ties: Vec<String>,
    /// The ids of the generators to build.
    pub generators: Vec<String>,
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
    let NamedPlan { hardened, trucks, switches, ties, generators } =
        plan.map(|plan| NamedPlan::of(scenario, plan)).unwrap_or_default();
    Ok(Solution {
        status: outcome.status,
        cost: plan.map(|plan| plan.cost(scenario)),
        lower_bound: outcome.lower_bound,
        hardened,
        trucks: trucks.into_iter().collect(),
        switches: switches.into_iter().map(|switch| (switch.line, switch.bus)).collect(),
        ties,
        generators,
        json: json::outcome(scenario, &outcome).to_string(),
    })
}
