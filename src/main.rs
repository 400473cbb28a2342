//! The `stormhold` command.

fn main() {}
