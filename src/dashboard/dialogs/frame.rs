//! The box around a dialog.

use ratatui::layout::Constraint::Length;
use ratatui::layout::Rect;
use ratatui::widgets::{Clear, Widget};

use crate::dashboard::action::{Action, Change};
use crate::dashboard::screen::Screen;
use crate::dashboard::theme::BORDER;

/// Greys out the view, frames a box for text of this size in its middle, and gives the area for the text.
pub fn open(screen: &mut Screen, area: Rect, title: &str, width: u16, height: usize) -> Rect {
    screen.buffer.set_style(area, BORDER.not_bold().not_reversed());
    let frame = area.centered(Length(width + 4), Length(height as u16 + 2));
    Clear.render(frame, screen.buffer);
    screen.on_click(area, Action::Back);
    screen.on_click(frame, Action::Edit(Change::Move(0)));
    screen.frame(frame, title)
}
