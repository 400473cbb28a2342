//! The state of the box that is open over a view.

use super::form::Form;
use crate::enhancements::{Enhancement, Preset};

pub enum Dialog {
    Help,
    Switches { row: usize },
    Rerun(Form),
}

/// A row of the dialog of enhancements.
#[derive(Clone, Copy)]
pub enum Switch {
    Preset(Preset),
    One(Enhancement),
    AtOnce,
}

pub fn switches() -> Vec<Switch> {
    itertools::chain!(Preset::ALL.map(Switch::Preset), Enhancement::ALL.map(Switch::One), [Switch::AtOnce]).collect()
}
