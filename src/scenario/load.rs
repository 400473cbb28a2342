//! Scenarios from text, from files, and those built in.

use std::path::Path;

use super::{Scenario, ScenarioError, file, text};

macro_rules! built_in {
    ($($name:literal),*) => {
        /// The names of the scenarios that [`Scenario::load`] knows without a file.
        pub const BUILT_IN: &[&str] = &[$($name),*];
        const BUILT_IN_TEXTS: &[&str] = &[$(include_str!(concat!("../../scenarios/", $name, ".yaml"))),*];
    };
}

built_in!("bus14", "bus16-purchases", "bus18-zones", "bus33", "bus56", "bus56-exposed", "bus123");

impl Scenario {
    /// Reads a scenario from YAML text. Errors name `origin` as the file. Only [`Scenario::load`] opens CSV tables.
    pub fn parse(text: &str, origin: &str) -> Result<Self, ScenarioError> {
        Self::read(text, origin, None)
    }

    fn read(text: &str, origin: &str, folder: Option<&Path>) -> Result<Self, ScenarioError> {
        text::within_size_limit(text.len()).map_err(|cause| ScenarioError::in_file(origin, &cause))?;
        file::read(&text::tidy(text), origin, folder, None)
    }

    /// Reads the scenario file at a path or, if there is none, the built-in scenario of that name.
    pub fn load(path_or_built_in: impl AsRef<Path>) -> Result<Self, ScenarioError> {
        let path = path_or_built_in.as_ref();
        let origin = path.to_string_lossy();
        let refuse = |cause: String| ScenarioError::in_file(&origin, &cause);
        match BUILT_IN.iter().position(|name| *name == origin) {
            Some(index) if !path.is_file() => Self::parse(BUILT_IN_TEXTS[index], &origin),
            _ if path.try_exists().is_ok_and(|exists| !exists) => {
                Err(refuse(format!("no such file; the built-in scenarios are {}", BUILT_IN.join(", "))))
            }
            _ if is_feeder_file(path) => {
                Err(refuse(format!("this is a feeder file; make a scenario of it with `stormhold import {origin}`")))
            }
            _ => Self::read(&text::read(path).map_err(refuse)?, &origin, path.parent()),
        }
    }
}

fn is_feeder_file(path: &Path) -> bool {
    path.extension()
        .is_some_and(|extension| extension.eq_ignore_ascii_case("m") || extension.eq_ignore_ascii_case("dss"))
}
