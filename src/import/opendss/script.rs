//! A script that is being run: its circuit so far, and how much it may still read and edit.

use std::collections::HashMap;
use std::path::PathBuf;

use super::circuit::{Circuit, ElementId};
use super::files;
use crate::import::notes::Notes;
use crate::scenario::text::{self, quoted};
use crate::scenario::{Problem, limits};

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
    /// Of redirects.
    pub depth: usize,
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
