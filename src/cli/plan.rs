//! A plan and a storm as the user gives them: typed as lists, or in the file of an earlier study.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use clap::Args;
use serde::Deserialize;

use super::{Failure, files};
use crate::report::words::{line_names, site_name};
use crate::scenario::{Fills, LineSet, Plan, Scenario, ScenarioError, SiteId, Storm, TruckId, parse_share, text};
use crate::study::record::is_record;

/// A `solve` document holds a whole response, so it can be far larger than its scenario.
const LARGEST_DOCUMENT_BYTES: u64 = 1 << 30;

#[derive(Args)]
pub struct PlanArgs {
    /// Take the plan from a record, or from the output of `solve --json`
    #[arg(long, value_name = "FILE", conflicts_with_all = ["harden", "place"])]
    plan: Option<PathBuf>,
    /// The plan's hardened lines, as 1-2,2-9
    #[arg(long, value_name = "LINES", value_delimiter = ',')]
    harden: Vec<String>,
    /// The plan's trucks and their starting sites, as M2@7,M5@12
    #[arg(long, value_name = "TRUCK@SITE", value_delimiter = ',')]
    place: Vec<String>,
}

/// A plan by its ids, so that it can be tried on another scenario than its own.
#[derive(Deserialize)]
struct NamedPlan {
    hardened: Vec<String>,
    trucks: BTreeMap<String, String>,
}

impl PlanArgs {
    pub fn plan(&self, scenario: &Scenario) -> Result<Plan, Failure> {
        let Some(path) = &self.plan else {
            let hardened = lines(scenario, &self.harden).and_then(|lines| hardenable(scenario, lines));
            let trucks = by_truck(scenario, ('@', "TRUCK@SITE"), &self.place, |site| scenario.site_named(site));
            let trucks = trucks.and_then(|trucks| parked(scenario, trucks));
            return Ok(Plan {
                hardened: hardened.map_err(about("--harden"))?,
                trucks: trucks.map_err(about("--place"))?,
            });
        };
        let named = if is_record(path) { in_record(path)? } else { in_document(path) };
        named.and_then(|named| named.resolve(scenario)).map_err(|cause| Failure::Input(files::about(path, cause)))
    }
}

pub fn storm(scenario: &Scenario, plan: &Plan, damage: &[String], fill: &[String]) -> Result<Storm, Failure> {
    let damaged = damaged(scenario, plan, damage).map_err(about("--damage"))?;
    Ok(Storm { damaged, fills: fills(scenario, plan, fill).map_err(about("--fill"))? })
}

fn about(option: &str) -> impl Fn(String) -> Failure {
    move |cause| Failure::Input(format!("{option}: {cause}"))
}

const NO_PLAN: &str = "this study has no plan that holds: it is infeasible, or was stopped before it found one";

fn in_record(path: &Path) -> Result<Result<NamedPlan, String>, Failure> {
    let record = files::open_record(path)?;
    let scenario = &*record.scenario;
    let named = |plan: Plan| NamedPlan {
        hardened: line_names(scenario, &plan.hardened).into_iter().map(str::to_owned).collect(),
        trucks: (plan.trucks.into_iter())
            .map(|(truck, site)| (scenario.fleet.trucks[truck].name.clone(), site_name(scenario, site).to_owned()))
            .collect(),
    };
    Ok(record.outcome().best.map(|best| named(best.plan)).ok_or(NO_PLAN.into()))
}

fn in_document(path: &Path) -> Result<NamedPlan, String> {
    #[derive(Deserialize)]
    #[serde(expecting = "one result")]
    struct Document {
        #[serde(deserialize_with = "Option::deserialize")]
        plan: Option<NamedPlan>,
    }
    let mut bytes = Vec::new();
    let read = File::open(path).and_then(|file| file.take(LARGEST_DOCUMENT_BYTES).read_to_end(&mut bytes));
    read.map_err(|error| format!("cannot read the file: {error}"))?;
    let text = text::decode(&bytes)?;
    if text.trim_start().starts_with('[') {
        return Err("this holds a list of results; give one, such as a file of `sweep --out`".into());
    }
    let document: Document = serde_json::from_str(&text)
        .map_err(|error| format!("this is neither a record nor the output of `solve --json`: {error}"))?;
    document.plan.ok_or(NO_PLAN.into())
}

impl NamedPlan {
    fn resolve(&self, scenario: &Scenario) -> Result<Plan, String> {
        let place = |(truck, site): (&String, &String)| Ok((scenario.truck_named(truck)?, scenario.site_named(site)?));
        let trucks: Result<_, ScenarioError> = self.trucks.iter().map(place).collect();
        let hardened = hardenable(scenario, lines(scenario, &self.hardened)?)?;
        Ok(Plan { hardened, trucks: parked(scenario, trucks.map_err(|error| error.to_string())?)? })
    }
}

/// An empty list from a script arrives as one empty item.
fn items(typed: &[String]) -> impl Iterator<Item = &str> {
    typed.iter().map(|item| item.trim()).filter(|item| !item.is_empty())
}

fn lines(scenario: &Scenario, typed: &[String]) -> Result<LineSet, String> {
    items(typed).map(|name| scenario.line_named(name).map_err(|error| error.to_string())).collect()
}

fn hardenable(scenario: &Scenario, lines: LineSet) -> Result<LineSet, String> {
    match lines.iter().map(|&line| &scenario.feeder.lines[line]).find(|line| line.hardening_cost.is_none()) {
        Some(line) => Err(format!("line {} is not hardenable or has no hardening cost", line.name)),
        None => Ok(lines),
    }
}

fn damaged(scenario: &Scenario, plan: &Plan, typed: &[String]) -> Result<LineSet, String> {
    let damaged = lines(scenario, typed)?;
    match damaged.intersection(&plan.hardened).next() {
        Some(&line) => Err(format!("line {} is hardened, so no storm damages it", scenario.feeder.lines[line].name)),
        None => Ok(damaged),
    }
}

/// Reads `TRUCK<separator>VALUE` items, each truck at most once.
fn by_truck<T>(
    scenario: &Scenario,
    (separator, form): (char, &str),
    typed: &[String],
    value: impl Fn(&str) -> Result<T, ScenarioError>,
) -> Result<BTreeMap<TruckId, T>, String> {
    let mut values = BTreeMap::new();
    for item in items(typed) {
        let (name, rest) = item.split_once(separator).ok_or_else(|| format!("write {item:?} as {form}"))?;
        let truck = scenario.truck_named(name).map_err(|error| error.to_string())?;
        if values.insert(truck, value(rest).map_err(|error| error.to_string())?).is_some() {
            return Err(format!("truck {name} is named twice"));
        }
    }
    Ok(values)
}

fn parked(scenario: &Scenario, trucks: BTreeMap<TruckId, SiteId>) -> Result<BTreeMap<TruckId, SiteId>, String> {
    for (id, site) in scenario.fleet.sites.iter_enumerated() {
        let parked = trucks.values().filter(|&&start| start == id).count();
        if parked > site.parking {
            return Err(format!("site {} has parking for {}, not {parked}", site_name(scenario, id), site.parking));
        }
    }
    Ok(trucks)
}

fn fills(scenario: &Scenario, plan: &Plan, typed: &[String]) -> Result<Fills, String> {
    let mut fills: Fills = plan.rented().map(|truck| (truck, 1.0)).collect();
    for (id, fill) in by_truck(scenario, ('=', "TRUCK=SHARE"), typed, parse_share)? {
        let truck = &scenario.fleet.trucks[id];
        if fills.insert(id, fill).is_none() {
            return Err(format!("truck {} is not rented; add it to --place", truck.name));
        }
        if fill * truck.tank_kg < truck.reserve_kg - 1e-9 {
            return Err(format!("at {fill}, truck {} holds less than its reserve", truck.name));
        }
    }
    Ok(fills)
}
