//! Colours by role, and the last pass that fits a frame to the terminal.
//!
//! Text and background stay the terminal's own, and every colour is a mid-tone that reads on black and on white.

use ratatui::buffer::{Buffer, Cell};
use ratatui::style::{Color, Modifier, Style};

use crate::report::islands::Feed;
use crate::scenario::text::is_unprintable;

const fn colour(index: u8) -> Style {
    Style::new().fg(Color::Indexed(index))
}

pub const TEXT: Style = Style::new().fg(Color::Reset);
pub const STRONG: Style = TEXT.add_modifier(Modifier::BOLD);
pub const MUTED: Style = colour(244);
pub const BORDER: Style = colour(241);
pub const ACCENT: Style = colour(33);
pub const GOOD: Style = colour(35);
pub const BAD: Style = colour(203);
pub const NOTICE: Style = colour(172);
pub const HARDENED: Style = NOTICE;
pub const TRUCK: Style = colour(170);
pub const GENERATOR: Style = colour(38);
pub const BOUGHT: Style = GENERATOR;
pub const LOWER_BOUND: Style = ACCENT;
pub const UPPER_BOUND: Style = GOOD;

pub fn feed(feed: Feed) -> Style {
    match feed {
        Feed::Substation => GOOD,
        Feed::Truck => TRUCK,
        Feed::Generator => GENERATOR,
        Feed::Nothing => MUTED,
    }
}

pub fn verdict(passes: bool) -> Style {
    if passes { GOOD } else { BAD }
}

/// A filled label, which stands out without colour too.
pub const fn pill(style: Style) -> Style {
    style.add_modifier(Modifier::REVERSED).add_modifier(Modifier::BOLD)
}

/// What the terminal can show.
#[derive(Clone, Copy, Debug, Default)]
pub struct Look {
    pub no_colour: bool,
    pub ascii: bool,
}

impl Look {
    /// Every frame passes through here, so no panel can let a control character reach the terminal.
    pub fn apply(self, buffer: &mut Buffer) {
        let mut owes_an_equals_sign = false;
        for cell in &mut buffer.content {
            // The space after "≥" or "≤" has room for it.
            if std::mem::replace(&mut owes_an_equals_sign, self.ascii && matches!(cell.symbol(), "≥" | "≤"))
                && cell.symbol() == " "
            {
                cell.set_char('=');
            }
            if cell.symbol().contains(is_unprintable) {
                cell.set_char('?');
            } else if self.ascii && !cell.symbol().is_ascii() {
                cell.set_char(cell.symbol().chars().next().map_or(' ', to_ascii));
            }
            if self.no_colour {
                bleach(cell);
            }
        }
    }
}

fn bleach(cell: &mut Cell) {
    if [MUTED.fg, BORDER.fg].contains(&Some(cell.fg)) {
        cell.modifier.insert(Modifier::DIM);
    }
    cell.set_fg(Color::Reset).set_bg(Color::Reset);
}

fn to_ascii(glyph: char) -> char {
    match glyph {
        '─' | '╴' | '╶' | '–' => '-',
        '│' | '╵' | '╷' | '┃' | '▏' => '|',
        '═' | '━' => '=',
        '║' => 'H',
        '╌' | '·' | '░' | '▁' | '▂' | '\u{2800}'..='\u{28ff}' => '.',
        '╎' | '┊' | '▫' | '▒' | '▃' | '▄' => ':',
        '\u{2580}'..='\u{259f}' => '#',
        '▪' => '/',
        '▣' => 'B',
        '✚' => 'N',
        '◊' => 'R',
        '★' => '$',
        '✪' => '&',
        '☆' => '0',
        '\u{2500}'..='\u{257f}' | '✔' => '+',
        '…' | '±' => '~',
        '●' => '@',
        '○' => 'o',
        '◐' | '◧' | '◈' | '◭' => '%',
        '■' => 'S',
        '□' => 's',
        '◆' => 'G',
        '◇' => 'g',
        '▲' => 'P',
        '△' => 'p',
        '✖' => 'X',
        '•' | '∙' => '*',
        '▸' | '→' | '▶' | '≥' => '>',
        '◂' | '←' | '◀' | '≤' => '<',
        '↑' | '▴' => '^',
        '↓' | '▾' | '▼' => 'v',
        _ => '?',
    }
}
