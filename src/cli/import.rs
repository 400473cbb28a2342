//! `stormhold import`.

use std::fs;
use std::path::{Path, PathBuf};

use clap::Args;

use super::exit::{Exit, Failure, print};
use super::files;
use super::progress::say;
use crate::import::{self, Format, Imported, Switches};
use crate::report::checkup;
use crate::report::words::list;
use crate::scenario::text::printable;

#[derive(Args)]
pub struct ImportArgs {
    /// A MATPOWER case (.m), a pandapower network (.json), an OpenDSS master script (.dss), or a CYME text export or its folder
    file: PathBuf,
    /// Save the scenario here instead of printing it
    #[arg(short, long, value_name = "PATH")]
    output: Option<PathBuf>,
    /// Replace the output file if there is one
    #[arg(long, requires = "output")]
    force: bool,
    /// The file's format [default: by its extension, or else its content]
    #[arg(long)]
    format: Option<Format>,
    /// Where the feeder has switches [default: file, but both for MATPOWER and for a pandapower network that has none]
    #[arg(long)]
    switches: Option<Switches>,
    /// Write the buses and lines as CSV tables beside the scenario
    #[arg(long, requires = "output")]
    tables: bool,
}

pub fn run(args: &ImportArgs) -> Result<Exit, Failure> {
    let options = import::Options { format: args.format, switches: args.switches };
    let imported = import::import(files::or_stdin(&args.file), options)?;
    let Imported { scenario, notes, .. } = &imported;
    let mut summary = vec![format!("Imported {}.", checkup::size(scenario))];
    summary.extend(notes.iter().map(|note| format!("note: {note}")));
    match &args.output {
        Some(path) => {
            let name = printable(&path.to_string_lossy());
            let outputs = if args.tables {
                with_tables(&imported, path)
            } else {
                vec![(path.clone(), scenario.text.to_string())]
            };
            outputs.iter().try_for_each(|(path, _)| check_output(path, args))?;
            files::replace(&outputs)?;
            let saved = printable(&list(outputs.iter().map(|(path, _)| path.to_string_lossy())));
            summary.push(format!("Saved {saved}. Next: stormhold check {name}"));
        }
        None => print(&scenario.text)?,
    }
    say(&summary.join("\n"));
    Ok(Exit::Done)
}

/// The scenario comes last, so that it never names a table that is not there yet.
fn with_tables(imported: &Imported, path: &Path) -> Vec<(PathBuf, String)> {
    let (scenario, tables) = imported.with_tables(&path.file_stem().unwrap_or_default().to_string_lossy());
    tables
        .into_iter()
        .map(|(name, table)| (path.with_file_name(name), table))
        .chain([(path.into(), scenario)])
        .collect()
}

fn check_output(path: &Path, args: &ImportArgs) -> Result<(), Failure> {
    let is_input =
        fs::canonicalize(path).is_ok_and(|output| fs::canonicalize(&args.file).is_ok_and(|input| input == output));
    let cause = match () {
        () if path.is_dir() => "this is a folder; name a file in it",
        () if is_input => "this is the file being imported; choose another name",
        () if !args.force && path.symlink_metadata().is_ok() => {
            "the file exists; choose another name, or add --force to replace it"
        }
        () => return Ok(()),
    };
    Err(Failure::Input(files::about(path, cause)))
}
