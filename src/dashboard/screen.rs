//! What every panel draws with: frames, rows of text, and places to click.

use ratatui::buffer::Buffer;
use ratatui::layout::{Margin, Position, Rect};
use ratatui::style::Style;
use ratatui::text::{Line, Span};
use ratatui::widgets::{Block, BorderType, Widget};
use textwrap::{Options, WordSplitter};
use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

use super::action::Action;
use super::theme::{BORDER, MUTED, STRONG};
use crate::report::words::money;
use crate::scenario::text::printable;

pub type Row = Line<'static>;

/// The places that can be clicked in the last frame.
#[derive(Default)]
pub struct Targets(Vec<(Rect, Action)>);

impl Targets {
    /// What was drawn last lies on top.
    pub fn at(&self, position: Position) -> Option<Action> {
        self.0.iter().rfind(|(area, _)| area.contains(position)).map(|&(_, action)| action)
    }
}

pub struct Screen<'a> {
    pub buffer: &'a mut Buffer,
    pub targets: Targets,
    /// How far the text that scrolls can go.
    pub most_scroll: usize,
    /// How many of its rows are on screen.
    pub page_rows: usize,
}

impl Screen<'_> {
    pub fn on_click(&mut self, area: Rect, action: Action) {
        self.targets.0.push((area, action));
    }

    /// Draws a titled frame, and gives the area for its text.
    pub fn frame(&mut self, area: Rect, title: &str) -> Rect {
        self.frame_with(area, title, Row::default())
    }

    /// The `note` goes at the top right, if there is room beside the title.
    pub fn frame_with(&mut self, area: Rect, title: &str, note: impl Into<Row>) -> Rect {
        Block::bordered().border_type(BorderType::Rounded).border_style(BORDER).render(area, self.buffer);
        let (edge, note) = (row_of(area.inner(Margin::new(1, 0)), 0), note.into());
        let title = shorten(title, usize::from(edge.width).saturating_sub(2));
        self.caption(edge, span(&title, STRONG));
        if note.width() > 0 && title.width() + note.width() + 5 <= usize::from(edge.width) {
            self.caption(edge, note.right_aligned());
        }
        area.inner(Margin::new(2, 1))
    }

    /// Text in the bottom edge of a frame.
    pub fn footer(&mut self, area: Rect, text: impl Into<Row>) {
        let (edge, text) = (row_of(area.inner(Margin::new(1, 0)), usize::from(area.height.max(1) - 1)), text.into());
        if (1..=usize::from(edge.width).saturating_sub(2)).contains(&text.width()) {
            self.caption(edge, text);
        }
    }

    fn caption(&mut self, edge: Rect, text: impl Into<Row>) {
        let mut text = text.into();
        text.spans.insert(0, " ".into());
        text.spans.push(" ".into());
        self.row(edge, 0, text);
    }

    /// Writes row `index` of `area`, if it has one.
    pub fn row(&mut self, area: Rect, index: usize, text: impl Into<Row>) {
        text.into().render(row_of(area, index), self.buffer);
    }

    /// Writes as many rows as fit, with a sign on the last if there are more.
    pub fn rows(&mut self, area: Rect, rows: impl IntoIterator<Item = Row>) {
        for (index, row) in rows.into_iter().enumerate().take(usize::from(area.height) + 1) {
            if index == usize::from(area.height) && index > 0 {
                self.glyph(area.right(), area.bottom() - 1, '…', MUTED);
            }
            self.row(area, index, row);
        }
    }

    /// Like `rows`, from row `scroll` on, with a thumb in the right edge of the frame around `area`.
    pub fn scrolled(&mut self, area: Rect, rows: Vec<Row>, scroll: usize) {
        self.most_scroll = rows.len().saturating_sub(area.height.into());
        self.page_rows = area.height.into();
        let first = scroll.min(self.most_scroll);
        self.thumb(area, first, rows.len());
        self.rows(area, rows.into_iter().skip(first).take(area.height.into()));
    }

    pub fn thumb(&mut self, area: Rect, first: usize, total: usize) {
        let height = usize::from(area.height);
        if total > height {
            let length = (height * height / total).max(1);
            let top = (first * height.saturating_sub(length)).div_ceil(total - height);
            for y in area.rows().skip(top).take(length).map(|row| row.y) {
                self.glyph(area.right() + 1, y, '┃', MUTED);
            }
        }
    }

    pub fn glyph(&mut self, x: u16, y: u16, glyph: char, style: Style) {
        if let Some(cell) = self.buffer.cell_mut((x, y)) {
            cell.set_char(glyph).set_style(style);
        }
    }
}

/// Empty past the last row.
pub fn row_of(area: Rect, index: usize) -> Rect {
    area.rows().nth(index).unwrap_or_default()
}

pub fn span(text: impl AsRef<str>, style: Style) -> Span<'static> {
    Span::styled(printable(text.as_ref()), style)
}

pub fn row(spans: impl IntoIterator<Item = Span<'static>>) -> Row {
    spans.into_iter().collect()
}

/// Breaks at spaces only, since names of lines hold hyphens.
pub fn wrap(text: &str, width: u16) -> Vec<String> {
    let options = Options::new(width.max(1).into()).word_splitter(WordSplitter::NoHyphenation);
    textwrap::wrap(&printable(text), options).into_iter().map(String::from).collect()
}

pub fn paragraph(text: &str, style: Style, width: u16) -> Vec<Row> {
    wrap(text, width).into_iter().map(|line| span(line, style).into()).collect()
}

/// Named values, each wrapped beside its name.
pub struct Fields {
    pub rows: Vec<Row>,
    name_width: usize,
    pub value_width: u16,
    /// A longer value is cut short.
    pub most_rows: usize,
}

impl Fields {
    pub fn new(name_width: u16, width: u16) -> Self {
        let value_width = width.saturating_sub(name_width);
        Self { rows: Vec::new(), name_width: name_width.into(), value_width, most_rows: usize::MAX }
    }

    pub fn add(&mut self, name: &str, value: &str, style: Style) {
        let mut lines = wrap(value, self.value_width);
        if lines.len() > self.most_rows {
            let rest = lines.split_off(self.most_rows - 1).join(" ");
            lines.push(shorten(&rest, self.value_width.into()));
        }
        for (index, line) in lines.into_iter().enumerate() {
            self.add_spans(if index == 0 { name } else { "" }, [span(line, style)]);
        }
    }

    pub fn add_spans(&mut self, name: &str, value: impl IntoIterator<Item = Span<'static>>) {
        self.rows.push(row(itertools::chain([span(pad(name, self.name_width), MUTED)], value)));
    }
}

/// `text` in at most `width` columns.
pub fn shorten(text: &str, width: usize) -> String {
    let text = printable(text);
    if text.width() <= width {
        return text;
    }
    let fits = |used: &mut usize, c: char| {
        *used += c.width().unwrap_or(0);
        (*used < width).then_some(c)
    };
    text.chars().scan(0, fits).chain((width > 0).then_some('…')).collect()
}

/// `text` in exactly `width` columns.
pub fn pad(text: &str, width: usize) -> String {
    let text = shorten(text, width);
    format!("{text}{}", " ".repeat(width.saturating_sub(text.width())))
}

/// A whole number with its thousands separated.
pub fn number(count: usize) -> String {
    money(count as f64)
}

/// Whole kilowatts, or tenths of a small amount.
pub fn kw(power_kw: f64) -> String {
    match power_kw.abs() {
        size @ 0.05..9.95 => format!("{size:.1}"),
        size => money(size.round()),
    }
}

pub fn duration(seconds: f64) -> String {
    match seconds as u64 {
        0..10 => format!("{seconds:.2} s"),
        10..100 => format!("{seconds:.1} s"),
        whole @ 100..3600 => format!("{} min {} s", whole / 60, whole % 60),
        whole => format!("{} h {} min", whole / 3600, whole / 60 % 60),
    }
}

/// A bar that is `share` full.
pub fn meter(share: f64, width: usize, style: Style) -> [Span<'static>; 2] {
    let full = ((share * width as f64).round() as usize).min(width);
    [span("━".repeat(full), style), span("╌".repeat(width - full), BORDER)]
}

/// The first of `total` rows to show in `height`, so that row `chosen` is in the middle where it can be.
pub fn first_shown(chosen: usize, total: usize, height: usize) -> usize {
    chosen.saturating_sub(height / 2).min(total.saturating_sub(height))
}
