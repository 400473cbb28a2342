//! Follows a script line by line, through the files that it redirects to.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use super::circuit::{Circuit, ElementId};
use super::commands::Next;
use super::files;
use super::syntax::{self, Parameter};
use crate::import::notes::Notes;
use crate::scenario::text::{self, quoted};
use crate::scenario::{Problem, ScenarioError, limits};

const DEEPEST_REDIRECT: usize = 32;
const MOST_FILES: usize = 10_000;
/// Changes of one property of one element, which a batch edit multiplies.
const MOST_EDITS: usize = 20_000_000;

pub struct Script {
    pub circuit: Circuit,
    pub notes: Notes,
    /// What `more` goes on editing.
    pub active: Option<ElementId>,
    /// Where relative paths start.
    pub folder: PathBuf,
    pub variables: HashMap<String, String>,
    /// The file and line being run.
    pub origin: String,
    depth: usize,
    files_read: usize,
    bytes_read: u64,
    edits: usize,
}

impl Script {
    pub fn new() -> Self {
        Self {
            circuit: Circuit::new(60.0),
            notes: Notes::default(),
            active: None,
            folder: PathBuf::new(),
            variables: HashMap::new(),
            origin: String::new(),
            depth: 0,
            files_read: 0,
            bytes_read: 0,
            edits: 0,
        }
    }

    pub fn run(&mut self, text: &str, path: &Path) -> Result<(), ScenarioError> {
        let origin = path.to_string_lossy();
        self.folder = path.parent().unwrap_or(Path::new("")).to_path_buf();
        let (mut start, mut in_block_comment) = (0, false);
        for (index, line) in text.split_inclusive('\n').enumerate() {
            let locate = |problem: Problem| Problem { at: start + problem.at, ..problem }.into_error(text, &origin);
            in_block_comment |= line.trim_start().starts_with("/*");
            if in_block_comment {
                in_block_comment = !line.contains("*/");
            } else {
                self.origin = format!("{origin}:{}", index + 1);
                match self.line(line).map_err(locate)? {
                    Next::Line => {}
                    Next::Stop => break,
                    Next::File { name, at, keeps_folder } => {
                        let (path, text) = self.open(&name, at).map_err(locate)?;
                        self.descend(&text, &path, keeps_folder)?;
                    }
                }
            }
            start += line.len();
        }
        Ok(())
    }

    fn line(&mut self, line: &str) -> Result<Next, Problem> {
        let parameters = syntax::parameters(line);
        let values: Vec<Option<String>> = parameters.iter().map(|parameter| self.substitute(parameter.value)).collect();
        let substituted = parameters
            .iter()
            .zip(&values)
            .map(|(parameter, value)| Parameter { value: value.as_deref().unwrap_or(parameter.value), ..*parameter });
        self.command(&substituted.collect::<Vec<_>>())
    }

    /// The value of `@variable` or `@variable.suffix`.
    fn substitute(&self, value: &str) -> Option<String> {
        let (name, suffix) =
            value.strip_prefix('@').map(|rest| value.split_at(1 + rest.find('.').unwrap_or(rest.len())))?;
        Some(format!("{}{suffix}", self.variables.get(&name.to_lowercase())?))
    }

    fn descend(&mut self, text: &str, path: &Path, keeps_folder: bool) -> Result<(), ScenarioError> {
        let folder = self.folder.clone();
        self.depth += 1;
        self.run(text, path)?;
        self.depth -= 1;
        if !keeps_folder {
            self.folder = folder;
        }
        Ok(())
    }

    /// The path and text of a file that the script names at offset `at` of its line.
    pub fn open(&mut self, name: &str, at: usize) -> Result<(PathBuf, String), Problem> {
        const LOOP_FIX: &str = "check that no file redirects to itself, directly or through others";
        if self.depth == DEEPEST_REDIRECT {
            return Err(Problem::new(
                at,
                format!("redirects go deeper than the limit of {DEEPEST_REDIRECT}"),
                LOOP_FIX,
            ));
        }
        self.files_read += 1;
        if self.files_read > MOST_FILES {
            return Err(Problem::new(
                at,
                format!("the script reads more than the limit of {MOST_FILES} files"),
                LOOP_FIX,
            ));
        }
        let path = files::locate_file(&self.folder, name).ok_or_else(|| {
            let fix = "correct the name, which starts from the folder of this script, or copy the file there";
            Problem::new(at, format!("there is no file {}", quoted(name)), fix)
        })?;
        self.bytes_read = self.bytes_read.saturating_add(path.metadata().map_or(0, |file| file.len()));
        if self.bytes_read > limits::FILE_BYTES as u64 {
            let cause = format!("the script reads more than the limit of {} MiB", limits::FILE_BYTES >> 20);
            return Err(Problem::new(at, cause, LOOP_FIX));
        }
        let unreadable = |cause| Problem::new(at, format!("{}: {cause}", quoted(name)), "name a text file");
        let text = text::read(&path).map_err(unreadable)?;
        Ok((path, text))
    }

    pub fn count_edits(&mut self, count: usize) -> Result<(), Problem> {
        self.edits += count;
        if self.edits > MOST_EDITS {
            let cause = format!("the script makes more than the limit of {MOST_EDITS} edits");
            return Err(Problem::new(0, cause, "write the circuit out with OpenDSS's `save circuit`, and import that"));
        }
        Ok(())
    }
}
