//! Storm planning for power distribution feeders: which lines to harden and which generator trucks to rent, so that a
//! target share of load survives any k damaged lines, at least cost.
//!
//! ```
//! use stormhold::{Scenario, SolveOptions, Status, StudyOptions};
//!
//! let mut study = StudyOptions::default();
//! study.k = Some(3);
//! let scenario = Scenario::load("bus14")?.with_options(&study)?;
//! let solution = stormhold::solve(&scenario, &SolveOptions::default())?;
//! assert_eq!((solution.status, solution.cost), (Status::Optimal, Some(18_590.0)));
//! assert_eq!((solution.hardened.len(), solution.trucks.len()), (0, 2));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod adversary;
mod cli;
mod dashboard;
mod enhancements;
mod formulation;
mod frontier;
mod import;
mod judge;
mod library;
mod lp;
mod master;
mod milp;
mod model_folder;
mod network;
mod parallel;
mod report;
mod response;
mod scenario;
mod study;
#[cfg(test)]
mod testing;
mod watch;
mod work;

pub use cli::run_command_line;
pub use enhancements::Preset;
pub use library::{Solution, SolveError, SolveOptions, solve};
pub use scenario::{Measures, Scenario, ScenarioError, StudyOptions};
pub use study::Status;
