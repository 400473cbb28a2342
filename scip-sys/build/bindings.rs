//! Copies the ready-made bindings out of the published crate, so that nobody needs libclang.

use std::fs;
use std::path::Path;
use std::process::Command;

use crate::{cargo_variable, platform, run, Outcome};

const SCRATCH_MANIFEST: &str = r#"[package]
name = "scip-bindings"
version = "0.0.0"
edition = "2021"

[lib]
path = "lib.rs"

[dependencies]
scip-sys = { version = "=0.1.28", default-features = false }

[workspace]
"#;

pub fn provide(out_dir: &Path) -> Outcome<()> {
    let bindings = out_dir.join("bindings.rs");
    if bindings.exists() {
        return Ok(());
    }
    let (os, arch) = platform()?;
    let file = match (os.as_str(), arch.as_str()) {
        ("linux", "x86_64") => "linux.rs",
        ("linux", "aarch64") => "linux-arm.rs",
        ("macos", "x86_64") => "macos-intel.rs",
        ("macos", "aarch64") => "macos-arm.rs",
        _ => return Err(format!("There are no SCIP bindings for {os} on {arch}. On Windows, build inside WSL.")),
    };
    let scratch = out_dir.join("scratch");
    let in_scratch = |error| format!("cannot prepare the bindings in {}: {error}", scratch.display());
    fs::create_dir_all(&scratch).map_err(in_scratch)?;
    fs::write(scratch.join("Cargo.toml"), SCRATCH_MANIFEST).map_err(in_scratch)?;
    fs::write(scratch.join("lib.rs"), "").map_err(in_scratch)?;
    run(Command::new(cargo_variable("CARGO")?).args(["vendor", "--respect-source-config"]).current_dir(&scratch))?;
    fs::rename(scratch.join("vendor/scip-sys/src/bindings").join(file), bindings).map_err(in_scratch)?;
    fs::remove_dir_all(&scratch).map_err(in_scratch)
}
