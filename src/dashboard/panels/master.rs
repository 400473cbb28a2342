//! The master at work: its open nodes, and the cuts that it has found by itself.

use ratatui::layout::Rect;

use super::course::Course;
use super::plot::Plot;
use crate::dashboard::app::App;
use crate::dashboard::screen::{Screen, number, row, span};
use crate::dashboard::theme::{BAD, GENERATOR, MUTED};
use crate::dashboard::trace::Standing;
use crate::master::Searcher;
use crate::report::words::short_money;

const LEAST_POWER: f64 = 2.0;

pub fn draw(screen: &mut Screen, app: &App, area: Rect) {
    let journal = app.journal();
    let method = journal.searcher.map_or("", |searcher| match searcher {
        Searcher::PlanTree => "tree of plans",
        Searcher::BranchAndCut => "branch and cut",
    });
    let inner = screen.frame_with(area, "Master", span(method, MUTED));
    screen.row(inner, 0, row([span("open nodes ", MUTED), span(number(journal.open_nodes), GENERATOR.bold())]));
    if journal.own_cuts > 0 {
        let own_cuts = row([span("own cuts ", MUTED), span(number(journal.own_cuts), BAD.bold())]);
        screen.row(inner, 0, own_cuts.right_aligned());
    }
    let most = journal.trace.points.iter().map(|point| point.open_nodes.max(point.own_cuts)).max().unwrap_or(0);
    let chart = Rect { y: inner.y + 1, height: inner.height.saturating_sub(1), ..inner };
    let powers = (0, (most as f64).log10().ceil().max(LEAST_POWER) as i32);
    let plot = Plot::of_powers(screen, chart, powers, |power| short_money(10_f64.powf(power)));
    let course = Course::draw(screen, app, &plot);
    let power = |count: usize| (count > 0).then(|| (count as f64).log10());
    plot.line(screen, &course.series(app.run(), |point: &Standing| power(point.own_cuts)), BAD);
    plot.line(screen, &course.series(app.run(), |point: &Standing| power(point.open_nodes)), GENERATOR);
    screen.footer(area, row([span("log scale", MUTED)]).right_aligned());
}
