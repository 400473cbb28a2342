//! `stormhold assess`.

use clap::Args;

use super::args::StudyArgs;
use super::exit::{Exit, Failure, print, print_json};
use super::plan::{PlanArgs, storm};
use super::signals;
use crate::report::{json, text};
use crate::study;
use crate::study::shown::{headline_chance, patience};

#[derive(Args)]
pub struct AssessArgs {
    #[command(flatten)]
    plan: PlanArgs,
    /// Answer this one storm instead of finding the worst, as 3-4,6-7
    #[arg(long, value_name = "LINES", allow_hyphen_values = true)]
    damage: Option<Vec<String>>,
    /// How full the tanks are in that storm, as M2=0.7,M5=0.9 [default: full]
    #[arg(long, value_name = "TRUCK=SHARE", allow_hyphen_values = true, requires = "damage")]
    fill: Vec<String>,
    /// Print the result as one JSON document
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    study: StudyArgs,
}

pub fn run(args: &AssessArgs) -> Result<Exit, Failure> {
    let scenario = args.study.goal.scenario(&args.study.scenario)?;
    let settings = args.study.solver.settings()?;
    let plan = args.plan.plan(&scenario)?;
    let watch = signals::watch(settings.time_limit)?;
    let assessment = match &args.damage {
        Some(damage) => study::assess_storm(&scenario, &plan, storm(&scenario, &plan, damage, &args.fill)?, &watch),
        None => study::assess(&scenario, &plan, settings, &watch),
    };
    let assessment =
        assessment.and_then(|found| found.with_sensible_response(&scenario, &plan)).map_err(Failure::Internal)?;
    if args.json {
        print_json(&json::assessment(&scenario, &plan, &assessment))?;
    } else {
        let chance = || headline_chance(&scenario, &plan, settings.threads, &patience(assessment.status));
        print(&text::assessment(&scenario, &plan, &assessment, args.damage.is_none().then(chance).flatten()))?;
    }
    Ok(assessment.status.into())
}
