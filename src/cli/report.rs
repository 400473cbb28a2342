//! `stormhold report`.

use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::Args;

use super::exit::{Exit, Failure, print};
use super::plan::NO_PLAN;
use super::progress::say;
use super::stress::SamplingArgs;
use super::values::parse_seconds;
use super::{files, signals};
use crate::report::{geojson, html, work_list};
use crate::scenario::{Scenario, StudyOptions, parse_wind};
use crate::study::ProvedPlan;
use crate::study::dossier::{Assessor, Dossier};
use crate::study::projects::Projects;
use crate::study::record::{Record, is_record};
use crate::study::stress::{self, Stress};
use crate::watch::Watch;

/// Endings that promise a format which is not written, each with the way to it.
const OTHER_FORMATS: [(&[&str], &str); 3] = [
    (&["pdf", "docx"], "write .html, and print that from a browser"),
    (&["xlsx"], "write .csv, which a spreadsheet opens"),
    (&["shp", "kml"], "write .geojson, which a GIS opens and converts"),
];

#[derive(Args)]
pub struct ReportArgs {
    /// A record, from --record or the dashboard's save key
    record: PathBuf,
    /// Save the page here instead of printing it. A name that ends in .csv gets the work list, and in .geojson the map
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// How long to look for each worst storm, and to draw likely storms [default: 44 in all]
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds)]
    time_limit: Option<Duration>,
    /// The wind of the likely storms, as 35 (in m/s), 80mph or 125km/h [default: the study's]
    #[arg(long, value_name = "SPEED", value_parser = parse_wind, allow_negative_numbers = true)]
    wind: Option<f64>,
    #[command(flatten)]
    sampling: SamplingArgs,
    /// Print no progress on stderr
    #[arg(long, short)]
    quiet: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Format {
    Page,
    WorkList,
    Map,
}

pub fn run(args: &ReportArgs) -> Result<Exit, Failure> {
    let record = files::open_record_as_recorded(&args.record)?;
    let format = |path: &Path| output_format(path).map_err(|cause| Failure::Input(files::about(path, cause)));
    let format = args.output.as_deref().map_or(Ok(Format::Page), format)?;
    let likely = record.scenario.with_options(&StudyOptions { wind_m_s: args.wind, ..StudyOptions::default() })?;
    let watch = signals::watch(None)?;
    let text = args.write(format, &record, &likely, &watch)?;
    match &args.output {
        None => print(&text)?,
        Some(path) => files::replace(&[(path.clone(), text)])?,
    }
    args.output.iter().filter(|_| !args.quiet).for_each(|path| say(&files::about(path, "saved")));
    Ok(if watch.check().is_ok() { Exit::Done } else { Exit::StoppedEarly })
}

/// An earlier report may be replaced, since it can be made again. What it was made from may not.
fn output_format(path: &Path) -> Result<Format, String> {
    let ending = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    if let Some((_, way)) = OTHER_FORMATS.iter().find(|(endings, _)| endings.contains(&&*ending)) {
        return Err(format!("a report cannot be written as .{ending}; {way}"));
    }
    let holds_other = |is_ours: fn(&[u8]) -> bool| {
        path.is_file() && std::fs::read(path).is_ok_and(|bytes| !bytes.is_empty() && !is_ours(&bytes))
    };
    let format = match &*ending {
        _ if path.is_dir() => Err("this is a folder; name a file in it"),
        _ if is_record(path) => Err("this is a record; choose another name"),
        _ if path.parent().is_some_and(|folder| folder != Path::new("") && !folder.is_dir()) => {
            Err("there is no such folder")
        }
        "yaml" | "yml" if path.exists() => Err("this looks like a scenario; choose another name"),
        // A scenario's own tables are CSV files too.
        "csv" if holds_other(work_list::is_work_list) => Err("this is a table, but no work list; choose another name"),
        "csv" => Ok(Format::WorkList),
        "geojson" if holds_other(geojson::is_ours) => Err("this is a map that no report wrote; choose another name"),
        "geojson" => Ok(Format::Map),
        _ => Ok(Format::Page),
    };
    format.map_err(String::from)
}

impl ReportArgs {
    /// `likely` is the record's scenario in the wind of the likely storms.
    fn write(&self, format: Format, record: &Record, likely: &Scenario, watch: &Watch) -> Result<String, Failure> {
        let (scenario, outcome) = (&*record.scenario, record.outcome());
        if outcome.status.is_cut_short() {
            let advice = if record.distrust.is_none() { "; `stormhold resume` continues it" } else { "" };
            say(&format!("warning: the study is unfinished, so the report gives bounds{advice}"));
        }
        if format == Format::Page {
            let outcome = outcome.with_sensible_response(scenario).map_err(Failure::Internal)?;
            let dossier = outcome.best.as_ref().map(|best| self.dossier(scenario, likely, best, watch)).transpose()?;
            return Ok(html::page(record, likely, &outcome, dossier.as_ref()));
        }
        let plan = outcome.best.ok_or_else(|| Failure::Input(files::about(&self.record, NO_PLAN)))?.plan;
        let projects = Projects::of(likely, &plan, watch);
        // Its projects would have other numbers than in the other formats.
        watch.check()?;
        if format == Format::WorkList {
            return work_list::write(scenario, &plan, &projects).map_err(|error| Failure::Internal(error.to_string()));
        }
        geojson::note(scenario, &plan).iter().for_each(|note| say(&format!("note: {note}")));
        Ok(geojson::collection(scenario, &plan, &projects))
    }

    fn dossier(
        &self,
        scenario: &Scenario,
        likely: &Scenario,
        best: &ProvedPlan,
        watch: &Watch,
    ) -> Result<Dossier, Failure> {
        let projects = Projects::of(likely, &best.plan, watch);
        watch.check()?;
        let stress = self.likely_storms(likely, best, &projects, watch)?;
        let (assessor, count) = (Assessor { scenario, time_for_each: self.time_limit, watch }, projects.all.len());
        let announce = |what: &'static str| {
            move |number| {
                if !self.quiet {
                    say(&format!("[{number}/{count}] the worst storm {what} project {number}"));
                }
            }
        };
        let guarantees = assessor.guarantees(best, &projects, announce("after")).map_err(Failure::Internal)?;
        let reasons = assessor.reasons(&best.plan, &projects, announce("without")).map_err(Failure::Internal)?;
        Ok(Dossier { projects, guarantees, reasons, stress })
    }

    /// Only for a scenario that gives every probability.
    fn likely_storms(
        &self,
        likely: &Scenario,
        best: &ProvedPlan,
        projects: &Projects,
        watch: &Watch,
    ) -> Result<Option<Stress>, Failure> {
        const USUAL_TIME: Duration = Duration::from_secs(20);
        if !stress::probabilities(likely).is_ok_and(|lines| !lines.is_empty()) {
            return Ok(None);
        }
        let (watch, mut stages) = (watch.for_at_most(self.time_limit.unwrap_or(USUAL_TIME)), projects.stages());
        stages.pop();
        let found = self.sampling.test(likely, &best.plan, &stages, None, &watch, self.quiet)?;
        Ok(Some(found).filter(|found| found.with_plan.samples > 0))
    }
}
