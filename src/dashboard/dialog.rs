//! The state of the box that is open over a view.

use super::find::Find;
use super::form::Form;
use crate::enhancements::{Enhancement, Enhancements, Preset};

pub enum Dialog {
    Help,
    Switches { row: usize },
    Rerun(Form),
    Find(Find),
}

/// A row of the dialog of enhancements.
#[derive(Clone, Copy)]
pub enum Switch {
    Preset(Preset),
    One(Enhancement),
    AtOnce,
}

impl Dialog {
    /// On the preset that is chosen, or else on the first enhancement.
    pub fn switches(enhancements: Enhancements) -> Self {
        let preset = Preset::ALL.into_iter().position(|preset| enhancements.preset() == Some(preset));
        Self::Switches { row: preset.unwrap_or(Preset::ALL.len()) }
    }
}

pub fn switches() -> Vec<Switch> {
    itertools::chain!(Preset::ALL.map(Switch::Preset), Enhancement::ALL.map(Switch::One), [Switch::AtOnce]).collect()
}
