//! The box that finds a place on the map.

use ratatui::layout::Rect;

use super::frame::open;
use crate::dashboard::action::{Action, Change};
use crate::dashboard::find::{Find, MOST_SHOWN};
use crate::dashboard::screen::{Screen, number, pad, row, row_of, span};
use crate::dashboard::theme::{ACCENT, MUTED, NOTICE, STRONG, TEXT, pill};

const WIDTH: u16 = 64;
const KIND_WIDTH: usize = 10;

pub fn draw(screen: &mut Screen, find: &Find, area: Rect) {
    let inner = open(screen, area, "Find a bus, line or stretch", WIDTH, MOST_SHOWN + 3);
    screen.row(inner, 0, row([span("/ ", ACCENT), span(&find.query, STRONG), span(" ", pill(TEXT))]));
    for (index, entry) in find.shown().enumerate() {
        let name = pad(&entry.name, usize::from(WIDTH) - KIND_WIDTH);
        let style = if index == find.row { pill(ACCENT) } else { TEXT };
        screen.row(inner, index + 2, row([span(pad(entry.kind, KIND_WIDTH), MUTED), span(name, style)]));
        screen.on_click(row_of(inner, index + 2), Action::Edit(Change::Pick(index)));
    }
    match find.count() {
        0 => screen.row(inner, 2, span("Nothing has that in its name.", NOTICE)),
        all if all > MOST_SHOWN => {
            screen.row(inner, MOST_SHOWN + 2, span(format!("and {} more", number(all - MOST_SHOWN)), MUTED))
        }
        _ => {}
    }
}
