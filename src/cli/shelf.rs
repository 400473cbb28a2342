//! The folder of `sweep --out`: one JSON document for each study.

use std::fs;
use std::path::{Path, PathBuf};

use serde::Deserialize;
use serde_json::Value;

use super::exit::Failure;
use super::files;
use crate::report::sweep::{self, Summary};
use crate::scenario::Goal;
use crate::study::sweep::Point;

const LONGEST_STEM: usize = 40;

pub struct Shelf(PathBuf);

impl Shelf {
    pub fn open(folder: &Path) -> Result<Self, Failure> {
        let cannot = |error| files::write_failure(folder, &error, format!("cannot make this folder: {error}"));
        fs::create_dir_all(folder).map_err(cannot)?;
        Ok(Self(folder.into()))
    }

    /// The study's document, if it is there, whole, and decided or within `wanted_gap`.
    pub fn finished(&self, point: &Point, wanted_gap: f64) -> Option<Value> {
        let mut document: Value = serde_json::from_slice(&fs::read(self.path(point)).ok()?).ok()?;
        let Summary { study, status, gap, target, target_at_most, .. } = Summary::deserialize(&document).ok()?;
        // The same file may have been named by another path.
        *document.get_mut("study")? = sweep::study(point);
        let gap = gap.map(|gap| target_at_most.zip(target).map_or(gap, |(most, least)| gap.max(most - least)));
        let is_done = status.is_decided() || (wanted_gap > 0.0 && gap.is_some_and(|gap| gap <= wanted_gap));
        let document = (is_done && study.is_of(point)).then_some(document)?;
        // `allocate` needs the load. What a release that could prove wrong things has left stays without it.
        if study.weighted_load_kw.is_none() && !sweep::is_from_an_earlier_release(&document) {
            let _ = self.keep(point, &document);
        }
        Some(document)
    }

    pub fn keep(&self, point: &Point, document: &Value) -> Result<(), String> {
        files::replace(&[(self.path(point), format!("{document:#}\n"))]).map_err(|failure| failure.message().to_owned())
    }

    /// The fingerprint tells apart files of one name, and a file from its earlier self.
    fn path(&self, point: &Point) -> PathBuf {
        let stem = Path::new(&*point.label).file_stem().unwrap_or_default().to_string_lossy();
        let plain = |letter: char| if letter.is_alphanumeric() || letter == '-' { letter } else { '_' };
        let stem: String = stem.chars().take(LONGEST_STEM).map(plain).collect();
        let Goal { k, target, budget, measures } = point.goal;
        let target = if point.seeks_most { "max".into() } else { target.to_string() };
        let budget = budget.map_or(String::new(), |budget| format!("_b{budget}"));
        let wind = point.wind_m_s().map_or(String::new(), |m_s| format!("_w{m_s}"));
        let (ratio, fingerprint) = (point.rental_ratio, point.fingerprint());
        self.0.join(format!("{stem}_{measures}_k{k}_t{target}_r{ratio}{budget}{wind}_{fingerprint}.json"))
    }
}

/// That of the scenario's text, from the name of a result.
pub fn fingerprint(result: &Path) -> Option<String> {
    let (_, last) = result.file_stem()?.to_str()?.rsplit_once('_')?;
    (last.len() == 8 && last.bytes().all(|byte| byte.is_ascii_hexdigit())).then(|| last.to_owned())
}
