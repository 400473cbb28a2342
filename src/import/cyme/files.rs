//! The network, equipment and load files of one export, known by what they hold and not by their names.

use std::fs;
use std::path::Path;

use itertools::Itertools;

use super::tables::{File, heading};
use crate::scenario::ScenarioError;
use crate::scenario::text::{self, quoted};

/// Each part of an export, and the tables of which it has at least one.
const PARTS: [(&str, &[&str]); 3] = [
    ("network", &["SECTION"]),
    ("equipment", &["LINE", "LINEUNBALANCED", "CONDUCTOR", "CABLE", "CONCENTRICNEUTRALCABLE", "TRANSFORMER", "SWITCH"]),
    ("load", &["CUSTOMERLOADS"]),
];

pub fn is_export(text: &str) -> bool {
    let is_format = |line: &str| {
        line.trim_start_matches([' ', '"']).get(..7).is_some_and(|start| start.eq_ignore_ascii_case("FORMAT_"))
    };
    text.lines().any(|line| heading(line).is_some()) && text.lines().any(is_format)
}

/// The file itself, and for each part that it lacks, the one file in its folder that has it. With those come any that hold
/// only further tables.
pub fn gather(text: &str, path: &Path) -> Result<Vec<File>, ScenarioError> {
    let refuse = |cause: String| ScenarioError::in_file(&path.to_string_lossy(), &cause);
    let own = (!path.is_dir()).then(|| File { origin: path.to_string_lossy().into_owned(), text: text.into() });
    let (mut files, mut beside) = (Vec::from_iter(own), None);
    for (part, tables) in PARTS {
        let has_part = |file: &File| file.text.lines().filter_map(heading).any(|name| tables.contains(&name.as_str()));
        if files.iter().any(has_part) {
            continue;
        }
        let folder = if path.is_dir() { path } else { path.parent().unwrap_or(path) };
        let beside = beside.get_or_insert_with(|| exports_in(folder));
        let found = beside.extract_if(.., |file| has_part(file)).collect_vec();
        if found.len() > 1 {
            let names = found.iter().map(|file| quoted(file.origin.rsplit('/').next().unwrap_or_default())).join(", ");
            return Err(refuse(format!(
                "{names} could each be the {part} file; put one export in a folder of its own"
            )));
        } else if found.is_empty() && part != "equipment" {
            let heading = if part == "load" { "[CUSTOMER LOADS]" } else { "[SECTION]" };
            return Err(refuse(format!("no CYME {part} file is there: no .txt file in the folder has {heading}")));
        }
        files.extend(found);
    }
    let is_further_part = |file: &File| {
        file.text.lines().filter_map(heading).all(|name| PARTS.iter().all(|part| !part.1.contains(&name.as_str())))
    };
    let is_new = |file: &File| files.iter().all(|own| own.text != file.text);
    let further = beside.into_iter().flatten().filter(|file| is_further_part(file) && is_new(file)).collect_vec();
    files.extend(further);
    Ok(files)
}

fn exports_in(folder: &Path) -> Vec<File> {
    let listed = fs::read_dir(folder.join(".")).into_iter().flatten().flatten();
    let paths = listed.map(|entry| folder.join(entry.file_name())).sorted();
    let texts =
        paths.filter(|path| path.is_file() && path.extension().is_some_and(|own| own.eq_ignore_ascii_case("txt")));
    let read = texts
        .filter_map(|path| Some(File { text: text::read(&path).ok()?, origin: path.to_string_lossy().into_owned() }));
    read.filter(|file| is_export(&file.text)).collect()
}
