//! Every run since the dashboard opened, side by side.

use ratatui::layout::Rect;

use crate::dashboard::action::Action;
use crate::dashboard::app::App;
use crate::dashboard::run::Run;
use crate::dashboard::screen::{Screen, duration, first_shown, number, pad, row_of, span};
use crate::dashboard::story;
use crate::dashboard::theme::{ACCENT, MUTED, TEXT, pill};
use crate::report::words::{hardening, money, percent, placements};

/// Each column's heading and width. Those that do not fit are left out, and the last takes what remains.
const COLUMNS: [(&str, usize); 11] = [
    ("#", 3),
    ("k", 3),
    ("target", 8),
    ("budget", 10),
    ("measures", 10),
    ("status", 12),
    ("cost", 11),
    ("solver", 10),
    ("preset", 9),
    ("plans", 9),
    ("plan", 20),
];

pub fn draw(screen: &mut Screen, app: &App, area: Rect) {
    let inner = screen.frame_with(area, "Runs", span("r adds another", MUTED));
    screen.row(inner, 0, span(line(COLUMNS.map(|(heading, _)| heading.to_owned()), inner.width), MUTED));
    let body = Rect { y: inner.y + 1, height: inner.height.saturating_sub(1), ..inner };
    let first = first_shown(app.shown, app.runs.len(), body.height.into());
    for (position, run) in app.runs.iter().enumerate().skip(first).take(body.height.into()) {
        let style = if position == app.shown { pill(ACCENT) } else { TEXT };
        screen.row(body, position - first, span(line(cells(run), body.width), style));
        screen.on_click(row_of(body, position - first), Action::ShowRun(position));
    }
    screen.thumb(body, first, app.runs.len());
}

fn cells(run: &Run) -> [String; COLUMNS.len()] {
    let (journal, scenario) = (&run.journal, &*run.journal.scenario);
    let plan = journal.best_plan().map(|moment| &*moment.plan);
    [
        run.number.to_string(),
        scenario.goal.k.to_string(),
        journal.shares.map_or(percent(scenario.goal.target), |shares| format!("{}+", percent(shares.at_least))),
        scenario.goal.budget.map_or("none".into(), money),
        scenario.goal.measures.name().into(),
        story::status(journal).0.into(),
        journal.bounds.upper.map_or("none".into(), money),
        duration(run.solver_seconds()),
        journal.enhancements.preset().map_or("custom", |preset| preset.name()).into(),
        number(journal.iterations),
        plan.map_or(String::new(), |plan| {
            format!("harden {}; rent {}", hardening(scenario, &plan.hardened), placements(scenario, plan))
        }),
    ]
}

fn line(cells: [String; COLUMNS.len()], width: u16) -> String {
    let (mut text, mut room) = (String::new(), usize::from(width));
    for (index, (cell, (_, least))) in cells.iter().zip(COLUMNS).enumerate() {
        if least > room {
            break;
        }
        let width = if index + 1 == COLUMNS.len() { room } else { least };
        text += &(pad(cell, width - 1) + " ");
        room -= width;
    }
    text + &" ".repeat(room)
}
