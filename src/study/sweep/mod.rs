//! Many studies at once: which they are, and how they are dealt out.

mod points;
#[cfg(test)]
mod tests;

pub use points::{Axes, Point, Shard, families, fingerprint};
