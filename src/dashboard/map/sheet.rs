//! The window onto the canvas while one frame is painted, which keeps text from landing on anything else.

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::style::Style;
use rustc_hash::FxHashSet;

use super::labels;
use crate::report::layout::grid::{Point, point};
use crate::report::layout::route::{Canvas, Taken};

pub struct Sheet<'a> {
    buffer: &'a mut Buffer,
    area: Rect,
    offset: Point,
    canvas: &'a Canvas,
    /// The cells of this frame's own notes and marks.
    written: FxHashSet<Point>,
}

impl<'a> Sheet<'a> {
    pub fn new(buffer: &'a mut Buffer, area: Rect, offset: Point, canvas: &'a Canvas) -> Self {
        Self { buffer, area, offset, canvas, written: FxHashSet::default() }
    }

    pub fn shows(&self, cell: Point) -> bool {
        (cell - self.offset).is_within(point(self.area.width.into(), self.area.height.into()))
    }

    pub fn is_free(&self, cell: Point) -> bool {
        self.shows(cell) && self.canvas.is_free(cell) && !self.written.contains(&cell)
    }

    /// A wire that nothing is written on.
    pub fn is_wire(&self, cell: Point) -> bool {
        matches!(self.canvas.cells.get(&cell), Some(Taken::Wire(_))) && !self.is_note(cell)
    }

    pub fn is_name(&self, cell: Point) -> bool {
        matches!(self.canvas.cells.get(&cell), Some(Taken::Label(_)))
    }

    pub fn is_note(&self, cell: Point) -> bool {
        self.written.contains(&cell)
    }

    pub fn glyph(&mut self, cell: Point, glyph: char, style: Style) {
        self.text(cell, glyph.encode_utf8(&mut [0; 4]), style);
    }

    pub fn restyle(&mut self, cell: Point, style: Style) {
        if self.shows(cell) {
            let Point { x, y } = cell - self.offset;
            self.buffer.set_style(Rect::new(self.area.x + x as u16, self.area.y + y as u16, 1, 1), style);
        }
    }

    /// Text that the window's edge would cut is left out, since half a name is another name.
    pub fn text(&mut self, start: Point, text: &str, style: Style) {
        if self.shows(start) && self.shows(start + point(labels::width(text) - 1, 0)) {
            let Point { x, y } = start - self.offset;
            let style = Style::reset().patch(style);
            self.buffer.set_string(self.area.x + x as u16, self.area.y + y as u16, text, style);
        }
    }

    /// Writes `text` where nothing later will cover it.
    pub fn claim(&mut self, start: Point, text: &str, style: Style) {
        self.text(start, text, style);
        self.written.extend(start.span(labels::width(text)));
    }

    /// Writes `text` at the first start with room. False if none has.
    pub fn note(&mut self, starts: impl IntoIterator<Item = Point>, text: &str, style: Style) -> bool {
        let is_text = |cell| self.is_note(cell) || self.is_name(cell);
        let room = labels::find_room(starts, labels::width(text), |cell| self.is_free(cell), is_text);
        room.map(|start| self.claim(start, text, style)).is_some()
    }

    /// Writes `text` that must be seen: touching other text if need be, and failing that over wires.
    pub fn insist(&mut self, starts: &[Point], text: &str, style: Style) {
        let width = labels::width(text);
        let can_cover = |cell| self.is_free(cell) || (self.is_wire(cell) && self.shows(cell));
        let room = labels::find_room(starts.iter().copied(), width, |cell| self.is_free(cell), |_| false)
            .or_else(|| labels::find_room(starts.iter().copied(), width, can_cover, |_| false));
        room.into_iter().for_each(|start| self.claim(start, text, style));
    }
}
