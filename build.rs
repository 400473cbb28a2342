//! Tells the loader where SCIP is: beside a relocated binary first, then where the build found it. Also hashes the source.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::Path;
use std::{fs, io};

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed=build.rs");
    let on_macos = std::env::var("CARGO_CFG_TARGET_OS").is_ok_and(|os| os == "macos");
    let origin = if on_macos { "@executable_path" } else { "$ORIGIN" };
    println!("cargo::rustc-link-arg=-Wl,-rpath,{origin}/../lib");
    // A program that goes to other people must not look in the packager's home folder.
    println!("cargo::rerun-if-env-changed=STORMHOLD_RELOCATABLE");
    if let (Ok(library_dir), None) = (std::env::var("DEP_SCIP_LIBDIR"), std::env::var_os("STORMHOLD_RELOCATABLE")) {
        println!("cargo::rustc-link-arg=-Wl,-rpath,{library_dir}");
    }
    // A checkpoint is read only by the source that wrote it.
    let mut hasher = DefaultHasher::new();
    for path in ["src", "Cargo.lock"].map(Path::new).into_iter().filter(|path| path.exists()) {
        println!("cargo::rerun-if-changed={}", path.display());
        hash_files(path, &mut hasher)?;
    }
    println!("cargo::rustc-env=STORMHOLD_SOURCE_HASH={:016x}", hasher.finish());
    Ok(())
}

fn hash_files(path: &Path, hasher: &mut DefaultHasher) -> io::Result<()> {
    if !path.is_dir() {
        return fs::read(path).map(|bytes| bytes.hash(hasher));
    }
    let mut paths = fs::read_dir(path)?.map(|entry| Ok(entry?.path())).collect::<io::Result<Vec<_>>>()?;
    paths.sort();
    paths.iter().filter(|path| path.exists()).try_for_each(|path| hash_files(path, hasher))
}
