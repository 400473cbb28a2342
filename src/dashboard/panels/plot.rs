//! Axes with round ticks, and stepped lines in box-drawing characters.

use itertools::{Itertools, chain};
use ratatui::layout::Rect;
use ratatui::style::Style;

use crate::dashboard::screen::{Screen, span};
use crate::dashboard::theme::{BORDER, MUTED};
use crate::report::layout::grid::{Heading, junction};
use crate::report::words::round_step;

const LABEL_WIDTH: u16 = 5;

pub struct Plot {
    /// Inside the axes.
    pub area: Rect,
    low: f64,
    high: f64,
    label: fn(f64) -> String,
}

/// The end of a range that stays put when the range is widened.
#[derive(Clone, Copy, PartialEq)]
pub enum Anchor {
    Bottom,
    Top,
}

impl Plot {
    /// Draws the axes, taking the last row of `area` for the level one. The range is widened as little as puts round
    /// values on evenly spaced rows.
    pub fn new(
        screen: &mut Screen,
        area: Rect,
        (low, high): (f64, f64),
        anchor: Anchor,
        label: fn(f64) -> String,
    ) -> Self {
        let height = area.height.saturating_sub(1);
        let gaps = height.max(2) - 1;
        let per_row = |apart: u16| round_step((high - low) * f64::from(apart) / f64::from(gaps)) / f64::from(apart);
        let spacings = (2 + gaps / 16..=5).filter(|&apart| apart <= gaps);
        let apart = spacings.min_by(|&a, &b| per_row(a).total_cmp(&per_row(b))).unwrap_or(gaps.min(5));
        let span_of_rows = per_row(apart) * f64::from(gaps);
        let (low, high) = if anchor == Anchor::Top { (high - span_of_rows, high) } else { (low, low + span_of_rows) };
        let offsets = (0..height).step_by(apart.into()).map(|rows| f64::from(rows) * per_row(apart));
        let ticks = offsets.map(|offset| if anchor == Anchor::Top { high - offset } else { low + offset });
        Self::with_ticks(screen, area, (low, high), ticks.filter(|&tick| tick > -1e-9).map(f64::abs), label)
    }

    /// For logarithms to the base ten, from one power to another.
    pub fn of_powers(screen: &mut Screen, area: Rect, (low, high): (i32, i32), label: fn(f64) -> String) -> Self {
        let apart = (2 * (high - low) as usize).div_ceil(usize::from(area.height.max(3) - 2)).max(1);
        let ticks = (low..=high).rev().step_by(apart).map(f64::from);
        Self::with_ticks(screen, area, (low.into(), high.into()), ticks, label)
    }

    fn with_ticks(
        screen: &mut Screen,
        area: Rect,
        (low, high): (f64, f64),
        ticks: impl Iterator<Item = f64>,
        label: fn(f64) -> String,
    ) -> Self {
        let (width, height) = (area.width.saturating_sub(LABEL_WIDTH + 1), area.height.saturating_sub(1));
        let plot = Self { area: Rect { x: area.x + LABEL_WIDTH + 1, y: area.y, width, height }, low, high, label };
        let (axis, floor) = (plot.area.x - 1, plot.area.bottom());
        (area.y..floor).for_each(|y| screen.glyph(axis, y, '│', BORDER));
        (axis..area.right()).for_each(|x| screen.glyph(x, floor, if x == axis { '╰' } else { '─' }, BORDER));
        for tick in ticks {
            let labels = Rect { y: plot.y(tick), height: 1, width: LABEL_WIDTH, ..area };
            screen.row(labels, 0, span(label(tick), MUTED).into_right_aligned_line());
            screen.glyph(axis, labels.y, '┤', BORDER);
        }
        plot
    }

    pub fn contains(&self, value: f64) -> bool {
        (self.low - 1e-9..=self.high + 1e-9).contains(&value)
    }

    /// The row of `value`, or the nearest one.
    pub fn y(&self, value: f64) -> u16 {
        let share = ((self.high - value) / (self.high - self.low)).clamp(0.0, 1.0);
        self.area.y + (share * f64::from(self.area.height.max(1) - 1)).round() as u16
    }

    /// A line through one value in each column. It leaves by the edge where it is out of range.
    pub fn line(&self, screen: &mut Screen, values: &[Option<f64>], style: Style) {
        let row = |value: f64| match self.contains(value) {
            true => i32::from(self.y(value)),
            false => i32::from(self.y(value)) + if value > self.high { -1 } else { 1 },
        };
        let rows = i32::from(self.area.y)..i32::from(self.area.bottom());
        let mut previous = None;
        for (x, to) in (self.area.x..).zip(values.iter().map(|value| value.map(row))) {
            let (before, Some(to)) = (std::mem::replace(&mut previous, to), to) else { continue };
            let from = before.unwrap_or(to);
            let (top, bottom) = (from.min(to), from.max(to));
            for y in (top..=bottom).filter(|y| rows.contains(y)) {
                let sides = Heading::ALL.into_iter().zip([y > top, y == to, y < bottom, y == from]);
                let arms = sides.filter(|&(_, used)| used).map(|(heading, _)| heading.arm()).sum();
                screen.glyph(x, y as u16, junction(arms, 0), style);
            }
        }
    }

    /// The same, with an arrow and the value along the edge wherever it is out of range.
    pub fn bound(&self, screen: &mut Screen, values: &[Option<f64>], style: Style) {
        let beyond = |(_, value): &(u16, &Option<f64>)| {
            value.filter(|&value| !self.contains(value)).map(|value| (value > self.high, (self.label)(value)))
        };
        for (side, columns) in &(self.area.x..).zip(values).chunk_by(beyond) {
            let Some((is_above, label)) = side else { continue };
            let (columns, y) = (columns.collect_vec(), if is_above { self.area.y } else { self.area.bottom() - 1 });
            let label = if label.len() < columns.len() { label } else { String::new() };
            let dashes = std::iter::repeat_n('╌', columns.len() - 1 - label.len());
            let glyphs = chain!(dashes, [if is_above { '↑' } else { '↓' }], label.chars());
            columns.into_iter().zip(glyphs).for_each(|((x, _), glyph)| screen.glyph(x, y, glyph, style));
        }
        self.line(screen, values, style);
    }

    /// A faint rule from top to bottom, under a sign.
    pub fn rule(&self, screen: &mut Screen, x: u16, sign: char, style: Style) {
        for y in self.area.y..self.area.bottom() {
            screen.glyph(x, y, if y == self.area.y { sign } else { '┊' }, style);
        }
    }

    /// Writes `text` on the level axis from column `x`, if it fits.
    pub fn tick(&self, screen: &mut Screen, x: u16, text: &str) {
        let width = text.len() as u16;
        if x + width <= self.area.right() {
            screen.row(Rect { x, y: self.area.bottom(), width, height: 1 }, 0, span(text, MUTED));
        }
    }
}
