//! `stormhold solve`.

use std::path::PathBuf;
use std::sync::Arc;

use clap::Args;

use super::args::StudyArgs;
use super::exit::{Exit, Failure, print, print_json};
use super::files;
use super::follow::Follower;
use super::progress::{Progress, say};
use crate::report::words::count;
use crate::report::{json, text};
use crate::scenario::text::printable;
use crate::scenario::{Goal, Scenario};
use crate::study::record::Recorder;
use crate::study::shown::{headline_chance, patience};
use crate::study::{Outcome, Settings, Start};

#[derive(Args)]
pub struct SolveArgs {
    /// Print the result as one JSON document
    #[arg(long)]
    pub json: bool,
    /// Print no progress on stderr
    #[arg(long, short)]
    pub quiet: bool,
    /// Save the study to this new file as it runs, for resume, replay and report
    #[arg(long, value_name = "PATH")]
    pub record: Option<PathBuf>,
    /// Save each MP1, MP2, SP2 and CP in this folder as an LP file, for another solver
    #[arg(long, value_name = "DIR")]
    pub write_models: Option<PathBuf>,
    #[command(flatten)]
    pub study: StudyArgs,
}

pub fn run(args: &SolveArgs) -> Result<Exit, Failure> {
    let (scenario, settings) = args.study.study()?;
    let follower = Follower::new()?;
    let models = args.write_models.as_deref().map(files::start_models).transpose()?.map(Arc::new);
    let recorder = args.record.as_deref().map(|path| files::start_record(path, &scenario, settings)).transpose()?;
    let start = Start { models: models.clone(), is_recorded: recorder.is_some(), ..Start::default() };
    let exit = study(follower, scenario.into(), settings, start, recorder, (args.json, args.quiet))?;
    if let Some(models) = models {
        let written = models.written().map_err(|trouble| Failure::Internal(printable(trouble)))?;
        if written == 0 {
            say("note: no model was written, since this study needed no MILP; --preset enhanced or basic does");
        } else if !args.quiet {
            say(&files::about(&models.path, format!("wrote {}", count(written, "model"))));
        }
    }
    Ok(exit)
}

/// A record that cannot be written stops nothing, but the command then fails after giving its result.
pub fn study(
    mut follower: Follower,
    scenario: Arc<Scenario>,
    settings: Settings,
    start: Start,
    mut recorder: Option<Recorder>,
    (as_json, quiet): (bool, bool),
) -> Result<Exit, Failure> {
    let (mut progress, mut warned) = ((!quiet).then(|| Progress::new(&scenario, settings)), false);
    let outcome = follower.solve(scenario.clone(), settings, start, |stamped| {
        recorder.iter_mut().for_each(|recorder| recorder.note(stamped));
        if let Some(trouble) = recorder.as_ref().filter(|_| !warned).and_then(Recorder::trouble) {
            say(&format!("warning: {trouble}; the study goes on, and the record will catch up if it can"));
            warned = true;
        }
        progress.iter_mut().for_each(|progress| progress.show(stamped));
    });
    let exit = conclude(&scenario, &outcome.map_err(Failure::Internal)?, as_json)?;
    recorder.and_then(|recorder| recorder.trouble()).map_or(Ok(exit), |trouble| Err(Failure::Internal(trouble)))
}

pub fn conclude(scenario: &Scenario, outcome: &Outcome, as_json: bool) -> Result<Exit, Failure> {
    if as_json {
        print_json(&json::outcome(scenario, outcome))?;
    } else {
        print_outcome(scenario, outcome)?;
    }
    Ok(outcome.status.into())
}

pub fn print_outcome(scenario: &Scenario, outcome: &Outcome) -> Result<(), Failure> {
    let (threads, watch) = (Settings::default().threads, patience(outcome.status));
    // With `--target max`, the odds are those of the share that is guaranteed.
    let target = outcome.shares.map_or(scenario.goal.target, |shares| shares.at_least);
    let scenario = &Scenario { goal: Goal { target, ..scenario.goal }, ..scenario.clone() };
    let chance = outcome.best.as_ref().and_then(|best| headline_chance(scenario, &best.plan, threads, &watch));
    print(&text::outcome(scenario, outcome, chance))
}
