//! Every run since the dashboard opened, side by side.

use itertools::{Itertools, chain};
use ratatui::layout::Rect;

use super::race;
use crate::dashboard::action::Action;
use crate::dashboard::app::App;
use crate::dashboard::run::Run;
use crate::dashboard::screen::{Screen, duration, first_shown, number, pad, row, row_of, span};
use crate::dashboard::story;
use crate::dashboard::theme::{ACCENT, MUTED, TEXT, pill};
use crate::report::words::{hardening, money, percent, placements};
use crate::scenario::Measures;

/// A heading, the least width, and a run's cell.
type Column = (&'static str, usize, fn(&Run) -> String);

/// Those that do not fit are left out, and the last takes what remains.
const COLUMNS: [Column; 10] = [
    ("preset", 9, |run| story::presets(&run.journal)),
    ("k", 3, |run| run.journal.scenario.goal.k.to_string()),
    ("target", 7, |Run { journal, .. }| {
        journal.shares.map_or(percent(journal.scenario.goal.target), |shares| format!("{}+", percent(shares.at_least)))
    }),
    ("budget", 0, |run| run.journal.scenario.goal.budget.map_or(String::new(), money)),
    ("measures", 0, |run| {
        let measures = run.journal.scenario.goal.measures;
        if measures == Measures::Both { String::new() } else { measures.to_string() }
    }),
    ("status", 11, |run| story::status(&run.journal).0.into()),
    ("cost", 8, |Run { journal, .. }| {
        journal.best_plan().map_or("none".into(), |best| money(best.cost(&journal.scenario)))
    }),
    ("solver", 9, |run| duration(run.solver_seconds())),
    ("plans/storms", 13, |run| [run.journal.iterations, run.journal.storms_tried].map(number).join("/")),
    ("plan", 12, |Run { journal, .. }| {
        let (scenario, plan) = (&*journal.scenario, journal.best_plan().map(|moment| &*moment.plan));
        plan.map_or(String::new(), |plan| {
            format!("harden {}; rent {}", hardening(scenario, &plan.hardened), placements(scenario, plan))
        })
    }),
];
const NUMBER_WIDTH: usize = 3;

pub fn draw(screen: &mut Screen, app: &App, area: Rect) {
    let inner = screen.frame_with(area, "Runs", span("r adds another; R races the presets", MUTED));
    let body = Rect { y: inner.y + 1, height: inner.height.saturating_sub(1), ..inner };
    let first = first_shown(app.shown, app.runs.len(), body.height.into());
    let runs = &app.runs[first..app.runs.len().min(first + usize::from(body.height))];
    let lines = table(runs, usize::from(inner.width).saturating_sub(NUMBER_WIDTH));
    screen.row(inner, 0, span(pad("#", NUMBER_WIDTH) + &lines[0], MUTED));
    let drawn = race::drawn(app);
    for (index, (run, line)) in runs.iter().zip(&lines[1..]).enumerate() {
        let style = if first + index == app.shown { pill(ACCENT) } else { TEXT };
        let colour =
            drawn.iter().find(|(drawn, _)| drawn.number == run.number).map_or(MUTED, |(_, colour)| colour.bold());
        screen.row(body, index, row([span(pad(&run.number.to_string(), NUMBER_WIDTH), colour), span(line, style)]));
        screen.on_click(row_of(body, index), Action::ShowRun(first + index));
    }
    screen.thumb(body, first, app.runs.len());
}

/// The headings, and then a line for each run. A column that is empty is left out.
fn table(runs: &[Run], mut room: usize) -> Vec<String> {
    let mut lines = vec![String::new(); 1 + runs.len()];
    for (index, (heading, least, cell)) in COLUMNS.into_iter().enumerate() {
        let cells = chain([heading.to_owned()], runs.iter().map(cell)).collect_vec();
        let needed = cells.iter().map(|cell| cell.chars().count() + 2).fold(least, usize::max);
        let width = if index + 1 == COLUMNS.len() { room.max(least) } else { needed };
        if width <= room + 2 && (least > 0 || cells[1..].iter().any(|cell| !cell.is_empty())) {
            lines.iter_mut().zip(&cells).for_each(|(line, cell)| *line += &pad(cell, width.min(room)));
            room -= width.min(room);
        }
    }
    lines.into_iter().map(|line| line + &" ".repeat(room)).collect()
}
