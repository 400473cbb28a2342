//! `stormhold verify`.

use std::path::PathBuf;
use std::time::Duration;

use clap::Args;

use super::exit::{Exit, Failure, print, print_json};
use super::progress::{Bar, say};
use super::values::parse_seconds;
use super::{files, signals};
use crate::report::{json, verification, words};
use crate::study::Status;
use crate::study::verify::{Draws, verify};

#[derive(Args)]
pub struct VerifyArgs {
    /// A record, from --record or the dashboard's save key
    record: PathBuf,
    /// How many storms to draw, and how many cheaper plans. Where there are at most 25 times as many, all are checked
    #[arg(long, value_name = "N", default_value = "200", value_parser = clap::value_parser!(u32).range(1..=100_000))]
    samples: u32,
    /// The same seed draws the same storms and plans
    #[arg(long, value_name = "N", default_value = "1")]
    seed: u64,
    /// Stop after this long, with the checks made so far
    #[arg(long, value_name = "SECONDS", default_value = "60", value_parser = parse_seconds)]
    time_limit: Duration,
    /// Print the result as one JSON document
    #[arg(long)]
    json: bool,
    /// Print no progress on stderr
    #[arg(long, short)]
    quiet: bool,
}

pub fn run(args: &VerifyArgs) -> Result<Exit, Failure> {
    let record = files::open_record(&args.record)?;
    if let Some(why) = record.distrust.map(words::distrust) {
        say(&format!("note: {}", files::about(&args.record, why)));
    }
    let (watch, mut bar) = (signals::watch(Some(args.time_limit))?, None);
    let show = move |done, total| {
        if !args.quiet {
            bar.get_or_insert_with(|| Bar::new(total, "check")).show(done);
        }
    };
    let draws = Draws { samples: args.samples as usize, seed: args.seed };
    let found = verify(&record, draws, &watch, show).map_err(Failure::Internal)?;
    if args.json {
        print_json(&json::verification(&record.scenario, &found, args.seed))?;
    } else {
        print(&verification::text(&record, &found))?;
    }
    Ok(match found.status {
        _ if found.is_refuted() => Exit::Refuted,
        Status::Interrupted => Exit::StoppedEarly,
        _ => Exit::Done,
    })
}
