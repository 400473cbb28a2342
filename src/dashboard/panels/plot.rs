//! Axes with round ticks, and stepped lines in box-drawing characters.

use ratatui::layout::Rect;
use ratatui::style::Style;

use crate::dashboard::map::{Heading, junction};
use crate::dashboard::screen::{Screen, span};
use crate::dashboard::theme::{BORDER, MUTED};

const LABEL_WIDTH: u16 = 5;

pub struct Plot {
    /// Inside the axes.
    pub area: Rect,
    low: f64,
    high: f64,
}

/// The least of 1, 2 or 5 times a power of ten that is at least `least`.
pub fn round_step(least: f64) -> f64 {
    let power = 10_f64.powf(least.max(1e-9).log10().floor());
    [1.0, 2.0, 5.0]
        .map(|digit| digit * power)
        .into_iter()
        .find(|&step| step >= least * 0.999_999)
        .unwrap_or(10.0 * power)
}

impl Plot {
    /// Draws the axes for values from `low` to `high`, taking the last row of `area` for the level one.
    pub fn new(screen: &mut Screen, area: Rect, (low, high): (f64, f64), label: impl Fn(f64) -> String) -> Self {
        let (width, height) = (area.width.saturating_sub(LABEL_WIDTH + 1), area.height.saturating_sub(1));
        let plot = Self { area: Rect { x: area.x + LABEL_WIDTH + 1, y: area.y, width, height }, low, high };
        let (axis, floor) = (plot.area.x - 1, plot.area.bottom());
        (area.y..floor).for_each(|y| screen.glyph(axis, y, '│', BORDER));
        (axis..area.right()).for_each(|x| screen.glyph(x, floor, if x == axis { '╰' } else { '─' }, BORDER));
        let step = round_step((high - low) * if height > 12 { 2.5 } else { 1.6 } / f64::from(height.max(3) - 1));
        for tick in
            ((low / step - 1e-9).ceil() as i64..=(high / step + 1e-9).floor() as i64).map(|index| index as f64 * step)
        {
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
