//! The form for another run.

use ratatui::layout::Rect;

use super::frame::open;
use crate::dashboard::action::{Action, Change};
use crate::dashboard::form::{FIELDS, Form, LONGEST_ENTRY};
use crate::dashboard::screen::{Screen, pad, paragraph, row, row_of, span};
use crate::dashboard::theme::{ACCENT, BAD, MUTED, STRONG, TEXT, pill};

const WIDTH: u16 = 62;

pub fn draw(screen: &mut Screen, form: &Form, area: Rect) {
    let inner = open(screen, area, "Run again", WIDTH, FIELDS.len() + 4);
    for (index, ((_, name, meaning), entry)) in FIELDS.iter().zip(&form.entries).enumerate() {
        let entry =
            span(pad(&format!(" {entry}"), LONGEST_ENTRY + 2), if index == form.row { pill(ACCENT) } else { STRONG });
        screen.row(inner, index + 1, row([span(pad(name, 9), TEXT), entry, span(format!("  {meaning}"), MUTED)]));
        screen.on_click(row_of(inner, index + 1), Action::Edit(Change::Pick(index)));
    }
    let (text, style) = match &form.error {
        Some(error) => (error.as_str(), BAD),
        None => ("Type a value, or change it with the arrows. Earlier runs are kept for comparison.", MUTED),
    };
    screen.rows(Rect { y: inner.bottom() - 2, height: 2, ..inner }, paragraph(text, style, WIDTH));
}
