//! One file for each panel. Each draws itself from the `App` into the area that it is given.

pub mod bars;
pub mod cost;
pub mod costs;
pub mod cuts;
pub mod figures;
pub mod map;
mod picture;
pub mod plan;
mod plot;
pub mod result;
pub mod runs;
pub mod solver;
pub mod storms;
pub mod timeline;

pub use picture::Picture;

/// The first of `total` rows to show in `height`, so that row `chosen` is in the middle where it can be.
fn first_shown(chosen: usize, total: usize, height: usize) -> usize {
    chosen.saturating_sub(height / 2).min(total.saturating_sub(height))
}
