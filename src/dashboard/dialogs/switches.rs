//! Switching presets and enhancements while a study runs.

use clap::ValueEnum;
use ratatui::layout::Rect;

use super::frame::open;
use crate::dashboard::action::{Action, Change};
use crate::dashboard::app::App;
use crate::dashboard::dialog::{Switch, switches};
use crate::dashboard::screen::{Row, Screen, first_shown, pad, paragraph, row, row_of, span};
use crate::dashboard::theme::{ACCENT, GOOD, MUTED, NOTICE, STRONG, TEXT, pill};

const WIDTH: u16 = 66;
const EXPLANATION_ROWS: usize = 3;

pub fn draw(screen: &mut Screen, app: &App, chosen: usize, area: Rect) {
    let switches = switches();
    let mut rows: Vec<(Row, Option<usize>)> = Vec::new();
    for (index, &switch) in switches.iter().enumerate() {
        if index > 0 && std::mem::discriminant(&switch) != std::mem::discriminant(&switches[index - 1]) {
            rows.push(Default::default());
        }
        rows.push((switch.row(app, index == chosen), Some(index)));
    }
    let mut explanation = paragraph(&switches[chosen].explanation(app), MUTED, WIDTH);
    explanation.resize(EXPLANATION_ROWS, Row::default());
    rows.extend(itertools::chain!([Row::default()], explanation, [state(app)]).map(|row| (row, None)));

    let inner = open(screen, area, "Enhancements", WIDTH, rows.len());
    // On a short screen the list scrolls, and the explanation stays.
    let (listed, hidden) = (rows.len() - EXPLANATION_ROWS - 2, rows.len().saturating_sub(inner.height.into()));
    let position = rows.iter().position(|(_, switch)| *switch == Some(chosen)).unwrap_or(0);
    let first = first_shown(position, listed, listed - hidden);
    rows.drain(first + listed - hidden..listed);
    for (index, (text, switch)) in rows.into_iter().skip(first).enumerate() {
        screen.row(inner, index, text);
        switch.into_iter().for_each(|switch| screen.on_click(row_of(inner, index), Action::Edit(Change::Pick(switch))));
    }
}

fn state(app: &App) -> Row {
    let chosen = app
        .settings
        .enhancements
        .preset()
        .map_or("these switches".into(), |preset| format!("preset {}", preset.name()));
    match app.switchable_run().map(|position| &app.runs[position]) {
        None => span("No study is under way: these apply to the next run.", TEXT),
        Some(run) if run.journal.enhancements == app.settings.enhancements => {
            span(format!("In effect: {chosen}."), GOOD)
        }
        Some(_) => span("Waiting for the step under way to end.", NOTICE),
    }
    .into()
}

impl Switch {
    fn row(self, app: &App, is_chosen: bool) -> Row {
        let enhancements = app.settings.enhancements;
        let (is_on, name, idle) = match self {
            Self::Preset(preset) => (enhancements.preset() == Some(preset), format!("preset {}", preset.name()), None),
            Self::One(one) => (enhancements.has(one), one.name().to_owned(), enhancements.why_idle(one)),
            Self::AtOnce => (app.switch_at_once, "interrupt the running solve".to_owned(), None),
        };
        let tick = match (self, is_on) {
            (Self::Preset(_), true) => "(•)",
            (Self::Preset(_), false) => "( )",
            (_, true) => "[x]",
            (_, false) => "[ ]",
        };
        let style = if is_on { STRONG } else { TEXT };
        let name = span(pad(&format!(" {tick} {name}"), 34), if is_chosen { pill(ACCENT) } else { style });
        row([name, span(idle.map_or("", |_| " no effect in this combination"), NOTICE)])
    }

    fn explanation(self, app: &App) -> String {
        let help = |value: Option<clap::builder::PossibleValue>| Some(format!("{}.", value?.get_help()?));
        match self {
            Self::Preset(preset) => help(preset.to_possible_value()).unwrap_or_default(),
            Self::One(one) => {
                let idle = app.settings.enhancements.why_idle(one).map(|why| format!(" No effect now: {why}."));
                let narrowed = app.settings.enhancements.narrowed(one).map(|what| format!(" Here, {what}."));
                help(one.to_possible_value()).into_iter().chain(idle).chain(narrowed).collect()
            }
            Self::AtOnce => "Abandon the step under way when switching, instead of waiting for it to end.".into(),
        }
    }
}
