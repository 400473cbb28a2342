//! Raw bindings to SCIP 10.0, taken at build time from the published `scip-sys` crate.

#![allow(warnings, clippy::all)]

include!(concat!(env!("OUT_DIR"), "/bindings.rs"));
