//! What the page's sections share.

use maud::{Markup, html};

use crate::report::words::grouped;
use crate::response::Answer;
use crate::scenario::{Plan, Storm};

/// A plan in one storm.
#[derive(Clone, Copy)]
pub struct Scene<'a> {
    pub plan: &'a Plan,
    pub storm: &'a Storm,
    pub answer: &'a Answer,
}

pub fn tile(name: &str, value: &str, note: &str) -> Markup {
    html! { div { dt { (name) } dd.figure { (value) } dd.note { (note) } } }
}

/// What the terminal puts between backticks.
pub fn with_code(text: &str) -> Markup {
    html! { @for (place, part) in text.split('`').enumerate() { @if place % 2 == 1 { code { (part) } } @else { (part) } } }
}

/// A coordinate with no more digits than a screen can show.
pub fn px(length: f64) -> f64 {
    (length * 10.0).round() / 10.0
}

/// "0.5", "200", "1,250.75".
pub fn figure(number: f64) -> String {
    if number.abs() < 1000.0 { ((number * 1e4).round() / 1e4).to_string() } else { grouped(number) }
}

pub fn shorten(name: &str, letters: usize) -> String {
    if name.chars().count() <= letters { name.into() } else { name.chars().take(letters - 1).chain(['…']).collect() }
}
