//! Tells the loader where SCIP is: beside a relocated binary first, then where the build found it.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    let on_macos = std::env::var("CARGO_CFG_TARGET_OS").is_ok_and(|os| os == "macos");
    let origin = if on_macos { "@executable_path" } else { "$ORIGIN" };
    println!("cargo::rustc-link-arg=-Wl,-rpath,{origin}/../lib");
    // A program that goes to other people must not look in the packager's home folder.
    println!("cargo::rerun-if-env-changed=STORMHOLD_RELOCATABLE");
    if let (Ok(library_dir), None) = (std::env::var("DEP_SCIP_LIBDIR"), std::env::var_os("STORMHOLD_RELOCATABLE")) {
        println!("cargo::rustc-link-arg=-Wl,-rpath,{library_dir}");
    }
}
