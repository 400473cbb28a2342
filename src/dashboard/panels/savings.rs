//! What each kind of measure saves: how much more the study would cost without it.

use itertools::chain;
use ratatui::layout::Rect;

use crate::dashboard::curves::{Cost, Curves};
use crate::dashboard::screen::{Screen, pad, row, shorten, span};
use crate::dashboard::theme::{GOOD, MUTED, TEXT};
use crate::report::words::{money, percent, short_money};
use crate::scenario::{Goal, Measure};

pub const HEIGHT: u16 = 5;
const NAME_WIDTH: usize = 18;
const WIDEST_COLUMN: usize = 26;

pub fn draw(screen: &mut Screen, curves: &Curves, goal: &Goal, area: Rect) {
    let (all, kinds) = curves.without_each_kind();
    let title = format!("What each measure saves, at k {} and {}", goal.k, percent(goal.target));
    let inner = screen.frame(area, &title);
    let width = ((usize::from(inner.width) - NAME_WIDTH) / kinds.len().max(1)).min(WIDEST_COLUMN);
    let line = |name: &str, style, cell: &dyn Fn(Measure, Cost) -> String| {
        let cells = kinds.iter().map(|&(kind, cost)| format!("{:>width$}", shorten(&cell(kind, cost), width - 1)));
        row(chain([pad(name, NAME_WIDTH)], cells).map(|text| span(text, style)))
    };
    let rows = [
        line("", MUTED, &|kind, _| kind.noun().into()),
        line("cost without it", TEXT, &|_, cost| {
            cost.bounds().map_or("·".into(), |bounds| range(bounds, "no plan", width))
        }),
        line("so it saves", GOOD, &|_, cost| {
            saving(cost, all).map_or(String::new(), |saved| range(saved, "needed", width))
        }),
    ];
    screen.rows(inner, rows);
}

/// Bounds on it, once some plan is known to hold with all measures.
fn saving(without: Cost, all: Cost) -> Option<(f64, f64)> {
    let (without, all) = without.bounds().zip(all.bounds().filter(|all| all.1.is_finite()))?;
    Some(((without.0 - all.1).max(0.0), (without.1 - all.0).max(0.0)))
}

fn range((least, most): (f64, f64), if_infinite: &str, width: usize) -> String {
    let both = format!("{} to {}", short_money(least), short_money(most));
    match (least.is_finite(), most.is_finite()) {
        (false, _) => if_infinite.into(),
        _ if most - least < 0.5 => money(least.round()),
        (_, true) if both.len() < width => both,
        _ => format!("{}+", short_money(least)),
    }
}
