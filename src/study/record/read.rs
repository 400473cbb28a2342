//! Opening a record, whatever has happened to the file.

use std::fs::File;
use std::io::{ErrorKind, Read};
use std::path::Path;
use std::sync::Arc;

use super::format::{self, Entry, FORMAT, Header, Label};
use super::{Record, soundness};
use crate::scenario::Scenario;
use crate::scenario::text::printable;
use crate::study::Event;

const BYTE_ORDER_MARK: &[u8] = "\u{feff}".as_bytes();
const NOT_A_RECORD: &str = "this is not a record; make one with `stormhold solve SCENARIO --record PATH`";

impl Record {
    /// Errors and warnings start with the path.
    pub fn open(path: &Path) -> Result<Self, String> {
        let named = |cause: &String| printable(&format!("{}: {cause}", path.display()));
        let record = read(path).and_then(|bytes| Self::parse(&bytes)).map_err(|cause| named(&cause))?;
        Ok(Self { path: path.into(), warnings: record.warnings.iter().map(named).collect(), ..record })
    }

    /// Every entry is true by itself, so one that is damaged is left out and the others stand.
    pub(super) fn parse(bytes: &[u8]) -> Result<Self, String> {
        let text = bytes.strip_prefix(BYTE_ORDER_MARK).unwrap_or(bytes);
        let mut lines = text.split_inclusive(|&byte| byte == b'\n').zip(1..).filter(|(line, _)| !is_blank(line));
        let header = header(lines.next().ok_or("the file is empty")?.0.trim_ascii())?;
        let scenario = Arc::new(header.scenario().map_err(|error| error.to_string())?);
        let (mut entries, mut damaged, mut torn_bytes) = (Vec::new(), Vec::<usize>::new(), 0);
        for (line, number) in lines {
            if format::is_sealed(line.trim_ascii()) {
                entries.push(entry(&scenario, line).map_err(|cause| format!("line {number}: {cause}"))?);
            } else if line.ends_with(b"\n") {
                damaged.push(number);
            } else {
                torn_bytes = line.len();
            }
        }
        let switched = entries.iter().rev().find_map(|entry| match entry.event {
            Event::Started(enhancements) | Event::Switched(enhancements) => Some(enhancements),
            _ => None,
        });
        Ok(Self {
            path: Default::default(),
            scenario,
            enhancements: switched.unwrap_or(header.enhancements),
            entries,
            warnings: warnings(&damaged, torn_bytes),
            read_bytes: bytes.len() as u64,
            whole_bytes: (bytes.len() - torn_bytes) as u64,
        })
    }
}

/// Gives up early on what is no record, which may be a file of any size.
fn read(path: &Path) -> Result<Vec<u8>, String> {
    let cannot = |error: std::io::Error| match error.kind() {
        ErrorKind::NotFound => "no such file".to_owned(),
        ErrorKind::IsADirectory => "this is a folder, not a file".to_owned(),
        _ => format!("cannot read the file: {error}"),
    };
    let (mut file, mut bytes) = (File::open(path).map_err(cannot)?, Vec::new());
    file.by_ref().take(64).read_to_end(&mut bytes).map_err(cannot)?;
    match bytes[..] {
        [0xff, 0xfe, ..] | [0xfe, 0xff, ..] | [_, 0, _, 0, ..] | [0, _, 0, _, ..] => {
            Err("a record is UTF-8 text and this file is not; if an editor converted it, convert it back".into())
        }
        [_, ..] if !format::starts_like_record(&bytes) => Err(NOT_A_RECORD.into()),
        _ => file.read_to_end(&mut bytes).map(|_| bytes).map_err(cannot),
    }
}

fn is_blank(line: &[u8]) -> bool {
    line.trim_ascii().is_empty()
}

fn header(line: &[u8]) -> Result<Header, String> {
    match Label::of(line) {
        Some(Label { format, .. }) if format > FORMAT => Err(format!(
            "this record has format {format}, from a newer Stormhold; version {} reads up to format {FORMAT}, so \
             upgrade to open it",
            env!("CARGO_PKG_VERSION")
        )),
        Some(_) if format::is_sealed(line) => serde_json::from_slice(line).map_err(|error| format!("line 1: {error}")),
        _ => Err("line 1, which holds the scenario, is cut short or was changed, so the study cannot be read".into()),
    }
}

fn entry(scenario: &Scenario, line: &[u8]) -> Result<Entry, String> {
    // An id type panics on a number that it cannot hold, before anything could check it.
    let is_huge = |word: &[u8]| word.len() > 9 && word.trim_ascii().iter().all(u8::is_ascii_digit);
    if line.split(|byte| b"\",:[]{}".contains(byte)).any(is_huge) {
        return Err("a whole number is too large".into());
    }
    let entry: Entry =
        serde_json::from_slice(line).map_err(|error| format!("this entry is not understood: {error}"))?;
    soundness::check(scenario, &entry).map_err(|cause| format!("this entry does not fit the scenario: {cause}"))?;
    Ok(entry)
}

fn warnings(damaged: &[usize], torn_bytes: usize) -> Vec<String> {
    let damage = match damaged {
        [] => None,
        [line] => Some(format!("line {line} is damaged and was left out")),
        [first, ..] => Some(format!("{} damaged lines were left out, the first at line {first}", damaged.len())),
    };
    let tear = (torn_bytes > 0).then(|| "the last entry is cut short; opened up to the one before".to_owned());
    damage.into_iter().chain(tear).collect()
}
