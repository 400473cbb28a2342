//! Many studies at once: which they are, and what each can take from the others.

mod lessons;
mod points;
#[cfg(test)]
mod tests;

pub use lessons::{Lesson, head_start};
pub use points::{Axes, Point, Shard, families};
