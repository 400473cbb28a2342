//! The help: what the study does, every key, and the map's signs.

use ratatui::layout::Rect;

use super::frame::open;
use crate::dashboard::app::App;
use crate::dashboard::bindings::GROUPS;
use crate::dashboard::map::legend;
use crate::dashboard::screen::{Row, Screen, pad, paragraph, row, span};
use crate::dashboard::theme::{ACCENT, STRONG, TEXT};

const KEY_WIDTH: usize = 15;
const COLUMN_WIDTH: u16 = 58;
const ABOUT: &str = "Stormhold looks for the cheapest plan (lines to harden, trucks to rent, equipment to buy) that serves the \
    target share of load in every storm. It tries a plan, hunts for a storm that defeats it, keeps that storm as a cut, \
    and tries again until the bounds on the least cost meet.";

pub fn draw(screen: &mut Screen, app: &App, area: Rect) {
    let sections = sections();
    let has_two_columns = area.width >= 2 * COLUMN_WIDTH + 4;
    let width = if has_two_columns { 2 * COLUMN_WIDTH } else { 76 };
    let mut rows = paragraph(ABOUT, TEXT, width);
    if has_two_columns {
        let (left, right) = sections.split_at(sections.len() / 2 + 1);
        let (left, right) = (left.concat(), right.concat());
        rows.extend((0..left.len().max(right.len())).map(|index| {
            let [mut joined, right] = [&left, &right].map(|column| column.get(index).cloned().unwrap_or_default());
            joined.push_span(" ".repeat(usize::from(COLUMN_WIDTH).saturating_sub(joined.width())));
            joined.extend(right);
            joined
        }));
    } else {
        rows.extend(sections.concat());
    }
    let inner = open(screen, area, "Help", width, rows.len());
    screen.scrolled(inner, rows, app.scroll);
}

fn sections() -> Vec<Vec<Row>> {
    let heading = |title| [Row::default(), span(title, STRONG).into()];
    let mut groups: Vec<_> = GROUPS.iter().filter_map(|group| Some((group.help?, group.bindings))).collect();
    groups.sort_by_key(|((place, _), _)| *place);
    let keys = groups.into_iter().map(|((_, title), bindings)| {
        let listed = bindings.iter().filter(|binding| !binding.help.is_empty());
        let entries =
            listed.map(|binding| row([span(pad(&binding.key_names(), KEY_WIDTH), ACCENT), span(binding.help, TEXT)]));
        heading(title).into_iter().chain(entries).collect()
    });
    let signs = legend().map(|(sign, style, _, meaning)| row([span(pad(sign, KEY_WIDTH), style), span(meaning, TEXT)]));
    keys.chain([heading("Signs on the map").into_iter().chain(signs).collect()]).collect()
}
