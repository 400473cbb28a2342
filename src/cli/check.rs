//! `stormhold check`.

use std::path::PathBuf;
use std::time::Duration;

use clap::Args;

use super::exit::{Exit, Failure, print, print_json};
use super::progress::say;
use super::values::parse_seconds;
use super::{files, signals};
use crate::report::checkup;
use crate::study::Checkup;

#[derive(Args)]
pub struct CheckArgs {
    /// A scenario file, or the name of a built-in scenario such as bus14 or bus56
    scenario: PathBuf,
    /// Print the result as one JSON document
    #[arg(long)]
    json: bool,
    /// How long to search for the best switching with no damage, before giving bounds instead
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds, default_value = "5")]
    time_limit: Duration,
}

pub fn run(args: &CheckArgs) -> Result<Exit, Failure> {
    let scenario = files::load_scenario(&args.scenario)?;
    let found = Checkup::of(&scenario, &signals::watch(Some(args.time_limit))?)?;
    if args.json {
        print_json(&checkup::json(&scenario, &found))?;
    } else {
        print(&checkup::text(&scenario, &found))?;
    }
    for warning in checkup::warnings(&scenario, &found) {
        say(&format!("warning: {warning}"));
    }
    Ok(Exit::Done)
}
