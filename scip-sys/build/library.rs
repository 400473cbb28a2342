//! Finds the user's own SCIP, or fills a per-user cache from the official PySCIPOpt wheel.

use std::env;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::{platform, run, Outcome};

/// Holds SCIP 10.0.2. Earlier wheels cannot find their own libgfortran.
const WHEEL: &str = "pyscipopt==6.3.0";
const X86_64_SHA256: &str = "6e3931d84f51cb1ca6646eea900012c5455af124774221318fecd731c79c80ca";
const AARCH64_SHA256: &str = "17bd07e48d277bbbc8f8221e399eb1ecfacd81f53c2e3744c4a8e82527735a6f";
const OWN_SCIP: &str = "install SCIP 10.0 (https://scipopt.org) and set SCIPOPTDIR to its folder";

/// The folder that holds `libscip`.
pub fn provide() -> Outcome<PathBuf> {
    println!("cargo::rerun-if-env-changed=SCIPOPTDIR");
    println!("cargo::rerun-if-env-changed=STORMHOLD_SCIP_CACHE");
    match env::var_os("SCIPOPTDIR").filter(|dir| !dir.is_empty()) {
        Some(dir) => installed(Path::new(&dir)),
        None => cached(),
    }
}

fn installed(prefix: &Path) -> Outcome<PathBuf> {
    ["lib", "lib64", ""]
        .iter()
        .map(|dir| prefix.join(dir))
        .find(|dir| dir.join("libscip.so").exists() || dir.join("libscip.dylib").exists())
        .and_then(|dir| dir.canonicalize().ok())
        .ok_or_else(|| format!("SCIPOPTDIR is {}, but there is no libscip in it or its lib folder.", prefix.display()))
}

fn cached() -> Outcome<PathBuf> {
    let (os, arch) = platform()?;
    let sha256 = match (os.as_str(), arch.as_str()) {
        ("linux", "x86_64") => X86_64_SHA256,
        ("linux", "aarch64") => AARCH64_SHA256,
        _ => return Err(format!("SCIP is fetched automatically on 64-bit Linux only. On {os} ({arch}), {OWN_SCIP}.")),
    };
    let library_dir = cache_root()?.join(format!("scip-10.0.2-{arch}"));
    let library = library_dir.join("libscip.so");
    if !library.exists() {
        // Staged beside the cache and renamed, so a killed or concurrent build never leaves half of it.
        let staging = library_dir.with_file_name(format!("staging-{}", std::process::id()));
        let filled = fetch(&staging, &arch, sha256).and_then(|fetched| publish(&fetched, &library_dir));
        let _ = fs::remove_dir_all(&staging);
        filled?;
    }
    // A cleared cache is filled again by the next build.
    println!("cargo::rerun-if-changed={}", library.display());
    Ok(library_dir)
}

fn cache_root() -> Outcome<PathBuf> {
    let dir = |name| env::var_os(name).filter(|dir| !dir.is_empty()).map(PathBuf::from);
    dir("STORMHOLD_SCIP_CACHE")
        .or_else(|| dir("XDG_CACHE_HOME").map(|cache| cache.join("stormhold")))
        .or_else(|| dir("HOME").map(|home| home.join(".cache/stormhold")))
        .ok_or_else(|| "There is no home folder to keep SCIP in. Set STORMHOLD_SCIP_CACHE to a folder.".to_owned())
}

fn fetch(staging: &Path, arch: &str, sha256: &str) -> Outcome<PathBuf> {
    let in_staging = |error| format!("cannot write to {}: {error}", staging.display());
    run(Command::new("python3").args(["-m", "pip", "--version"])).map_err(|_| {
        format!("Fetching SCIP needs Python 3 with pip (on Debian: apt install python3-pip). Or {OWN_SCIP}.")
    })?;
    fs::create_dir_all(staging).map_err(in_staging)?;
    let requirements = staging.join("requirements.txt");
    fs::write(&requirements, format!("{WHEEL} --hash=sha256:{sha256}\n")).map_err(in_staging)?;
    // Naming the Python version and platform selects the pinned wheel whichever Python runs pip.
    run(Command::new("python3")
        .args(["-m", "pip", "install", "--no-deps", "--no-compile", "--only-binary=:all:", "--require-hashes"])
        .args(["--python-version", "3.11", "--platform", &format!("manylinux_2_28_{arch}"), "--target"])
        .arg(staging.join("wheel"))
        .arg("--requirement")
        .arg(&requirements))
    .map_err(|error| format!("{error}\nCheck that pip can reach its package index, or {OWN_SCIP}."))?;

    let libraries = staging.join("wheel/pyscipopt.libs");
    let versioned = fs::read_dir(&libraries)
        .map_err(in_staging)?
        .filter_map(|entry| entry.ok()?.file_name().into_string().ok())
        .find(|name| name.starts_with("libscip-"))
        .ok_or_else(|| format!("{WHEEL} holds no libscip"))?;
    #[cfg(unix)]
    std::os::unix::fs::symlink(versioned, libraries.join("libscip.so")).map_err(in_staging)?;
    Ok(libraries)
}

fn publish(fetched: &Path, library_dir: &Path) -> Outcome<()> {
    let complete = || library_dir.join("libscip.so").exists();
    if !complete() {
        let _ = fs::remove_dir_all(library_dir);
    }
    match fs::rename(fetched, library_dir) {
        // Another build may have been quicker.
        Err(error) if !complete() => Err(format!("cannot fill {}: {error}", library_dir.display())),
        _ => Ok(()),
    }
}
