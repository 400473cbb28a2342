//! Files that commands read and write.

use std::fs::{self, Permissions};
use std::io::{self, ErrorKind, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use super::exit::Failure;
use super::progress::say;
use super::signals;
use crate::model_folder::ModelFolder;
use crate::report::words;
use crate::scenario::Scenario;
use crate::scenario::text::printable;
use crate::study::Settings;
use crate::study::record::{Record, Recorder, is_record};

pub fn load_scenario(path: &Path) -> Result<Scenario, Failure> {
    if is_record(path) {
        let advice = "this is a record, not a scenario; continue it with `stormhold resume`, or watch it with `stormhold replay`";
        return Err(Failure::Input(about(path, advice)));
    }
    let scenario = Scenario::load(or_stdin(path))?;
    scenario.notes.iter().for_each(|note| say(&format!("note: {note}")));
    Ok(scenario)
}

/// `-` stands for the standard input.
pub fn or_stdin(path: &Path) -> &Path {
    if path == Path::new("-") { Path::new("/dev/stdin") } else { path }
}

pub fn start_record(path: &Path, scenario: &Scenario, settings: Settings) -> Result<Recorder, Failure> {
    save_record(Recorder::new(scenario, settings), path)
}

pub fn save_record(mut recorder: Recorder, path: &Path) -> Result<Recorder, Failure> {
    recorder.save_as(named(path)?).map_err(|error| write_failure(path, &error, &error)).map(|()| recorder)
}

/// Makes the folder, unless it holds another study's models.
pub fn start_models(path: &Path) -> Result<ModelFolder, Failure> {
    signals::survive_size_limit();
    let cannot = |error| write_failure(path, &error, format!("cannot keep models here: {error}"));
    fs::create_dir_all(named(path)?).map_err(cannot)?;
    if fs::read_dir(path).map_err(cannot)?.flatten().any(|file| ModelFolder::could_write(&file.file_name())) {
        return Err(Failure::Input(about(path, "the folder holds models already; choose another, or remove them")));
    }
    Ok(ModelFolder::new(path.into()))
}

pub fn open_record(path: &Path) -> Result<Record, Failure> {
    let record = Record::open(or_stdin(path)).map_err(Failure::Input)?;
    record.warnings.iter().for_each(|warning| say(&format!("warning: {warning}")));
    Ok(record)
}

/// For the commands that show a record's result as it stands.
pub fn open_record_as_recorded(path: &Path) -> Result<Record, Failure> {
    let record = open_record(path)?;
    if let Some(why) = record.distrust.map(words::distrust) {
        say(&format!(
            "note: {}",
            about(path, format!("{why}. It is shown as recorded; `stormhold resume` proves it again"))
        ));
    }
    Ok(record)
}

/// Readers see each old file or the new one, never a part of either, and no file changes until all are written.
pub fn replace(files: &[(PathBuf, String)]) -> Result<(), Failure> {
    signals::survive_size_limit();
    let cannot = |path: &Path, error| write_failure(path, &error, format!("cannot write the file: {error}"));
    let draft = |(path, text): &(PathBuf, String)| draft(named(path)?, text).map_err(|error| cannot(path, error));
    let drafts: Vec<_> = files.iter().map(draft).collect::<Result<_, _>>()?;
    for (draft, path) in drafts.into_iter().flatten() {
        draft.persist(&path).map_err(|refusal| cannot(&path, refusal.error))?;
    }
    Ok(())
}

/// The whole text in a file beside its place, and that place. A device or a pipe takes the text at once instead.
fn draft(path: &Path, text: &str) -> io::Result<Option<(NamedTempFile, PathBuf)>> {
    let old = path.metadata().ok();
    // Renaming over a link would replace the link. Those in /dev stand for what is already open.
    let is_dangling = old.is_none() && path.is_symlink();
    if is_dangling
        || path.starts_with("/dev/fd")
        || path == Path::new("/dev/stdout")
        || old.as_ref().is_some_and(|old| !old.is_file())
    {
        return fs::write(path, text).map(|()| None);
    }
    let place = if old.is_some() { fs::canonicalize(path)? } else { std::path::absolute(path)? };
    let folder = place.parent().unwrap_or(&place);
    // This fails in the system's own words, without the draft's name.
    folder.metadata()?;
    let mut draft = tempfile::Builder::new()
        .prefix(".stormhold-")
        .permissions(Permissions::from_mode(0o666))
        .tempfile_in(folder)?;
    old.map_or(Ok(()), |old| draft.as_file().set_permissions(old.permissions()))?;
    draft.as_file_mut().write_all(text.as_bytes())?;
    draft.as_file().sync_data()?;
    Ok(Some((draft, place)))
}

fn named(path: &Path) -> Result<&Path, Failure> {
    match path == Path::new("-") {
        true => Err(Failure::Input(
            "`-` is not taken for stdout here; name a file, or write ./- for one of that name".into(),
        )),
        false => Ok(path),
    }
}

/// A name that cannot work is bad input. Anything else is a failure to write.
pub fn write_failure(path: &Path, error: &io::Error, cause: impl std::fmt::Display) -> Failure {
    use ErrorKind::{AlreadyExists, InvalidFilename, IsADirectory, NotADirectory, NotFound, ResourceBusy};
    match error.kind() {
        AlreadyExists | InvalidFilename | IsADirectory | NotADirectory | NotFound | ResourceBusy => {
            Failure::Input(about(path, cause))
        }
        _ => Failure::Internal(about(path, cause)),
    }
}

pub fn about(path: &Path, cause: impl std::fmt::Display) -> String {
    printable(&format!("{}: {cause}", path.display()))
}
