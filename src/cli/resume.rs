//! `stormhold resume`.

use std::path::PathBuf;

use clap::Args;

use super::args::SolverArgs;
use super::dashboard::{self, DashboardArgs};
use super::exit::{Exit, Failure};
use super::follow::Follower;
use super::progress::say;
use super::{files, solve};
use crate::dashboard::Subject;
use crate::report::words::{self, count};
use crate::study::Settings;
use crate::study::record::{Record, Recorder};

#[derive(Args)]
pub struct ResumeArgs {
    /// A record, from --record or the dashboard's save key
    #[arg(value_name = "RECORD")]
    path: PathBuf,
    /// Continue in this new file, and leave RECORD as it is
    #[arg(long, value_name = "PATH")]
    record: Option<PathBuf>,
    /// Print the result as one JSON document, with no dashboard
    #[arg(long)]
    json: bool,
    /// Print only the result, with no dashboard and no progress
    #[arg(long, short)]
    quiet: bool,
    #[command(flatten)]
    solver: SolverArgs,
    #[command(flatten)]
    dashboard: DashboardArgs,
}

pub fn run(args: &ResumeArgs) -> Result<Exit, Failure> {
    let record = files::open_record(&args.path)?;
    let (distrust, record) = (record.distrust, record.for_resuming());
    let settings = Settings { seeks_most: record.seeks_most, ..args.solver.settings_from(record.enhancements)? };
    if let Some(outcome) = record.decision() {
        if args.record.is_some() {
            args.recorder(&record, settings)?;
        }
        return solve::conclude(&record.scenario, outcome, args.json);
    }
    let recorder = args.recorder(&record, settings)?;
    if let Some(why) = distrust.map(words::distrust) {
        let advice = "The result is proved again. Its plans and storms stay as hints, for this and any later `resume`";
        say(&format!("note: {}", files::about(&args.path, format!("{why}. {advice}"))));
    }
    if !args.json && !args.quiet && dashboard::has_terminal() {
        return dashboard::open(Subject::Resumed(record, recorder), settings, &args.dashboard);
    }
    let start = record.start();
    if !args.quiet {
        say(&format!(
            "Resuming with {}.",
            count(start.knowledge.cuts.len().max(start.hints.cuts.len()), "known storm")
        ));
    }
    solve::study(Follower::new()?, record.scenario, settings, start, Some(recorder), (args.json, args.quiet))
}

impl ResumeArgs {
    fn recorder(&self, record: &Record, settings: Settings) -> Result<Recorder, Failure> {
        match &self.record {
            Some(path) => files::save_record(Recorder::copying(record, settings), path),
            None => Recorder::appending(record).map_err(|error| files::write_failure(&record.path, &error, &error)),
        }
    }
}
