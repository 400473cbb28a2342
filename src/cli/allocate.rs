//! `stormhold allocate`.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use clap::Args;
use itertools::Itertools;

use super::exit::{Exit, Failure, print, print_json};
use super::files;
use super::progress::say;
use super::result_head::Head;
use super::shelf;
use super::values::parse_money;
use crate::report::allocation::{Feeder, Shares, Solved};
use crate::report::words::{count, list, some_of};
use crate::scenario::text::printable;
use crate::scenario::{Scenario, spending_limit};
use crate::study::allocation::allocate;
use crate::study::sweep::fingerprint;

const MOST_NAMED: usize = 5;

#[derive(Args)]
pub struct AllocateArgs {
    /// The folder of `sweep --out`
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// The most that all plans together may cost, per storm
    #[arg(long, value_name = "MONEY", value_parser = parse_money, allow_negative_numbers = true)]
    budget: f64,
    /// Take the results for this many damaged lines, where the folder has several
    #[arg(long, short, value_name = "LINES")]
    k: Option<usize>,
    /// Print the result as one JSON document
    #[arg(long)]
    json: bool,
}

type Results = Vec<(PathBuf, Head)>;

pub fn run(args: &AllocateArgs) -> Result<Exit, Failure> {
    if !(0.0..f64::INFINITY).contains(&args.budget) {
        return Err(Failure::Input(format!("--budget must be a finite amount, zero or more, not {}", args.budget)));
    }
    let refuse = |cause| Failure::Input(files::about(&args.folder, cause));
    let (k, results) = read(&args.folder).and_then(|results| for_one_k(results, args.k)).map_err(refuse)?;
    let currency = currency(&results).map_err(refuse)?;
    let feeders = by_feeder(results).into_iter().filter_map(feeder).collect_vec();
    let offers = feeders.iter().map(|feeder| feeder.solved.iter().map(Solved::offer).collect()).collect_vec();
    let allocation = allocate(&offers, spending_limit(args.budget));
    let shares = Shares { feeders: &feeders, allocation, budget: args.budget, k, currency };
    if args.json { print_json(&shares.json()) } else { print(&shares.text()) }.map(|()| Exit::Done)
}

fn warn_of(names: &[String], what: &str) {
    if !names.is_empty() {
        say(&printable(&format!(
            "warning: {what}: {}",
            some_of(&names.iter().map(String::as_str).collect_vec(), MOST_NAMED)
        )));
    }
}

fn file_name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into_owned()
}

fn read(folder: &Path) -> Result<Results, String> {
    let entries = std::fs::read_dir(folder).map_err(|error| format!("cannot read this folder: {error}"))?;
    let paths = entries.flatten().map(|entry| entry.path());
    let is_result = |path: &PathBuf| {
        path.extension().is_some_and(|end| end.eq_ignore_ascii_case("json")) && !file_name(path).starts_with('.')
    };
    let (mut results, mut earlier) = (Vec::new(), Vec::new());
    for path in paths.filter(is_result).sorted() {
        match Head::read(&path).and_then(in_range) {
            Ok(head) if head.study.weighted_load_kw.is_none() => earlier.push(file_name(&path)),
            Ok(head) => results.push((path, head)),
            Err(cause) => say(&format!("warning: {}", files::about(&path, format!("{cause}. It is left out")))),
        }
    }
    let what = format!(
        "left out {} with no `weighted_load_kw`; the same `sweep` again adds it",
        count(earlier.len(), "result")
    );
    warn_of(&earlier, &what);
    if results.is_empty() {
        return Err("there is no result to use here; make some with `stormhold sweep SCENARIO... --out DIR`".into());
    }
    Ok(results)
}

fn in_range(head: Head) -> Result<Head, String> {
    let is_negative = [head.cost, head.study.weighted_load_kw].into_iter().flatten().any(|figure| figure < 0.0);
    match head.guaranteed_share() {
        _ if is_negative => Err("its cost or its load is negative".into()),
        share if head.plan.is_some() && !share.is_some_and(|share| (0.0..=1.0).contains(&share)) => {
            Err("its target is no share".into())
        }
        _ => Ok(head),
    }
}

/// Guarantees against storms of different sizes do not add up.
fn for_one_k(results: Results, wanted: Option<usize>) -> Result<(usize, Results), String> {
    let all = results.iter().map(|(_, head)| head.study.k).sorted().dedup().collect_vec();
    let known = list(all.iter().map(usize::to_string));
    let k = match (wanted, &all[..]) {
        (None, &[only]) => only,
        (None, _) => return Err(format!("the results here are for k = {known}; choose one with --k")),
        (Some(k), _) if all.contains(&k) => k,
        (Some(k), _) => return Err(format!("no result here is for k = {k}; they are for {known}")),
    };
    let (kept, others): (Results, Results) = results.into_iter().partition(|(_, head)| head.study.k == k);
    let kept_scenarios = kept.iter().map(|(_, head)| &head.study.scenario).counts();
    let lost = others.iter().map(|(_, head)| &head.study.scenario).filter(|name| !kept_scenarios.contains_key(name));
    warn_of(&lost.unique().cloned().collect_vec(), &format!("left out the feeders with no result for k = {k}"));
    Ok((k, kept))
}

fn currency(results: &Results) -> Result<Option<String>, String> {
    let mut named = results
        .iter()
        .filter_map(|(_, head)| head.currency.clone())
        .unique_by(|unit| unit.to_uppercase())
        .collect_vec();
    match named.len() {
        0 | 1 => Ok(named.pop()),
        _ => Err(format!("the results here are in {}, which do not add up", list(&named))),
    }
}

/// The shards of a sweep may have named one file by different paths.
fn by_feeder(results: Results) -> Vec<Results> {
    let (mut first_names, mut feeders) = (BTreeMap::new(), BTreeMap::<String, Results>::new());
    for (path, head) in results {
        let scenario = head.study.scenario.clone();
        let name = match shelf::fingerprint(&path) {
            Some(text) => first_names.entry((file_name(scenario.as_ref()), text)).or_insert(scenario).clone(),
            None => scenario,
        };
        feeders.entry(name).or_default().push((path, head));
    }
    feeders.into_values().collect()
}

/// The fingerprint of the scenario as it stands, if that is at hand and has results, and otherwise that of the newest result.
fn current_text(label: &str, results: &Results) -> Option<String> {
    let written = |path: &Path| path.metadata().and_then(|file| file.modified()).ok();
    let texts =
        results.iter().filter_map(|(path, _)| Some((written(path), shelf::fingerprint(path)?))).sorted().collect_vec();
    let newest = texts.last()?;
    // Reading hundreds of large feeders would take a minute, so one that is older than its results is taken as unchanged.
    let is_unchanged = texts.iter().map(|text| &text.1).all_equal() && written(label.as_ref()) <= newest.0;
    let is_at_hand = !is_unchanged && Path::new(label).is_file();
    match is_at_hand.then(|| Scenario::load(label).ok()).flatten().map(|scenario| fingerprint(&scenario)) {
        Some(current) if texts.iter().any(|text| text.1 == current) => return Some(current),
        Some(_) => say(&printable(&format!("warning: {label} was edited after its results were made; sweep it again"))),
        None => {}
    }
    Some(newest.1.clone())
}

/// A plan for a scenario that has since been edited guarantees nothing.
fn feeder(mut results: Results) -> Option<Feeder> {
    let label = results.first()?.1.study.scenario.clone();
    let current = current_text(&label, &results);
    let is_stale =
        |path: &Path| shelf::fingerprint(path).zip(current.as_ref()).is_some_and(|(own, current)| own != *current);
    let stale = results.extract_if(.., |(path, _)| is_stale(path)).map(|(path, _)| file_name(&path)).collect_vec();
    warn_of(
        &stale,
        &format!("left out the results of another text of {label}, which was edited or is the path of two feeders"),
    );
    let study = results.first()?.1.study.clone();
    if !results.iter().map(|(_, head)| (head.study.rental_ratio, head.study.wind_m_s)).all_equal() {
        say(&printable(&format!(
            "warning: {} has results for several rents or winds, and the cheapest count",
            study.scenario
        )));
    }
    let solved = |(path, head): (PathBuf, Head)| {
        let (target, weighted_load_kw) = head.guaranteed_share().zip(head.study.weighted_load_kw)?;
        Some(Solved { file: file_name(&path), target, weighted_load_kw, cost: head.cost?, plan: head.plan? })
    };
    Some(Feeder { study, solved: results.into_iter().filter_map(solved).collect() })
}
