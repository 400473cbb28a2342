//! `stormhold [SCENARIO]`.

use std::env;
use std::io::{IsTerminal, stdin, stdout};
use std::path::PathBuf;

use clap::Args;
use itertools::Itertools;

use super::args::StudyArgs;
use super::exit::{Exit, Failure};
use super::progress::say;
use super::{files, signals, solve};
use crate::dashboard::{self, Ending, Look, Options, Pace, Parting, Subject};
use crate::study::{Settings, Status};

#[derive(Args)]
#[command(next_help_heading = "Dashboard options")]
pub struct DashboardArgs {
    /// Wait before the first step
    #[arg(long)]
    paused: bool,
    /// Steps a second, full for no waiting, or auto to start slowly and speed up
    #[arg(long, default_value = "auto")]
    pace: Pace,
    /// Draw with ASCII characters only
    #[arg(long)]
    ascii: bool,
    /// Leave the mouse to the terminal, for selecting text
    #[arg(long)]
    no_mouse: bool,
}

pub fn run(study: StudyArgs, record: Option<PathBuf>, args: &DashboardArgs) -> Result<Exit, Failure> {
    if !has_terminal() {
        return solve::run(&solve::SolveArgs { study, json: false, quiet: false, record, write_models: None });
    }
    let (scenario, settings) = study.study()?;
    let recorder = record.map(|path| files::start_record(&path, &scenario, settings)).transpose()?;
    open(Subject::New(scenario.into(), recorder), settings, args)
}

pub fn open(subject: Subject, settings: Settings, args: &DashboardArgs) -> Result<Exit, Failure> {
    let parting = dashboard::show(subject, settings, args.options(), &signals::dashboard_requests()?);
    part(parting.map_err(|error| Failure::Internal(format!("the dashboard failed: {error}")))?)
}

impl DashboardArgs {
    fn options(&self) -> Options {
        let no_colour = env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty());
        let look = Look { no_colour, ascii: self.ascii };
        Options { paused: self.paused, pace: self.pace, look, mouse: !self.no_mouse }
    }
}

pub fn has_terminal() -> bool {
    stdin().is_terminal() && stdout().is_terminal() && env::var_os("TERM").is_none_or(|name| name != "dumb")
}

/// Leaves the result in the scrollback. Quitting by key is an ordinary end, even in the middle of a study.
fn part(Parting { scenario, ending, by_key, records }: Parting) -> Result<Exit, Failure> {
    let (saved, troubles): (Vec<_>, Vec<_>) = records.into_iter().partition_result();
    saved.iter().for_each(|path| say(&files::about(path, "saved")));
    let status = match ending {
        Some(Ending::Failed(message)) => return Err(Failure::Internal(message)),
        Some(Ending::Finished(outcome)) => solve::print_outcome(&scenario, &outcome).map(|()| outcome.status)?,
        None => Status::Interrupted,
    };
    if !troubles.is_empty() {
        return Err(Failure::Internal(troubles.join("\nerror: ")));
    }
    Ok(if by_key && status == Status::Interrupted { Exit::Done } else { status.into() })
}
