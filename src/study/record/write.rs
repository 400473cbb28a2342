//! Writing a record. Bytes are only ever added to its end, so nothing that happens later can harm an earlier entry.

use std::fs::{self, File, TryLockError};
use std::io::{self, ErrorKind, Seek, SeekFrom, Write};
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use super::Record;
use super::format::{Header, is_record, seal};
use super::thinning::Thinning;
use crate::scenario::Scenario;
use crate::scenario::text::printable;
use crate::study::{Event, Settings, Stamped};

/// Entries reach the system at once, which outlives a kill. This often they are forced to the disk, for a power cut.
const SYNC_EVERY: Duration = Duration::from_secs(5);
const MOST_IN_MEMORY_BYTES: usize = 8 << 20;

/// Keeps a study's record in memory until it has a file, and whenever that file takes no more.
pub struct Recorder {
    thinning: Thinning,
    /// The start of a long record that has no file yet, in a temporary one.
    spilled: Option<File>,
    unwritten: Vec<u8>,
    target: Option<Target>,
    /// Of the sittings before this one.
    earlier_seconds: f64,
    earlier_milp_calls: u64,
}

struct Target {
    path: PathBuf,
    file: File,
    synced: Instant,
    trouble: Option<io::Error>,
}

impl Recorder {
    pub fn new(scenario: &Scenario, settings: Settings) -> Self {
        let mut unwritten = Vec::new();
        seal(&Header::new(scenario, settings), &mut unwritten);
        Self {
            thinning: Thinning::default(),
            spilled: None,
            unwritten,
            target: None,
            earlier_seconds: 0.0,
            earlier_milp_calls: 0,
        }
    }

    /// Starts with everything in `record`, whose own file is left alone.
    pub fn copying(record: &Record, settings: Settings) -> Self {
        let (earlier_seconds, earlier_milp_calls) = (record.seconds(), record.milp_calls());
        let settings = Settings { seeks_most: record.seeks_most, ..settings };
        let mut recorder = Self { earlier_seconds, earlier_milp_calls, ..Self::new(&record.scenario, settings) };
        record.entries.iter().for_each(|entry| seal(entry, &mut recorder.unwritten));
        recorder
    }

    /// Goes on in the file that `record` was read from.
    pub fn appending(record: &Record) -> io::Result<Self> {
        let (file, ends_line) = reopen(record)?;
        let mut unwritten = if ends_line { Vec::new() } else { vec![b'\n'] };
        record.entries[record.entries.len() - record.unsaved_entries..]
            .iter()
            .for_each(|entry| seal(entry, &mut unwritten));
        Ok(Self {
            thinning: Thinning::default(),
            spilled: None,
            unwritten,
            target: Some(Target::new(&record.path, file)),
            earlier_seconds: record.seconds(),
            earlier_milp_calls: record.milp_calls(),
        })
    }

    /// Writes what there is so far to a new file, and the rest as it comes. On failure nothing is lost.
    pub fn save_as(&mut self, path: &Path) -> io::Result<()> {
        let mut file = create(path)?;
        let copy = |spilled: &mut File| spilled.rewind().and_then(|()| io::copy(spilled, &mut file).map(drop));
        if let Err(error) = self.spilled.as_mut().map_or(Ok(()), copy).and_then(|()| file.write_all(&self.unwritten)) {
            if path.is_file() {
                let _ = fs::remove_file(path);
            }
            return Err(unwritable(error));
        }
        (self.spilled, self.unwritten, self.target) = (None, Vec::new(), Some(Target::new(path, file)));
        self.flush();
        Ok(())
    }

    /// Moves a long record that has no file yet out of memory. What cannot be moved stays.
    fn spill(&mut self) {
        if self.unwritten.len() > MOST_IN_MEMORY_BYTES {
            self.spilled = self.spilled.take().or_else(|| tempfile::tempfile().ok());
            if let Some(file) = &mut self.spilled {
                let _ = file.seek(SeekFrom::End(0)).and_then(|_| drain(&mut self.unwritten, file));
            }
        }
    }

    pub fn path(&self) -> Option<&Path> {
        self.target.as_ref().map(|target| target.path.as_path())
    }

    /// Why the file is behind the study, if it is.
    pub fn trouble(&self) -> Option<String> {
        let Target { path, trouble, .. } = self.target.as_ref()?;
        Some(named(path, &format!("cannot write the record: {}", trouble.as_ref()?)))
    }

    /// Puts `stamped` on the clock of the whole study, and records it.
    pub fn note(&mut self, stamped: &mut Stamped) {
        stamped.seconds += self.earlier_seconds;
        if let Event::Finished(outcome) = &mut stamped.event {
            outcome.seconds += self.earlier_seconds;
            outcome.milp_calls += self.earlier_milp_calls;
        }
        let Some(entry) = self.thinning.keep(stamped) else { return };
        seal(&entry, &mut self.unwritten);
        let Some(target) = &mut self.target else { return self.spill() };
        if matches!(entry.event, Event::Finished(_) | Event::Failed(_)) || target.synced.elapsed() >= SYNC_EVERY {
            self.flush();
        } else if target.trouble.is_none() {
            target.trouble = drain(&mut self.unwritten, &mut target.file).err();
        }
    }

    /// Tries to bring the disk up to date, even after trouble.
    pub fn flush(&mut self) {
        let Some(target) = &mut self.target else { return };
        let written = drain(&mut self.unwritten, &mut target.file).and_then(|()| target.file.sync_data());
        // A pipe cannot be synced, and need not be.
        target.trouble = written.err().filter(|error| error.kind() != ErrorKind::InvalidInput);
        target.synced = Instant::now();
    }
}

impl Target {
    fn new(path: &Path, file: File) -> Self {
        Self { path: path.into(), file, synced: Instant::now(), trouble: None }
    }
}

/// What cannot be written stays in `bytes`, so that a later try goes on from the very next byte.
pub(super) fn drain(bytes: &mut Vec<u8>, file: &mut impl Write) -> io::Result<()> {
    while !bytes.is_empty() {
        match file.write(bytes) {
            Ok(0) => return Err(ErrorKind::WriteZero.into()),
            Ok(count) => drop(bytes.drain(..count)),
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            Err(error) => return Err(error),
        }
    }
    Ok(())
}

fn create(path: &Path) -> io::Result<File> {
    let refuse = |cause| Err(io::Error::new(ErrorKind::AlreadyExists, cause));
    if is_record(path) {
        return refuse("there is a record here already; continue it with `stormhold resume`, or choose another name");
    }
    let file = File::options().append(true).create(true).open(path).map_err(unwritable)?;
    lock(&file)?;
    if file.metadata().map_err(unwritable)?.len() > 0 {
        return refuse("the file exists; choose another name");
    }
    Ok(file)
}

fn unwritable(error: io::Error) -> io::Error {
    io::Error::new(error.kind(), format!("cannot write the record: {error}"))
}

/// The file without its torn entry, and whether its last line is ended.
fn reopen(record: &Record) -> io::Result<(File, bool)> {
    let cannot = |error: io::Error| {
        io::Error::new(
            error.kind(),
            format!("cannot add to the record: {error}; continue in a copy with --record PATH"),
        )
    };
    let file = File::options().read(true).append(true).open(&record.path).map_err(cannot)?;
    lock(&file)?;
    if file.metadata().map_err(cannot)?.len() != record.read_bytes {
        return Err(io::Error::new(ErrorKind::ResourceBusy, "the record changed while it was being read; try again"));
    }
    let mut last = [0];
    file.set_len(record.whole_bytes).map_err(cannot)?;
    file.read_exact_at(&mut last, record.whole_bytes - 1).map_err(cannot)?;
    Ok((file, last == *b"\n"))
}

fn lock(file: &File) -> io::Result<()> {
    match file.try_lock() {
        Err(TryLockError::WouldBlock) => {
            Err(io::Error::new(ErrorKind::ResourceBusy, "another study is writing to this record"))
        }
        // Some network file systems have no locks, which is no reason to refuse them.
        _ => Ok(()),
    }
}

fn named(path: &Path, cause: &str) -> String {
    printable(&format!("{}: {cause}", path.display()))
}
