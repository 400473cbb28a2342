//! A plan and a storm as the user gives them: typed as lists, or in the file of an earlier study.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use clap::Args;
use itertools::Itertools;
use serde::Deserialize;

use super::exit::Failure;
use super::files;
use super::progress::say;
use crate::report::named::NamedPlan;
use crate::report::words::site_name;
use crate::report::{ids, work_list};
use crate::scenario::{
    Fills, LineFinder, LineId, LineSet, Measure, Plan, Purchase, Scenario, ScenarioError, Storm, TruckId, parse_share,
    text,
};
use crate::study::record::is_record;

/// A `solve` document holds a whole response, so it can be far larger than its scenario.
const LARGEST_DOCUMENT_BYTES: u64 = 1 << 30;

#[derive(Args)]
pub struct PlanArgs {
    /// Take the plan from a record, a work list, or the output of `solve --json`. The four options below add to it
    #[arg(long, value_name = "FILE")]
    plan: Option<PathBuf>,
    /// The plan's hardened lines, as 1-2,2-9
    #[arg(long, value_name = "LINES", allow_hyphen_values = true)]
    harden: Vec<String>,
    /// The plan's trucks and their starting sites, as M2@7,M5@12
    #[arg(long, value_name = "TRUCK@SITE", allow_hyphen_values = true)]
    place: Vec<String>,
    /// The plan's new switches, each with the bus at its end of the line, as 1-2@1,2-9@9
    #[arg(long, value_name = "LINE@BUS", allow_hyphen_values = true)]
    add_switch: Vec<String>,
    /// The ties and generators that the plan builds
    #[arg(long, value_name = "IDS", allow_hyphen_values = true)]
    build: Vec<String>,
}

impl PlanArgs {
    pub fn plan(&self, scenario: &Scenario) -> Result<Plan, Failure> {
        let saved = self.plan.as_deref().map(|path| in_file(scenario, path)).transpose()?.unwrap_or_default();
        let hardened = lines(scenario, &self.harden).and_then(|lines| hardenable(scenario, lines));
        let trucks = by_truck(scenario, ('@', "TRUCK@SITE"), &self.place, |site| scenario.site_named(site));
        let build = |item: &str| {
            let found =
                ids::look_up(item, |name| scenario.buildable_named(name, &[Measure::Ties, Measure::Generators]));
            found.map_err(|error| error.to_string())
        };
        let bought = [
            switches(scenario, &self.add_switch).map_err(about("--add-switch"))?,
            items(scenario, &self.build, build).map_err(about("--build"))?,
        ];
        let typed = Plan {
            hardened: hardened.map_err(about("--harden"))?,
            trucks: trucks.map_err(about("--place"))?,
            bought: bought.into_iter().flatten().collect(),
        };
        let plan = saved.with(&typed);
        scenario.check_ties(&plan).map_err(|cause| {
            Failure::Input(format!("{cause}; add it to --build, or give it a `build` row in the work list"))
        })?;
        check_parking(scenario, &plan).map_err(|cause| {
            match self.plan.as_deref().filter(|_| typed.trucks.is_empty()) {
                Some(path) => Failure::Input(files::about(path, cause)),
                None => about("--place")(cause),
            }
        })?;
        Ok(plan)
    }
}

fn in_file(scenario: &Scenario, path: &Path) -> Result<Plan, Failure> {
    let refuse = |cause| Failure::Input(files::about(path, cause));
    if is_record(path) {
        return in_record(path)?.and_then(|named| named.resolve(scenario)).map_err(refuse);
    }
    let text = read(path).map_err(refuse)?;
    let is_json = text.trim_start().starts_with(['{', '[']);
    match (!is_json).then(|| work_list::read(scenario, &text, &path.to_string_lossy())).flatten().transpose()? {
        Some((plan, notes)) => {
            notes.iter().for_each(|note| say(&format!("note: {note}")));
            Ok(plan)
        }
        None if is_json => in_document(&text).and_then(|named| named.resolve(scenario)).map_err(refuse),
        None => Err(refuse(format!("{NO_PLAN_FILE}, nor a work list, whose header has the columns `action` and `id`"))),
    }
}

pub fn storm(scenario: &Scenario, plan: &Plan, damage: &[String], fill: &[String]) -> Result<Storm, Failure> {
    let damaged = damaged(scenario, plan, damage).map_err(about("--damage"))?;
    Ok(Storm { damaged, fills: fills(scenario, plan, fill).map_err(about("--fill"))? })
}

fn about(option: &str) -> impl Fn(String) -> Failure {
    move |cause| Failure::Input(format!("{option}: {cause}"))
}

pub const NO_PLAN: &str = "this study has no plan that holds: it is infeasible, or was stopped before it found one";
const NO_PLAN_FILE: &str = "this is neither a record nor the output of `solve --json`";

fn in_record(path: &Path) -> Result<Result<NamedPlan, String>, Failure> {
    let record = files::open_record(path)?;
    Ok(record.outcome().best.map(|best| NamedPlan::of(&record.scenario, &best.plan)).ok_or(NO_PLAN.into()))
}

fn read(path: &Path) -> Result<String, String> {
    let mut bytes = Vec::new();
    let read =
        File::open(files::or_stdin(path)).and_then(|file| file.take(LARGEST_DOCUMENT_BYTES).read_to_end(&mut bytes));
    read.map_err(|error| format!("cannot read the file: {error}"))?;
    if bytes.starts_with(b"PK\x03\x04") {
        return Err("this is a workbook; save the sheet as CSV, and name that file".into());
    }
    text::decode(&bytes)
}

fn in_document(text: &str) -> Result<NamedPlan, String> {
    #[derive(Deserialize)]
    #[serde(expecting = "one result")]
    struct Document {
        #[serde(deserialize_with = "Option::deserialize")]
        plan: Option<NamedPlan>,
    }
    if text.trim_start().starts_with('[') {
        return Err("this holds a list of results; give one, such as a file of `sweep --out`".into());
    }
    let document: Document = serde_json::from_str(text).map_err(|error| format!("{NO_PLAN_FILE}: {error}"))?;
    document.plan.ok_or(NO_PLAN.into())
}

/// The items of every use of one option.
fn items<T>(scenario: &Scenario, typed: &[String], read: impl Fn(&str) -> Result<T, String>) -> Result<Vec<T>, String> {
    let Scenario { feeder, fleet, .. } = scenario;
    let names = feeder.buses.iter().map(|bus| &bus.name).chain(feeder.lines.iter().map(|line| &line.name));
    let commas = names
        .chain(feeder.sources.iter().map(|source| &source.name))
        .chain(fleet.trucks.iter().map(|truck| &truck.name))
        .map(|name| name.matches(',').count());
    // An item holds two names at most.
    let most_commas = 2 * commas.max().unwrap_or(0);
    let split = |list: &String| {
        let items = ids::split(list, most_commas, &read)?;
        if items.len() > 1 && list.matches(',').count() <= most_commas && read(list).is_ok() {
            say(&format!("warning: {} is read as a list; for the one id, write its commas as \\,", text::quoted(list)));
        }
        Ok(items)
    };
    typed.iter().map(split).flatten_ok().collect()
}

fn lines(scenario: &Scenario, typed: &[String]) -> Result<LineSet, String> {
    let finder = LineFinder::new(scenario);
    let find = |item: &str| ids::look_up(item, |name| finder.find(name)).map_err(|error| error.to_string());
    items(scenario, typed, find).map(LineSet::from_iter)
}

fn hardenable(scenario: &Scenario, lines: LineSet) -> Result<LineSet, String> {
    lines.iter().try_for_each(|&line| scenario.check_hardenable(line)).map(|()| lines)
}

fn damaged(scenario: &Scenario, plan: &Plan, typed: &[String]) -> Result<LineSet, String> {
    let damaged = lines(scenario, typed)?;
    let spared =
        |line: LineId, why| Err(format!("line {} is {why}, so no storm damages it", scenario.feeder.lines[line].name));
    match (damaged.intersection(&plan.hardened).next(), damaged.iter().find(|&&line| !plan.has(scenario, line))) {
        (Some(&line), _) => spared(line, "hardened"),
        (_, Some(&line)) => spared(line, "not built"),
        _ => Ok(damaged),
    }
}

/// Reads `KEY<separator>VALUE`. The separator is the first that has a key before it and a value after it.
fn pair<K: Copy, V>(
    item: &str,
    (separator, form): (char, &str),
    key: impl Fn(&str) -> Result<K, ScenarioError>,
    value: impl Fn(K, &str) -> Result<V, ScenarioError>,
) -> Result<(K, V), String> {
    let reading = |(at, _): (usize, &str)| {
        let key = ids::look_up(&item[..at], &key)?;
        Ok((key, ids::look_up(&item[at + 1..], |name| value(key, name))))
    };
    let readings: Vec<Result<_, ScenarioError>> = item.match_indices(separator).map(reading).collect();
    let merit = |reading: &Result<(_, Result<_, _>), _>| reading.as_ref().ok().map(|(_, value)| value.is_ok());
    let best = readings.into_iter().rev().max_by_key(merit).ok_or_else(|| format!("write {item:?} as {form}"))?;
    best.and_then(|(key, value)| Ok((key, value?))).map_err(|error| error.to_string())
}

fn switches(scenario: &Scenario, typed: &[String]) -> Result<Vec<Purchase>, String> {
    let finder = LineFinder::new(scenario);
    let read = |item: &str| {
        pair(item, ('@', "LINE@BUS"), |name| finder.find(name), |line, bus| scenario.switch_named(line, bus))
    };
    items(scenario, typed, |item| Ok(read(item)?.1))
}

/// Reads `TRUCK<separator>VALUE` items, each truck at most once.
fn by_truck<T>(
    scenario: &Scenario,
    form: (char, &str),
    typed: &[String],
    value: impl Fn(&str) -> Result<T, ScenarioError>,
) -> Result<BTreeMap<TruckId, T>, String> {
    let read = |item: &str| pair(item, form, |name| scenario.truck_named(name), |_, name| value(name));
    let mut values = BTreeMap::new();
    for (truck, value) in items(scenario, typed, read)? {
        if values.insert(truck, value).is_some() {
            return Err(format!("truck {} is named twice", scenario.fleet.trucks[truck].name));
        }
    }
    Ok(values)
}

fn check_parking(scenario: &Scenario, plan: &Plan) -> Result<(), String> {
    for (id, site) in scenario.fleet.sites.iter_enumerated() {
        let parked = plan.trucks.values().filter(|&&start| start == id).count();
        if parked > site.parking {
            return Err(format!("site {} has parking for {}, not {parked}", site_name(scenario, id), site.parking));
        }
    }
    Ok(())
}

fn fills(scenario: &Scenario, plan: &Plan, typed: &[String]) -> Result<Fills, String> {
    let mut fills: Fills = plan.rented().map(|truck| (truck, 1.0)).collect();
    for (id, fill) in by_truck(scenario, ('=', "TRUCK=SHARE"), typed, parse_share)? {
        let truck = &scenario.fleet.trucks[id];
        if fills.insert(id, fill).is_none() {
            return Err(format!("truck {} is not rented; add it to --place", truck.name));
        }
        if truck.energy_kwh.is_some() && fill < 1.0 {
            return Err(format!("truck {} is given by its energy_kwh, and always starts full", truck.name));
        }
        if fill * truck.tank_kg < truck.reserve_kg - 1e-9 {
            return Err(format!("at {fill}, truck {} holds less than its reserve", truck.name));
        }
    }
    Ok(fills)
}
