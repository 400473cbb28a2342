//! The bounds of the latest runs on one chart.

use itertools::Itertools;
use ratatui::layout::Rect;
use ratatui::style::Style;

use super::cost;
use super::course::Course;
use super::plot::{Anchor, Plot};
use crate::dashboard::app::App;
use crate::dashboard::run::Run;
use crate::dashboard::screen::{Screen, row, span};
use crate::dashboard::story;
use crate::dashboard::theme::{ACCENT, GOOD, MUTED, NOTICE, TEXT, TRUCK, pill};
use crate::dashboard::trace::Axis;
use crate::report::words::short_money;

const COLOURS: [Style; 4] = [TRUCK, ACCENT, NOTICE, GOOD];

/// The runs on the chart, each with its colour: the latest, or the latest up to the one that is chosen. Of a race, only the racers.
pub fn drawn(app: &App) -> Vec<(&Run, Style)> {
    let end = if app.shown + COLOURS.len() >= app.runs.len() { app.runs.len() } else { app.shown + 1 };
    let is_rival = |run: &&Run| app.run().race.is_none() || run.race == app.run().race;
    let latest = app.runs[end.saturating_sub(COLOURS.len())..end].iter().filter(is_rival);
    latest.map(|run| (run, COLOURS[run.number % COLOURS.len()])).collect()
}

pub fn draw(screen: &mut Screen, app: &App, area: Rect) {
    let (runs, axis) = (drawn(app), app.axis());
    let along = if axis == Axis::Time { "solver time, on a log scale" } else { "plans tried" };
    let inner = screen.frame_with(area, "Bounds on the least cost", span(format!("by {along}"), MUTED));
    let ranges = runs.iter().map(|(run, _)| cost::range(&run.journal.trace.points));
    let range = ranges.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1))).unwrap_or((0.0, 1.0));
    let plot = Plot::new(screen, inner, range, Anchor::Bottom, short_money);
    let course = Course::new(&plot, axis, runs.iter().map(|(run, _)| *run), true);
    course.ticks(screen);
    // A short run's upper bound would be hidden by a long one's at the chart's edge. Of the lower bounds, the chosen one lies on top.
    for &(run, style) in runs.iter().sorted_by(|a, b| axis.of(&b.0.standing()).total_cmp(&axis.of(&a.0.standing()))) {
        plot.bound(screen, &course.series(run, |point| point.bounds.upper), style);
    }
    let mut ends = Vec::new();
    for &(run, style) in runs.iter().sorted_by_key(|(run, _)| run.number == app.run().number) {
        let lower = course.series(run, |point| Some(point.bounds.lower));
        plot.bound(screen, &lower, style);
        ends.push((plot.area.x + lower.len() as u16 - 1, plot.y(run.journal.bounds.lower), run, style));
    }
    for &(x, y, run, style) in &ends {
        let number = run.number.to_string();
        let width = number.len() as u16;
        let below = ends.iter().filter(|other| (other.0, other.1) == (x, y) && other.2.number < run.number).count();
        let y = (y + below as u16).min(plot.area.bottom() - 1);
        screen.row(Rect { x: x + 1 - width, y, width, height: 1 }, 0, span(number, pill(style)));
    }
    let entry = |&(run, style): &(&Run, Style)| {
        [
            span(run.number.to_string(), pill(style)),
            span(format!(" {}", story::presets(&run.journal)), style),
            span("  ", TEXT),
        ]
    };
    screen.footer(area, row(runs.iter().flat_map(entry).dropping_back(1)));
}
