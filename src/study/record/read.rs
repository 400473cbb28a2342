//! Opening a record, whatever has happened to the file.

use std::fs::File;
use std::io::{ErrorKind, Read};
use std::path::Path;
use std::sync::Arc;

use super::format::{self, Entry, FIRST_SOUND_FORMAT, FORMAT, Header, Label};
use super::{Distrust, Record, soundness};
use crate::enhancements::{Enhancement, Enhancements, Preset};
use crate::judge::Finding;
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
        let mut scenario = header.scenario().map_err(|error| error.to_string())?;
        let (mut entries, mut damaged, mut torn_bytes) = (Vec::new(), Vec::<usize>::new(), 0);
        // Where the target moves, a damaged line may have moved it, and what follows cannot be placed until it moves again.
        let mut is_target_known = true;
        let (mut enhancements, mut format) = (header.enhancements, header.format);
        for (line, number) in lines {
            if format::is_sealed(line.trim_ascii()) {
                let about = |cause| format!("line {number}: {cause}");
                let entry = entry(line).map_err(about)?;
                match entry.event {
                    Event::Aimed { target, .. } => (scenario.goal.target, is_target_known) = (target, true),
                    Event::Started(now) | Event::Switched(now) => enhancements = now,
                    Event::Restarted { format: newer, .. } if newer > FORMAT => {
                        return Err(from_a_newer_release(newer));
                    }
                    Event::Restarted { format: now, .. } => {
                        (enhancements, format) = (as_of_today(enhancements, format), now);
                        (entries, is_target_known) = (Vec::new(), true);
                    }
                    _ => {}
                }
                if is_target_known {
                    let misfit = |cause| about(format!("this entry does not fit the scenario: {cause}"));
                    soundness::check(&scenario, &entry).map_err(misfit)?;
                    add(&mut entries, entry);
                }
            } else if line.ends_with(b"\n") {
                damaged.push(number);
                is_target_known = !header.seeks_most;
            } else {
                torn_bytes = line.len();
            }
        }
        let has_failed =
            |entry: &Entry| matches!(&entry.event, Event::Failed(why) if why.starts_with(Finding::ENDS_A_STUDY));
        let distrust = match format {
            ..FIRST_SOUND_FORMAT => Some(Distrust::EarlierRelease),
            _ => entries.iter().any(has_failed).then_some(Distrust::FailedCheck),
        };
        let mut record = Self {
            path: Default::default(),
            scenario: Arc::new(scenario),
            seeks_most: header.seeks_most,
            enhancements: as_of_today(enhancements, format),
            entries,
            distrust,
            unsaved_entries: 0,
            warnings: warnings(&damaged, torn_bytes),
            read_bytes: bytes.len() as u64,
            whole_bytes: (bytes.len() - torn_bytes) as u64,
        };
        if record.seeks_most {
            let reached = record.ending().and_then(|outcome| outcome.shares);
            let shares = reached.unwrap_or_else(|| record.lessons().shares(&record.scenario));
            Arc::make_mut(&mut record.scenario).goal.target = shares.at_least;
        }
        Ok(record)
    }
}

/// All the enhancements that there were in an earlier format made up the fast preset.
fn as_of_today(enhancements: Enhancements, format: u64) -> Enhancements {
    let known = match format {
        1 => 5,
        2 | 3 => 8,
        _ => Enhancement::ALL.len(),
    };
    let was_fast = enhancements.iter().eq(Enhancement::ALL.into_iter().take(known));
    if was_fast { Preset::Fast.enhancements() } else { enhancements }
}

fn from_a_newer_release(format: u64) -> String {
    format!(
        "this record has format {format}, from a newer Stormhold; version {} reads up to format {FORMAT}, so upgrade to \
         open it",
        env!("CARGO_PKG_VERSION")
    )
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
        Some(Label { format, .. }) if format > FORMAT => Err(from_a_newer_release(format)),
        Some(_) if format::is_sealed(line) => serde_json::from_slice(line).map_err(|error| format!("line 1: {error}")),
        _ => Err("line 1, which holds the scenario, is cut short or was changed, so the study cannot be read".into()),
    }
}

fn entry(line: &[u8]) -> Result<Entry, String> {
    // An id type panics on a number that it cannot hold, before anything could check it.
    let is_huge = |word: &[u8]| word.len() > 9 && word.trim_ascii().iter().all(u8::is_ascii_digit);
    if line.split(|byte| b"\",:[]{}".contains(byte)).any(is_huge) {
        return Err("a whole number is too large".into());
    }
    serde_json::from_slice(line).map_err(|error| format!("this entry is not understood: {error}"))
}

/// The result of a sitting has the response that was left out when its plan was proved.
fn add(entries: &mut Vec<Entry>, entry: Entry) {
    if let Event::Finished(outcome) = &entry.event
        && let Some(best) = &outcome.best
    {
        for earlier in entries.iter_mut() {
            if let Event::Held(held) = &mut earlier.event
                && held.proof.response.periods.is_empty()
                && (&held.plan, &held.proof.storm) == (&best.plan, &best.proof.storm)
            {
                held.proof.response = best.proof.response.clone();
            }
        }
    }
    // Only the last checkpoint is of use, and each can be large.
    if matches!(&entry.event, Event::Finished(outcome) if outcome.checkpoint.is_some()) {
        for earlier in entries.iter_mut() {
            if let Event::Finished(outcome) = &mut earlier.event {
                outcome.checkpoint = None;
            }
        }
    }
    entries.push(entry);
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
