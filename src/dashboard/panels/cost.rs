//! The outer loop: the bounds on the least cost, closing in on each other.

use itertools::Itertools;
use ratatui::layout::Rect;

use super::bars;
use super::plot::{Anchor, Plot};
use crate::dashboard::app::App;
use crate::dashboard::journal::{Bounds, Journal};
use crate::dashboard::screen::{Row, Screen, number, row, span};
use crate::dashboard::theme::{BAD, BORDER, LOWER_BOUND, MUTED, NOTICE, STRONG, TEXT, UPPER_BOUND};
use crate::report::chart::cost_range;
use crate::report::words::{money, percent, round_step, short_money};

/// With fewer rows, a bar stands in for the chart.
const CHART_HEIGHT: u16 = 7;
/// The chart starts with room for this many.
const FEWEST_PLANS: usize = 10;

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
        screen.footer(area, counts(journal).right_aligned());
        if counts(journal).width() + 22 <= usize::from(area.width) {
            screen.footer(area, row([span("·", BAD), span(" failed plan", MUTED)]));
        }
    } else {
        screen.row(inner, 1, bar(journal, bounds, inner.width));
        screen.row(inner, 2, counts(journal));
        screen.row(inner, 3, bars::clock(app));
        screen.footer(area, bars::pace(app).right_aligned());
    }
}

fn counts(journal: &Journal) -> Row {
    let counts = [(journal.iterations, " plan"), (journal.storms_tried, " storm"), (journal.cut_count, " cut")];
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
    let journal = app.journal();
    let range = cost_range(journal.trace.iter().map(|(_, bounds)| (bounds.lower, bounds.upper)));
    let plot = Plot::new(screen, area, range, Anchor::Bottom, short_money);
    // The last columns show where the bounds stand now.
    let (reach, last) = (usize::from(plot.area.width).saturating_sub(4).max(1), journal.iterations.max(FEWEST_PLANS));
    let x = |iteration: usize| plot.area.x + (iteration * reach).div_ceil(last) as u16;
    let bounds_in = |column: usize| {
        let reached = journal.trace.partition_point(|(iteration, _)| *iteration <= column * last / reach);
        reached.checked_sub(1).map_or(Bounds::default(), |point| journal.trace[point].1)
    };
    let columns = (0..=usize::from(x(journal.iterations) - plot.area.x) + 3).map(bounds_in).collect_vec();
    failed_plans(screen, journal, &plot, x);
    journal.switches.iter().for_each(|&iteration| plot.rule(screen, x(iteration), '▼', NOTICE));
    app.pinned.iter().for_each(|moment| plot.rule(screen, x(moment.iteration), '┊', TEXT));
    plot.line(screen, &columns.iter().map(|bounds| Some(bounds.lower)).collect_vec(), LOWER_BOUND);
    plot.line(screen, &columns.iter().map(|bounds| bounds.upper).collect_vec(), UPPER_BOUND);

    let step = round_step((9.0 * last as f64 / reach as f64).max(1.0)) as usize;
    plot.tick(screen, plot.area.x, "plans");
    for iteration in (step..=last).step_by(step) {
        plot.tick(screen, x(iteration) - 1, &short_money(iteration as f64));
    }
}

/// A dot at the cost of each plan that failed, or of an even sample of them.
fn failed_plans(screen: &mut Screen, journal: &Journal, plot: &Plot, x: impl Fn(usize) -> u16) {
    for moment in journal.cuts.iter().step_by(1 + journal.cuts.len() / usize::from(2 * plot.area.width.max(1))) {
        let cost = moment.plan.cost(&journal.scenario);
        if plot.contains(cost) {
            screen.glyph(x(moment.iteration), plot.y(cost), '·', BAD);
        }
    }
}
