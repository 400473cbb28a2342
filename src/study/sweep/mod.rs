//! Many studies at once: their grid, and what each can take from the others.

mod grid;
mod lessons;
#[cfg(test)]
mod tests;

pub use grid::{Axes, Point, Shard, families};
pub use lessons::{Lesson, head_start};
