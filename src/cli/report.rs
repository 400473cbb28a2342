//! `stormhold report`.

use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::Args;

use super::exit::{Exit, Failure, print};
use super::plan::NO_PLAN;
use super::progress::say;
use super::stress::SamplingArgs;
use super::values::parse_seconds;
use super::{files, signals};
use crate::report::words::part_label;
use crate::report::{csv, html};
use crate::scenario::{Plan, Scenario};
use crate::study::record::is_record;
use crate::study::stress::{self, Stress};
use crate::study::{Part, Reason};
use crate::watch::Watch;

#[derive(Args)]
pub struct ReportArgs {
    /// A record, from --record or the dashboard's save key
    record: PathBuf,
    /// Save the page here instead of printing it. A name that ends in .csv gets the work list instead
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// How long to look for the worst storm without each part of the plan, and to draw likely storms [default: 60 in all]
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds)]
    time_limit: Option<Duration>,
    #[command(flatten)]
    sampling: SamplingArgs,
    /// Print no progress on stderr
    #[arg(long, short)]
    quiet: bool,
}

pub fn run(args: &ReportArgs) -> Result<Exit, Failure> {
    let record = files::open_record_as_recorded(&args.record)?;
    args.output
        .iter()
        .try_for_each(|path| check_output(path).map_err(|cause| Failure::Input(files::about(path, cause))))?;
    let outcome = record.outcome();
    if outcome.status.is_cut_short() {
        let advice = if record.distrust.is_none() { "; `stormhold resume` continues it" } else { "" };
        say(&format!("warning: the study is unfinished, so the report gives bounds{advice}"));
    }
    let watch = signals::watch(None)?;
    let text = match (&args.output, &outcome.best) {
        (Some(path), best) if is_csv(path) => {
            let best = best.as_ref().ok_or_else(|| Failure::Input(files::about(&args.record, NO_PLAN)))?;
            csv::work_list(&record.scenario, &best.plan).map_err(|error| Failure::Internal(error.to_string()))?
        }
        (_, Some(best)) => {
            let reasons = reasons(args, &record.scenario, &best.plan, &watch)?;
            html::page(&record, &outcome, &reasons, likely_storms(args, &record.scenario, &best.plan, &watch)?.as_ref())
        }
        (_, None) => html::page(&record, &outcome, &[], None),
    };
    match &args.output {
        None => print(&text)?,
        Some(path) => files::replace(&[(path.clone(), text)])?,
    }
    args.output.iter().filter(|_| !args.quiet).for_each(|path| say(&files::about(path, "saved")));
    Ok(if watch.check().is_ok() { Exit::Done } else { Exit::StoppedEarly })
}

/// An earlier report may be replaced, since it can be made again. What it was made from may not.
fn check_output(path: &Path) -> Result<(), &'static str> {
    let is_scenario =
        path.extension().is_some_and(|end| end.eq_ignore_ascii_case("yaml") || end.eq_ignore_ascii_case("yml"));
    match path.parent().filter(|folder| *folder != Path::new("")) {
        _ if path.is_dir() => Err("this is a folder; name a file in it"),
        _ if is_record(path) => Err("this is a record; choose another name"),
        _ if is_other_table(path) => Err("this is a table, but no work list; choose another name"),
        _ if is_scenario && path.exists() => Err("this looks like a scenario; choose another name"),
        Some(folder) if !folder.is_dir() => Err("there is no such folder"),
        _ => Ok(()),
    }
}

/// A scenario's own tables are CSV files too.
fn is_other_table(path: &Path) -> bool {
    let start = || std::fs::read(path).ok().filter(|bytes| !bytes.is_empty());
    is_csv(path) && path.is_file() && start().is_some_and(|bytes| !csv::is_work_list(&bytes))
}

fn is_csv(path: &Path) -> bool {
    path.extension().is_some_and(|end| end.eq_ignore_ascii_case("csv"))
}

/// Only for a scenario that gives every probability.
fn likely_storms(
    args: &ReportArgs,
    scenario: &Scenario,
    plan: &Plan,
    watch: &Watch,
) -> Result<Option<Stress>, Failure> {
    const USUAL_TIME: Duration = Duration::from_secs(20);
    if !stress::probabilities(scenario).is_ok_and(|lines| !lines.is_empty()) {
        return Ok(None);
    }
    let watch = watch.for_at_most(args.time_limit.unwrap_or(USUAL_TIME));
    Ok(Some(args.sampling.test(scenario, plan, None, &watch, args.quiet)?).filter(|found| found.with_plan.samples > 0))
}

fn reasons(args: &ReportArgs, scenario: &Scenario, plan: &Plan, watch: &Watch) -> Result<Vec<Reason>, Failure> {
    let announce = |part: &Part, number, count| {
        if !args.quiet {
            let (kind, name) = part_label(scenario, part);
            say(&format!("[{number}/{count}] the worst storm without {kind} {name}"));
        }
    };
    Reason::find_all(scenario, plan, args.time_limit, watch, announce).map_err(Failure::Internal)
}
