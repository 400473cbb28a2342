//! The lines of a record. Each is a JSON object whose last field is a checksum of the bytes before it.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::enhancements::Enhancements;
use crate::scenario::text::printable;
use crate::scenario::{Goal, Scenario, ScenarioError, StudyOptions};
use crate::study::{Event, Settings};

/// Rises with any change that an earlier release could not read. Every earlier format must still open.
pub const FORMAT: u64 = 7;
/// The releases that wrote earlier formats could prove wrong things.
pub const FIRST_SOUND_FORMAT: u64 = 3;
/// Earlier releases left the prices of purchases out of a table, and refused them elsewhere.
const FIRST_FORMAT_WITH_PURCHASES: u64 = 7;
const KIND: &str = "stormhold record";
const SEAL: &str = r#","crc32":""#;

/// The start of a header, which no format changes.
#[derive(Deserialize)]
pub struct Label {
    kind: String,
    pub format: u64,
}

#[derive(Serialize, Deserialize)]
pub struct Header {
    kind: String,
    pub format: u64,
    version: String,
    name: String,
    goal: Goal,
    rental_ratio: f64,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    wind_m_s: Option<f64>,
    pub enhancements: Enhancements,
    time_limit_seconds: Option<f64>,
    threads: usize,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub seeks_most: bool,
    scenario: String,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Entry {
    /// Solver time, over all sittings.
    pub seconds: f64,
    /// Inner iterations since the entry before, which were counted but not kept.
    #[serde(default, skip_serializing_if = "is_zero")]
    pub storms_left_out: usize,
    /// The same for finished MILPs.
    #[serde(default, skip_serializing_if = "is_zero")]
    pub solves_left_out: usize,
    pub event: Event,
}

fn is_zero(count: &usize) -> bool {
    *count == 0
}

impl Label {
    pub fn of(line: &[u8]) -> Option<Self> {
        serde_json::from_slice(line).ok().filter(|label: &Self| label.kind == KIND)
    }
}

impl Header {
    pub fn new(scenario: &Scenario, settings: Settings) -> Self {
        Self {
            kind: KIND.into(),
            format: FORMAT,
            version: env!("CARGO_PKG_VERSION").into(),
            name: scenario.name.clone(),
            goal: scenario.goal,
            rental_ratio: scenario.fleet.rental_ratio,
            wind_m_s: scenario.register.wind_override_m_s(),
            enhancements: settings.enhancements,
            time_limit_seconds: settings.time_limit.map(|limit| limit.as_secs_f64()),
            threads: settings.threads,
            seeks_most: settings.seeks_most,
            scenario: scenario.text.to_string(),
        }
    }

    pub fn scenario(&self) -> Result<Scenario, ScenarioError> {
        let Goal { k, target, budget, measures } = self.goal;
        let (k, target, measures, rental_ratio) = (Some(k), Some(target), Some(measures), Some(self.rental_ratio));
        let mut scenario = Scenario::parse(&self.scenario, "the record's scenario")?;
        if self.format < FIRST_FORMAT_WITH_PURCHASES {
            scenario = scenario.without_prices();
        }
        // The study may have lifted the file's budget, which no option can say.
        scenario.goal.budget = None;
        scenario.name = printable(&self.name);
        scenario.with_options(&StudyOptions { k, target, budget, measures, rental_ratio, wind_m_s: self.wind_m_s })
    }
}

/// Whether the file at `path` starts like a record.
pub fn is_record(path: &Path) -> bool {
    let mut start = Vec::new();

    path.is_file()
        && File::open(path).and_then(|file| file.take(64).read_to_end(&mut start)).is_ok()
        && starts_like_record(&start)
}

pub fn starts_like_record(bytes: &[u8]) -> bool {
    String::from_utf8_lossy(&bytes[..bytes.len().min(64)]).contains(&format!("\"{KIND}\""))
}

/// Adds `object` to `bytes` as one line.
pub fn seal(object: &impl Serialize, bytes: &mut Vec<u8>) {
    // Plain data with integer keys always has a JSON form.
    let mut line = serde_json::to_vec(object).unwrap_or_default();
    line.pop();
    bytes.extend(&line);
    bytes.extend(ending_for(&line).bytes().chain([b'\n']));
}

pub fn is_sealed(line: &[u8]) -> bool {
    let (body, ending) = line.split_at(line.len().saturating_sub(SEAL.len() + r#"01234567"}"#.len()));
    ending == ending_for(body).as_bytes()
}

fn ending_for(body: &[u8]) -> String {
    format!("{SEAL}{:08x}\"}}", crc32fast::hash(body))
}
