//! Clicks, drags and the wheel.

use crossterm::event::{MouseButton, MouseEvent, MouseEventKind};
use ratatui::layout::Position;

use super::action::Action;
use super::app::App;
use super::screen::Targets;

#[derive(Default)]
pub struct Mouse {
    /// Where the button went down on the map or was last dragged to, and whether it has moved since.
    grip: Option<(Position, bool)>,
}

impl Mouse {
    /// True if the event meant something.
    pub fn handle(&mut self, app: &mut App, targets: &Targets, event: MouseEvent) -> bool {
        let at = Position::new(event.column, event.row);
        let on_map = app.dialog.is_none() && app.map.contains(at);
        match (event.kind, self.grip) {
            (MouseEventKind::Down(MouseButton::Left), _) => match targets.at(at) {
                Some(action) => app.act(action),
                None => self.grip = on_map.then_some((at, false)),
            },
            (MouseEventKind::Drag(MouseButton::Left), Some((from, _))) => {
                app.map.pan(i32::from(from.x) - i32::from(at.x), i32::from(from.y) - i32::from(at.y));
                self.grip = Some((at, true));
            }
            (MouseEventKind::Up(MouseButton::Left), Some((_, dragged))) => {
                if !dragged {
                    app.map.select_at(at);
                }
                self.grip = None;
            }
            (MouseEventKind::ScrollUp, _) if on_map => app.map.zoom(1, Some(at)),
            (MouseEventKind::ScrollDown, _) if on_map => app.map.zoom(-1, Some(at)),
            (MouseEventKind::ScrollUp, _) => app.act(Action::Scroll(-1)),
            (MouseEventKind::ScrollDown, _) => app.act(Action::Scroll(1)),
            _ => return false,
        }
        true
    }
}
