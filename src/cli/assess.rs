//! `stormhold assess`.

use std::collections::BTreeMap;

use clap::Args;

use super::args::StudyArgs;
use super::{Exit, Failure, print, print_json, signals};
use crate::report::{json, text};
use crate::scenario::{Fills, LineSet, Plan, Scenario, ScenarioError, SiteId, Storm, TruckId, parse_share};
use crate::study;
use crate::watch::Watch;

#[derive(Args)]
pub struct AssessArgs {
    /// The plan's hardened lines, as 1-2,2-9
    #[arg(long, value_name = "LINES", value_delimiter = ',')]
    harden: Vec<String>,
    /// The plan's trucks and their starting sites, as M2@7,M5@12
    #[arg(long, value_name = "TRUCK@SITE", value_delimiter = ',')]
    place: Vec<String>,
    /// Answer this one storm instead of finding the worst, as 3-4,6-7
    #[arg(long, value_name = "LINES", value_delimiter = ',')]
    damage: Option<Vec<String>>,
    /// How full the tanks are in that storm, as M2=0.7,M5=0.9 [default: full]
    #[arg(long, value_name = "TRUCK=SHARE", value_delimiter = ',', requires = "damage")]
    fill: Vec<String>,
    /// Print the result as one JSON document
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    study: StudyArgs,
}

pub fn run(args: &AssessArgs) -> Result<Exit, Failure> {
    let scenario = args.study.scenario()?;
    let settings = args.study.solver.settings()?;
    let plan = Plan { hardened: hardened(&scenario, &args.harden)?, trucks: placed(&scenario, &args.place)? };
    let watch = Watch::new(settings.time_limit);
    let stopped = watch.clone();
    signals::on_stop_request(move || stopped.interrupt())?;
    let assessment = match &args.damage {
        Some(damage) => {
            let storm =
                Storm { damaged: damaged(&scenario, &plan, damage)?, fills: fills(&scenario, &plan, &args.fill)? };
            study::assess_storm(&scenario, &plan, storm, &watch)?
        }
        None => study::assess(&scenario, &plan, settings, &watch)?,
    };
    if args.json {
        print_json(&json::assessment(&scenario, &plan, &assessment))?;
    } else {
        print(&text::assessment(&scenario, &plan, &assessment))?;
    }
    Ok(Exit::Done)
}

/// An empty list from a script arrives as one empty item.
fn items(typed: &[String]) -> impl Iterator<Item = &str> {
    typed.iter().map(|item| item.trim()).filter(|item| !item.is_empty())
}

fn refuse(option: &str, cause: impl std::fmt::Display) -> Failure {
    Failure::Input(format!("{option}: {cause}"))
}

fn lines(scenario: &Scenario, option: &str, typed: &[String]) -> Result<LineSet, Failure> {
    items(typed).map(|name| scenario.line_named(name).map_err(|error| refuse(option, error))).collect()
}

fn hardened(scenario: &Scenario, typed: &[String]) -> Result<LineSet, Failure> {
    let hardened = lines(scenario, "--harden", typed)?;
    match hardened.iter().map(|&line| &scenario.feeder.lines[line]).find(|line| line.hardening_cost.is_none()) {
        Some(line) => Err(refuse("--harden", format!("line {} is not hardenable or has no hardening cost", line.name))),
        None => Ok(hardened),
    }
}

fn damaged(scenario: &Scenario, plan: &Plan, typed: &[String]) -> Result<LineSet, Failure> {
    let damaged = lines(scenario, "--damage", typed)?;
    match damaged.intersection(&plan.hardened).next() {
        Some(&line) => Err(refuse(
            "--damage",
            format!("line {} is hardened, so no storm damages it", scenario.feeder.lines[line].name),
        )),
        None => Ok(damaged),
    }
}

/// Reads `TRUCK<separator>VALUE` items, each truck at most once.
fn by_truck<T>(
    scenario: &Scenario,
    (option, separator, form): (&str, char, &str),
    typed: &[String],
    value: impl Fn(&str) -> Result<T, ScenarioError>,
) -> Result<BTreeMap<TruckId, T>, Failure> {
    let mut values = BTreeMap::new();
    for item in items(typed) {
        let (name, rest) =
            item.split_once(separator).ok_or_else(|| refuse(option, format!("write {item:?} as {form}")))?;
        let truck = scenario.truck_named(name).map_err(|error| refuse(option, error))?;
        if values.insert(truck, value(rest).map_err(|error| refuse(option, error))?).is_some() {
            return Err(refuse(option, format!("truck {name} is named twice")));
        }
    }
    Ok(values)
}

fn placed(scenario: &Scenario, typed: &[String]) -> Result<BTreeMap<TruckId, SiteId>, Failure> {
    let trucks = by_truck(scenario, ("--place", '@', "TRUCK@SITE"), typed, |site| scenario.site_named(site))?;
    for (id, site) in scenario.fleet.sites.iter_enumerated() {
        let parked = trucks.values().filter(|&&start| start == id).count();
        if parked > site.parking {
            let bus = &scenario.feeder.buses[site.bus].name;
            return Err(refuse("--place", format!("site {bus} has parking for {}, not {parked}", site.parking)));
        }
    }
    Ok(trucks)
}

fn fills(scenario: &Scenario, plan: &Plan, typed: &[String]) -> Result<Fills, Failure> {
    let mut fills: Fills = plan.rented().map(|truck| (truck, 1.0)).collect();
    for (id, fill) in by_truck(scenario, ("--fill", '=', "TRUCK=SHARE"), typed, parse_share)? {
        let truck = &scenario.fleet.trucks[id];
        if fills.insert(id, fill).is_none() {
            return Err(refuse("--fill", format!("truck {} is not rented; add it to --place", truck.name)));
        }
        if fill * truck.tank_kg < truck.reserve_kg - 1e-9 {
            return Err(refuse("--fill", format!("at {fill}, truck {} holds less than its reserve", truck.name)));
        }
    }
    Ok(fills)
}
