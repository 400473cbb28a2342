//! The gap between the bounds on a log scale, which shows the last percents as clearly as the first.

use ratatui::layout::Rect;

use super::course::Course;
use super::plot::Plot;
use crate::dashboard::app::App;
use crate::dashboard::screen::{Screen, row, span};
use crate::dashboard::theme::{MUTED, NOTICE, STRONG};

/// The powers of ten at which the scale may end, and the one that stands for no gap.
const LEAST_POWERS: (f64, f64) = (-4.0, -2.0);
const CLOSED: f64 = -9.0;

pub fn draw(screen: &mut Screen, app: &App, area: Rect) {
    let journal = app.journal();
    let gap = app.pinned.as_ref().map_or(journal.bounds, |moment| moment.bounds).gap();
    let now = gap.map_or("no plan holds yet".into(), |gap| format!("{:.2}%", gap * 100.0));
    let inner = screen.frame_with(area, "Gap", span(now, STRONG));
    let powers = journal.trace.points.iter().filter_map(|point| Some(point.bounds.gap()?.log10()));
    let least = powers.filter(|&power| power > CLOSED).fold(LEAST_POWERS.1, f64::min).max(LEAST_POWERS.0);
    let plot = Plot::of_powers(screen, inner, (least.floor() as i32, 0), label);
    let course = Course::draw(screen, app, &plot);
    plot.bound(screen, &course.series(app.run(), |point| Some(point.bounds.gap()?.log10().max(CLOSED))), NOTICE);
    screen.footer(area, row([span("log scale", MUTED)]).right_aligned());
}

fn label(power: f64) -> String {
    format!("{}%", (10_f64.powf(power + 6.0)).round() / 1e4)
}
