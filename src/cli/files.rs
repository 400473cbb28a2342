//! Files that commands read and write.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::Path;

use super::Failure;
use super::progress::say;
use crate::scenario::Scenario;
use crate::scenario::text::printable;
use crate::study::Settings;
use crate::study::record::{Record, Recorder};

pub fn start_record(path: &Path, scenario: &Scenario, settings: Settings) -> Result<Recorder, Failure> {
    let mut recorder = Recorder::new(scenario, settings);
    recorder.save_as(path).map_err(Failure::Input)?;
    Ok(recorder)
}

pub fn open_record(path: &Path) -> Result<Record, Failure> {
    let record = Record::open(path).map_err(Failure::Input)?;
    record.warnings.iter().for_each(|warning| say(&format!("warning: {warning}")));
    Ok(record)
}

/// Readers see the old file or the new one, never a part of either.
pub fn replace(path: &Path, text: &str) -> io::Result<()> {
    // Renaming over a link or a device would replace that instead of writing through it.
    if path.symlink_metadata().is_ok_and(|found| !found.is_file()) {
        return fs::write(path, text);
    }
    let draft = path.with_file_name(format!(".stormhold-{:016x}.tmp", fastrand::u64(..)));
    let write = || {
        let mut file = File::create_new(&draft)?;
        file.write_all(text.as_bytes())?;
        file.sync_data()?;
        fs::rename(&draft, path)
    };
    write().inspect_err(|_| drop(fs::remove_file(&draft)))
}

pub fn about(path: &Path, cause: impl std::fmt::Display) -> String {
    printable(&format!("{}: {cause}", path.display()))
}
