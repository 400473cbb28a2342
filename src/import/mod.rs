//! Feeder files from other tools, turned into scenarios.
//!
//! Each reader gives a [`Grid`]. What that lacks for a study is then assumed, and the whole is written as YAML.

mod assume;
mod cyme;
mod degrees;
mod grid;
mod matpower;
mod notes;
mod opendss;
mod pandapower;
mod phases;
mod radial;
mod row;
mod switches;
#[cfg(test)]
mod tests;
mod tidy;
mod ties;
mod voltage;
mod write;

use std::path::Path;

use self::assume::Assumptions;
use self::grid::Grid;
pub use self::switches::Switches;
use crate::scenario::{Scenario, ScenarioError, text};

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Format {
    Matpower,
    Pandapower,
    Opendss,
    Cyme,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Options {
    /// Without one, the file's extension or else its content decides.
    pub format: Option<Format>,
    /// Without one, the file's own where its format has switches.
    pub switches: Option<Switches>,
}

pub struct Imported {
    /// Its text is the file to save.
    pub scenario: Scenario,
    /// What was dropped or approximated.
    pub notes: Vec<String>,
    grid: Grid,
    assumptions: Assumptions,
    /// The file, as the scenario's heading names it.
    source: String,
}

impl Imported {
    /// The scenario's text with its buses and lines in tables named after `stem`, and each table's name and text.
    pub fn with_tables(&self, stem: &str) -> (String, [(String, String); 2]) {
        write::with_tables(&self.grid, &self.assumptions, &self.source, stem)
    }
}

pub fn import(path: &Path, options: Options) -> Result<Imported, ScenarioError> {
    let refuse = |cause: &str| ScenarioError::in_file(&path.to_string_lossy(), cause);
    if path.is_dir() && options.format.is_none_or(|format| format == Format::Cyme) {
        return convert("", path, Format::Cyme, options.switches);
    }
    let text = text::read(path).map_err(|cause| refuse(&cause))?;
    let format = options.format.or_else(|| Format::detect(path, &text)).ok_or_else(|| {
        refuse("this is not a MATPOWER case (.m), a pandapower network (.json), an OpenDSS script (.dss) or a CYME export (.txt)")
    })?;
    convert(&text, path, format, options.switches)
}

fn convert(text: &str, path: &Path, format: Format, switches: Option<Switches>) -> Result<Imported, ScenarioError> {
    let origin = path.to_string_lossy();
    let refuse = |cause: String| ScenarioError::in_file(&origin, &cause);
    let mut grid: Grid = match format {
        Format::Matpower => matpower::read(text, &origin)?,
        Format::Pandapower => pandapower::read(text, &origin)?,
        Format::Opendss => opendss::read(text, path)?,
        Format::Cyme => cyme::read(text, path)?,
    };
    if grid.name.is_empty() {
        grid.name = path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
    }
    grid.tidy().map_err(refuse)?;
    let has_switches = matches!(format, Format::Opendss | Format::Cyme) || grid.listed_switches > 0;
    let switches = switches.unwrap_or(if has_switches { Switches::File } else { Switches::Both });
    let assumptions = Assumptions::for_grid(&mut grid, switches);
    let source = match format {
        Format::Cyme => "a CYME text export".into(),
        _ => format!("the {} file {}", format.name(), path.file_name().unwrap_or_default().to_string_lossy()),
    };
    let yaml = write::scenario(&grid, &assumptions, &source);
    let scenario = Scenario::parse(&yaml, "scenario").map_err(|error| {
        ScenarioError::new(format!("{}\n{error}", refuse("its figures do not make a valid scenario".into())))
    })?;
    Ok(Imported { scenario, notes: grid.notes.lines(), grid, assumptions, source })
}

impl Format {
    fn detect(path: &Path, text: &str) -> Option<Self> {
        match path.extension().unwrap_or_default().to_string_lossy().to_lowercase().as_str() {
            "m" => Some(Self::Matpower),
            "json" => Some(Self::Pandapower),
            "dss" => Some(Self::Opendss),
            "yaml" | "yml" => None,
            _ if text.trim_start().starts_with('{') => Some(Self::Pandapower),
            _ if cyme::is_export(text) => Some(Self::Cyme),
            _ if text.contains("mpc.") => Some(Self::Matpower),
            _ => text.to_lowercase().contains("circuit.").then_some(Self::Opendss),
        }
    }

    fn name(self) -> &'static str {
        match self {
            Self::Matpower => "MATPOWER",
            Self::Pandapower => "pandapower",
            Self::Opendss => "OpenDSS",
            Self::Cyme => "CYME",
        }
    }
}
