//! The outer loop: the bounds on the least cost, closing in on each other.

use itertools::Itertools;
use ratatui::layout::Rect;

use super::bars;
use super::course::{CHART_HEIGHT, Course};
use super::plot::{Anchor, Plot};
use crate::dashboard::app::App;
use crate::dashboard::journal::Journal;
use crate::dashboard::screen::{Row, Screen, number, row, span};
use crate::dashboard::theme::{BAD, BORDER, LOWER_BOUND, MUTED, STRONG, TEXT, UPPER_BOUND};
use crate::dashboard::trace::{Bounds, Standing};
use crate::report::chart::cost_range;
use crate::report::words::{money, percent, short_money};

/// With little room, a bar stands in for the chart.
pub fn draw(screen: &mut Screen, app: &App, area: Rect) {
    let journal = app.journal();
    let bounds = app.pinned.as_ref().map_or(journal.bounds, |moment| moment.bounds);
    let gap = bounds.gap().map(|gap| row([span("gap ", MUTED), span(format!("{:.1}%", gap * 100.0), STRONG)]));
    let target = journal.shares.map_or(String::new(), |_| format!(" of {}", percent(journal.scenario.goal.target)));
    let inner = screen.frame_with(area, &format!("Least cost{target}"), gap.unwrap_or_default());
    let (lower, upper) = (money(bounds.lower), bounds.upper.map_or("unknown".into(), money));
    let fits = "at least at most ".len() + lower.len() + upper.len() <= usize::from(inner.width);
    let (least, most) = if fits { ("at least ", "at most ") } else { ("min ", "max ") };
    screen.row(inner, 0, row([span(least, MUTED), span(lower, LOWER_BOUND.bold())]));
    screen.row(inner, 0, row([span(most, MUTED), span(upper, UPPER_BOUND.bold())]).right_aligned());
    if inner.height >= CHART_HEIGHT {
        chart(screen, app, Rect { y: inner.y + 1, height: inner.height - 1, ..inner });
        let counts = counts(journal, inner.width);
        screen.footer(area, counts.clone().right_aligned());
        if counts.width() + 22 <= usize::from(area.width) {
            screen.footer(area, row([span("·", BAD), span(" failed plan", MUTED)]));
        }
    } else {
        screen.row(inner, 1, bar(journal, bounds, inner.width));
        screen.row(inner, 2, counts(journal, inner.width));
        screen.row(inner, 3, bars::clock(app));
        screen.footer(area, bars::pace(app).right_aligned());
    }
}

/// The storms give way to the master's own cuts, if there is no room for both.
fn counts(journal: &Journal, width: u16) -> Row {
    let (plans, storms) = ((journal.iterations, " plan"), (journal.storms_tried, " storm"));
    let (cuts, own) = ((journal.cut_count, " cut"), (journal.own_cuts, " own cut"));
    let choices = match journal.own_cuts {
        0 => vec![vec![plans, storms, cuts]],
        _ => vec![vec![plans, storms, cuts, own], vec![plans, cuts, own], vec![plans, own]],
    };
    let rows = choices.into_iter().map(figures);
    rows.find_or_last(|row| row.width() <= usize::from(width)).unwrap_or_default()
}

fn figures(counts: Vec<(usize, &str)>) -> Row {
    let figure = |(count, noun): (usize, &str)| {
        [
            span(number(count), TEXT),
            span(format!("{noun}{}", if count == 1 { "" } else { "s" }), MUTED),
            span("  ", TEXT),
        ]
    };
    row(counts.into_iter().flat_map(figure).dropping_back(1))
}

/// From zero to the upper bound: what is ruled out, then the gap.
fn bar(journal: &Journal, bounds: Bounds, width: u16) -> Row {
    let (width, share) = (usize::from(width), bounds.gap().map_or(0.0, |gap| 1.0 - gap));
    let ruled_out = ((share * width as f64) as usize).min(width);
    let style = if ruled_out == width && journal.ending.is_some() { UPPER_BOUND } else { LOWER_BOUND };
    row([span("█".repeat(ruled_out), style), span("░".repeat(width - ruled_out), BORDER)])
}

fn chart(screen: &mut Screen, app: &App, area: Rect) {
    let plot = Plot::new(
        screen,
        area,
        range(app.journal().trace.without_its_opening(app.axis())),
        Anchor::Bottom,
        short_money,
    );
    let course = Course::draw(screen, app, &plot);
    failed_plans(screen, app.journal(), &plot, &course);
    plot.bound(screen, &course.series(app.run(), |point| Some(point.bounds.lower)), LOWER_BOUND);
    plot.bound(screen, &course.series(app.run(), |point| point.bounds.upper), UPPER_BOUND);
}

pub fn range(points: &[Standing]) -> (f64, f64) {
    cost_range(points.iter().map(|point| (point.bounds.lower, point.bounds.upper)))
}

/// A dot at the cost of each plan that failed, or of an even sample of them.
fn failed_plans(screen: &mut Screen, journal: &Journal, plot: &Plot, course: &Course) {
    let apart = 1 + journal.cut_count.min(journal.cuts.len()) / usize::from(2 * plot.area.width.max(1));
    for moment in journal.cuts.iter().filter(|moment| moment.is_defeat()).step_by(apart) {
        let cost = moment.plan.cost(&journal.scenario);
        if plot.contains(cost) {
            screen.glyph(course.x(&moment.standing()), plot.y(cost), '·', BAD);
        }
    }
}
