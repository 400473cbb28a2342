//! `stormhold check`.

use std::io::Write;
use std::path::PathBuf;
use std::time::Duration;

use clap::Args;

use super::args::parse_seconds;
use super::{Exit, Failure, print, print_json};
use crate::report::checkup;
use crate::scenario::Scenario;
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
    let scenario = Scenario::load(&args.scenario)?;
    let found = Checkup::of(&scenario, args.time_limit)?;
    if args.json {
        print_json(&checkup::json(&scenario, &found))?;
    } else {
        print(&checkup::text(&scenario, &found))?;
    }
    for warning in checkup::warnings(&scenario, &found) {
        let _ = writeln!(std::io::stderr(), "warning: {warning}");
    }
    Ok(Exit::Done)
}
