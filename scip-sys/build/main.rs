//! Provides SCIP's shared library and the bindings that match it.

mod bindings;
mod library;

use std::path::PathBuf;
use std::process::{Command, ExitCode};

type Outcome<T> = Result<T, String>;

fn main() -> ExitCode {
    println!("cargo::rerun-if-changed=build");
    match set_up() {
        Ok(()) => ExitCode::SUCCESS,
        Err(message) => {
            eprintln!("\nStormhold could not set up the SCIP solver.\n{message}\n");
            ExitCode::FAILURE
        }
    }
}

fn set_up() -> Outcome<()> {
    let library_dir = library::provide()?;
    bindings::provide(&PathBuf::from(cargo_variable("OUT_DIR")?))?;
    println!("cargo::rustc-link-search=native={}", library_dir.display());
    println!("cargo::rustc-link-lib=scip");
    println!("cargo::metadata=libdir={}", library_dir.display());
    Ok(())
}

fn cargo_variable(name: &str) -> Outcome<String> {
    std::env::var(name).map_err(|_| format!("cargo did not set {name}"))
}

/// The target's operating system and processor.
fn platform() -> Outcome<(String, String)> {
    Ok((cargo_variable("CARGO_CFG_TARGET_OS")?, cargo_variable("CARGO_CFG_TARGET_ARCH")?))
}

fn run(command: &mut Command) -> Outcome<()> {
    let output = command.output().map_err(|error| format!("cannot run {:?}: {error}", command.get_program()))?;
    if output.status.success() {
        Ok(())
    } else {
        Err(format!("{command:?} failed:\n{}", String::from_utf8_lossy(&output.stderr)))
    }
}
