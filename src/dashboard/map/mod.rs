//! The one-line diagram: its layout, the window onto it, and its painting.

mod diagram;
mod labels;
mod notes;
mod paint;
mod sheet;
#[cfg(test)]
mod tests;
mod window;

pub use self::paint::{legend, paint};
pub use self::window::{Item, Map};
