//! `stormhold replay`.

use std::path::PathBuf;

use clap::Args;

use super::dashboard::{self, DashboardArgs};
use super::exit::{Exit, Failure};
use super::{files, solve};
use crate::dashboard::Subject;
use crate::study::Settings;

#[derive(Args)]
pub struct ReplayArgs {
    /// A record, from --record or the dashboard's save key
    record: PathBuf,
    /// Print the recorded result as one JSON document, with no dashboard
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    dashboard: DashboardArgs,
}

pub fn run(args: &ReplayArgs) -> Result<Exit, Failure> {
    let record = files::open_record_as_recorded(&args.record)?;
    if args.json || !dashboard::has_terminal() {
        return solve::conclude(&record.scenario, &record.outcome(), args.json);
    }
    let settings = Settings { enhancements: record.enhancements, seeks_most: record.seeks_most, ..Settings::default() };
    dashboard::open(Subject::Replay(record), settings, &args.dashboard)
}
