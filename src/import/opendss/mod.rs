//! OpenDSS scripts.

mod branches;
mod circuit;
mod classes;
mod commands;
mod controls;
mod files;
mod geometry;
mod impedance;
mod injections;
mod levels;
mod lines;
mod nodes;
mod reduce;
mod script;
mod shapes;
mod syntax;
mod trace;
mod transformer;

use std::path::Path;

use self::script::Script;
use self::syntax::Parameter;
use super::grid::Grid;
use crate::scenario::ScenarioError;

pub fn read(text: &str, path: &Path) -> Result<Grid, ScenarioError> {
    let mut script = Script::new();
    script.run(text, path)?;
    if script.circuit.name.is_empty() {
        let cause = "the script has no `New Circuit`; import the master file, which redirects to the others";
        return Err(ScenarioError::in_file(&path.to_string_lossy(), cause));
    }
    script.circuit.run_controls();
    // Feeders often leave the coordinates to a separate script that runs them.
    if script.circuit.coordinates.is_empty()
        && let Some(file) = files::coordinates_file(&script.folder)
    {
        let name = file.file_name().unwrap_or_default().to_string_lossy();
        script.notes.about("took the coordinates from a file beside the script", &name);
        script.read_coordinates(&Parameter { name: None, value: &name, at: 0 }, false);
    }
    reduce::grid(&script.circuit, script.notes)
}
