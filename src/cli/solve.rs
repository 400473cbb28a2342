//! `stormhold solve`.

use std::sync::Arc;

use clap::Args;

use super::args::StudyArgs;
use super::progress::Progress;
use super::{Exit, Failure, print, print_json, signals};
use crate::report::{json, text};
use crate::study::{Start, Worker};

#[derive(Args)]
pub struct SolveArgs {
    /// Print the result as one JSON document
    #[arg(long)]
    pub json: bool,
    /// Print no progress on stderr
    #[arg(long, short)]
    pub quiet: bool,
    #[command(flatten)]
    pub study: StudyArgs,
}

pub fn run(args: &SolveArgs) -> Result<Exit, Failure> {
    let scenario = Arc::new(args.study.scenario()?);
    let worker = Worker::spawn(scenario.clone(), args.study.solver.settings()?, Start::default())
        .map_err(|error| Failure::Internal(format!("cannot start the solver: {error}")))?;
    signals::on_stop_request(worker.stopper())?;
    let mut progress = (!args.quiet).then(|| Progress::new(&scenario));
    let outcome = worker.finish(|stamped| progress.iter_mut().for_each(|progress| progress.show(stamped)));
    let outcome = outcome.map_err(Failure::Internal)?;
    if args.json {
        print_json(&json::outcome(&scenario, &outcome))?;
    } else {
        print(&text::outcome(&scenario, &outcome))?;
    }
    Ok(outcome.status.into())
}
