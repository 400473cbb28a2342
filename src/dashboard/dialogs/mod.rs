//! The boxes that open over a view.

mod help;
mod rerun;
mod switches;

use ratatui::layout::Constraint::Length;
use ratatui::layout::Rect;
use ratatui::widgets::{Clear, Widget};

pub use self::rerun::Form;
use super::app::App;
use super::bindings::Action;
use super::screen::Screen;
use super::theme::BORDER;

pub enum Dialog {
    Help,
    Switches { row: usize },
    Rerun(Form),
}

/// What a key or a click does in a dialog.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Change {
    Move(isize),
    /// A click on a row.
    Pick(usize),
    Adjust(isize),
    Type(char),
    Erase,
    Confirm,
}

impl App {
    pub fn edit_dialog(&mut self, change: Change) {
        self.dialog = match self.dialog.take() {
            Some(Dialog::Switches { row }) => Some(Dialog::Switches { row: switches::edit(self, row, change) }),
            Some(Dialog::Rerun(form)) => form.edit(self, change).map(Dialog::Rerun),
            other => other,
        };
    }
}

pub fn draw(screen: &mut Screen, app: &App, area: Rect) {
    // The key bar stays in view.
    let area = Rect { height: area.height - 1, ..area };
    match &app.dialog {
        Some(Dialog::Help) => help::draw(screen, app, area),
        Some(Dialog::Switches { row }) => switches::draw(screen, app, *row, area),
        Some(Dialog::Rerun(form)) => form.draw(screen, area),
        None => {}
    }
}

/// Greys out the view, frames a box for text of this size in its middle, and gives the area for the text.
fn open(screen: &mut Screen, area: Rect, title: &str, width: u16, height: usize) -> Rect {
    screen.buffer.set_style(area, BORDER.not_bold().not_reversed());
    let frame = area.centered(Length(width + 4), Length(height as u16 + 2));
    Clear.render(frame, screen.buffer);
    screen.on_click(area, Action::Back);
    screen.on_click(frame, Action::Edit(Change::Move(0)));
    screen.frame(frame, title)
}

fn moved(row: usize, by: isize, rows: usize) -> usize {
    (row + rows).saturating_add_signed(by) % rows
}
