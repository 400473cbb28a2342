//! The boxes that open over a view.

mod find;
mod frame;
mod help;
mod rerun;
mod switches;

use ratatui::layout::Rect;

use super::app::App;
use super::dialog::Dialog;
use super::screen::Screen;

pub fn draw(screen: &mut Screen, app: &App, area: Rect) {
    // The key bar stays in view.
    let area = Rect { height: area.height - 1, ..area };
    match &app.dialog {
        Some(Dialog::Help) => help::draw(screen, app, area),
        Some(Dialog::Switches { row }) => switches::draw(screen, app, *row, area),
        Some(Dialog::Rerun(form)) => rerun::draw(screen, form, area),
        Some(Dialog::Find(found)) => find::draw(screen, found, area),
        None => {}
    }
}
