//! `stormhold import`.

use std::fs::{self, File};
use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};

use clap::Args;

use super::{Exit, Failure, print};
use crate::import::{self, Format, Imported};
use crate::report::checkup;
use crate::scenario::text::printable;

#[derive(Args)]
pub struct ImportArgs {
    /// A MATPOWER case (.m), a pandapower network (.json) or an OpenDSS master script (.dss)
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
}

pub fn run(args: &ImportArgs) -> Result<Exit, Failure> {
    let Imported { scenario, notes, .. } =
        import::import(&args.file, import::Options { format: args.format, ..Default::default() })?;
    let mut summary = vec![format!("Imported {}.", checkup::size(&scenario))];
    summary.extend(notes.iter().map(|note| format!("note: {note}")));
    summary.push("note: assumed the study, the costs, the trucks and their sites; each is marked `assumed`".into());
    match &args.output {
        Some(path) => {
            let name = printable(&path.to_string_lossy());
            save(&scenario.text, path, args).map_err(|cause| Failure::Input(format!("{name}: {cause}")))?;
            summary.push(format!("Saved {name}. Next: stormhold check {name}"));
        }
        None => print(&scenario.text)?,
    }
    let _ = writeln!(std::io::stderr(), "{}", summary.join("\n"));
    Ok(Exit::Done)
}

fn save(text: &str, path: &Path, args: &ImportArgs) -> Result<(), String> {
    if path.is_dir() {
        return Err("this is a folder; name a file in it".into());
    }
    if fs::canonicalize(path).is_ok_and(|output| fs::canonicalize(&args.file).is_ok_and(|input| input == output)) {
        return Err("this is the file being imported; choose another name".into());
    }
    let file = if args.force { File::create(path) } else { File::create_new(path) };
    file.and_then(|mut file| file.write_all(text.as_bytes())).map_err(|error| match error.kind() {
        ErrorKind::AlreadyExists => "the file exists; choose another name, or add --force to replace it".into(),
        _ => format!("cannot write the file: {error}"),
    })
}
