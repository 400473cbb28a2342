//! `stormhold sweep`.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use clap::builder::RangedU64ValueParser;
use clap::{Args, ValueEnum};
use itertools::Itertools;
use serde::Deserialize;
use serde_json::Value;

use super::args::SolverArgs;
use super::exit::{Exit, Failure, print, print_json};
use super::files;
use super::follow::Follower;
use super::progress::{Progress, say};
use super::shelf::Shelf;
use super::values::{CommaList, Items, flatten, parse_money};
use crate::report::sweep::{self, Study, Summary};
use crate::report::{csv, words};
use crate::scenario::text::printable;
use crate::scenario::{Measures, Scenario, parse_share, parse_wind};
use crate::study::record::Distrust;
use crate::study::sweep::{Axes, Point, Shard, families};
use crate::study::{Lessons, Outcome, Settings, Start, Status, Target};

/// A study that ends sooner than this gets one line of progress only.
const SILENCE: Duration = Duration::from_secs(5);

#[derive(Args)]
pub struct SweepArgs {
    /// Scenario files, or names of built-in scenarios such as bus14 or bus56
    #[arg(required = true, value_name = "SCENARIO")]
    scenarios: Vec<PathBuf>,
    /// How to print the results
    #[arg(long, default_value = "table", conflicts_with_all = ["json", "csv"])]
    format: Format,
    /// The same as --format json
    #[arg(long, conflicts_with = "csv")]
    json: bool,
    /// The same as --format csv
    #[arg(long)]
    csv: bool,
    /// Keep each result in this folder, and skip the studies that are finished there
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Do only part I of N of the work, counting from 1
    #[arg(long, value_name = "I/N")]
    shard: Option<Shard>,
    /// Solve each study from nothing, which also lets shards split the work study by study
    #[arg(long)]
    no_reuse: bool,
    /// Print no progress on stderr
    #[arg(long, short)]
    quiet: bool,
    #[command(flatten)]
    axes: AxesArgs,
    #[command(flatten)]
    solver: SolverArgs,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Format {
    Table,
    Csv,
    Json,
}

#[derive(Args)]
#[command(next_help_heading = "Study options (comma lists; every combination is solved)")]
struct AxesArgs {
    /// The most lines that a storm damages, as 3,4,5
    #[arg(long, short, value_name = "LINES", value_parser = CommaList(RangedU64ValueParser::<usize>::new()))]
    k: Vec<Items<usize>>,
    /// Shares of weighted load to serve, as 0.8,0.9 or 80%,90%; max for the most that each budget can guarantee
    #[arg(long, value_name = "SHARES", value_parser = CommaList(Target::parse))]
    target: Vec<Items<Target>>,
    /// The most that a plan may cost
    #[arg(long, value_name = "MONEY", value_parser = CommaList(parse_money), allow_negative_numbers = true)]
    budget: Vec<Items<f64>>,
    /// What a plan may spend money on, as both,hardening,hardening+switches
    #[arg(long, value_parser = CommaList(str::parse::<Measures>))]
    measures: Vec<Items<Measures>>,
    /// A truck's rent as a share of its capex, as 2%,4%
    #[arg(long, value_name = "SHARES", value_parser = CommaList(parse_share))]
    rental_ratio: Vec<Items<f64>>,
    /// The hazard's wind, as 30,35 (in m/s) or 60mph,80mph
    #[arg(long, value_name = "SPEEDS", value_parser = CommaList(parse_wind))]
    wind: Vec<Items<f64>>,
}

pub fn run(args: &SweepArgs) -> Result<Exit, Failure> {
    let (points, settings) = (args.points()?, args.solver.settings()?);
    let work = args.shard.unwrap_or(Shard::WHOLE).share(families(&points, !args.no_reuse));
    let shelf = args.out.as_deref().map(Shelf::open).transpose()?;
    let follower = Follower::new()?;
    if work.is_empty() && !args.quiet {
        say("This shard has no work: there are more shards than pairs of scenario and k. --no-reuse splits further.");
    }
    let total = work.iter().map(Vec::len).sum();
    let (results, failures) = Default::default();
    let mut sweep = Sweep { args, settings, shelf, follower, total, results, failures, unchecked: 0 };
    work.iter().for_each(|family| sweep.solve_family(&points, family));
    sweep.finish()
}

impl SweepArgs {
    /// Every file is read first, so that a slip in the last is not found hours later.
    fn points(&self) -> Result<Vec<Point>, Failure> {
        let AxesArgs { k, target, budget, measures, rental_ratio, wind } = &self.axes;
        let (k, target, budget) = (flatten(k), flatten(target), flatten(budget));
        let (measures, rental_ratio, wind_m_s) = (flatten(measures), flatten(rental_ratio), flatten(wind));
        let axes = Axes { k, target, budget, measures, rental_ratio, wind_m_s };
        let loaded = self.scenarios.iter().unique().map(|path| Ok((path, files::load_scenario(path)?)));
        let (scenarios, errors): (Vec<_>, Vec<Failure>) = loaded.partition_result();
        if !errors.is_empty() {
            return Err(Failure::Input(errors.iter().map(Failure::message).join("\nerror: ")));
        }
        let points =
            scenarios.into_iter().map(|(path, scenario)| axes.points(&path.to_string_lossy(), scenario.into()));
        let points: Vec<Point> = points.flatten_ok().try_collect()?;
        match points.iter().any(|point| point.seeks_most && point.goal.budget.is_none()) {
            true => Err(Failure::Input(Target::NEEDS_BUDGET.into())),
            false => Ok(points),
        }
    }

    fn format(&self) -> Format {
        match (self.json, self.csv) {
            (true, _) => Format::Json,
            (_, true) => Format::Csv,
            _ => self.format,
        }
    }
}

struct Sweep<'a> {
    args: &'a SweepArgs,
    settings: Settings,
    shelf: Option<Shelf>,
    follower: Follower,
    total: usize,
    /// By position among the points. Whole documents are large, and kept only if they are to be printed.
    results: BTreeMap<usize, (Summary, Option<Value>)>,
    failures: Vec<String>,
    /// How many of the results an earlier release left in the folder.
    unchecked: usize,
}

impl Sweep<'_> {
    fn solve_family(&mut self, points: &[Point], family: &[usize]) {
        let mut lessons = Lessons::default();
        for &position in family {
            let point = &points[position];
            if let Err(cause) = self.settle(position, point, &mut lessons) {
                let study = Study::deserialize(sweep::study(point)).map(|study| sweep::caption(&study));
                self.failures.push(format!("{}: {cause}", study.unwrap_or_default()));
            }
        }
    }

    fn settle(&mut self, position: usize, point: &Point, lessons: &mut Lessons) -> Result<(), String> {
        if let Some(document) = self.shelf.as_ref().and_then(|shelf| shelf.finished(point, self.settings.gap)) {
            self.unchecked += usize::from(sweep::is_from_an_earlier_release(&document));
            return self.add(position, document, true);
        }
        if self.follower.is_stopped() {
            return Ok(());
        }
        let scenario = Arc::new(point.scenario());
        let outcome = self.solve(&scenario, point.seeks_most, lessons)?;
        let document = sweep::document(point, &scenario, &outcome);
        let shelf = self.shelf.as_ref().filter(|_| outcome.status != Status::Interrupted);
        let kept = shelf.map_or(Ok(()), |shelf| shelf.keep(point, &document));
        self.add(position, document, false).and(kept)
    }

    fn solve(&mut self, scenario: &Arc<Scenario>, seeks_most: bool, lessons: &mut Lessons) -> Result<Outcome, String> {
        let start = match seeks_most {
            true => Start { lessons: lessons.clone(), ..Start::default() },
            false => Start { knowledge: lessons.head_start(scenario), ..Start::default() },
        };
        lessons.begin(scenario);
        let mut progress = Progress::after(SILENCE, scenario);
        self.follower.solve(scenario.clone(), Settings { seeks_most, ..self.settings }, start, |stamped| {
            lessons.absorb(&stamped.event);
            if !self.args.quiet {
                progress.show(stamped);
            }
        })
    }

    fn add(&mut self, position: usize, document: Value, is_old: bool) -> Result<(), String> {
        let summary = Summary::deserialize(&document).map_err(|error| format!("the result is malformed: {error}"))?;
        if !self.args.quiet {
            let how = if is_old { "skipped, already finished".into() } else { format!("{:.2} s", summary.seconds) };
            let share = summary.guarantee().map_or(String::new(), |share| format!("{share} for "));
            let (done, study) = (self.results.len() + 1, sweep::caption(&summary.study));
            say(&format!("[{done}/{}] {study}: {share}{} ({how})", self.total, summary.verdict()));
        }
        self.results.insert(position, (summary, Some(document).filter(|_| self.args.format() == Format::Json)));
        Ok(())
    }

    /// An infeasible study is an answer like any other.
    fn finish(self) -> Result<Exit, Failure> {
        let (summaries, documents): (Vec<_>, Vec<_>) = self.results.into_values().unzip();
        match self.args.format() {
            Format::Table => print(&sweep::table(&summaries))?,
            Format::Csv => print(&csv::sweep(&summaries).map_err(|error| Failure::Internal(error.to_string()))?)?,
            Format::Json => print_json(&documents.into_iter().flatten().collect())?,
        }
        if let Some(folder) = self.args.out.as_deref().filter(|_| self.unchecked > 0) {
            let (results, why) = (words::count(self.unchecked, "result"), words::distrust(Distrust::EarlierRelease));
            let advice = "To solve them again, give --out a new folder, or remove the files that have no \"version\"";
            say(&format!("note: {results} in {}: {why}. {advice}", printable(&folder.to_string_lossy())));
        }
        if !self.failures.is_empty() {
            return Err(Failure::Internal(self.failures.join("\nerror: ")));
        }
        let decided = summaries.iter().filter(|summary| !summary.status.is_cut_short()).count();
        Ok(if decided == self.total { Exit::Done } else { Exit::StoppedEarly })
    }
}
