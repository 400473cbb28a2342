//! How the study is being solved: the enhancements, the current problem, and the latest steps.

use ratatui::layout::Rect;

use crate::dashboard::action::Action;
use crate::dashboard::app::App;
use crate::dashboard::screen::{Fields, Screen, number, row, row_of, span, wrap};
use crate::dashboard::story;
use crate::dashboard::theme::{ACCENT, GOOD, MUTED, NOTICE, STRONG, TEXT};
use crate::enhancements::Enhancement;
use crate::report::words::{count, list, problem_name};

pub fn draw(screen: &mut Screen, app: &App, area: Rect) {
    let journal = app.journal();
    let enhancements = journal.enhancements;
    let preset = enhancements.preset_name();
    let inner = screen.frame_with(area, "Solver", row([span("preset ", MUTED), span(preset, STRONG)]));
    let mut fields = Fields::new(8, inner.width);
    match journal.solve {
        None => {
            fields.add("SCIP", "not needed so far", TEXT);
            let bounds = app.run().bounds_computed().map(|bounds| format!("{} LPs and bounds", number(bounds)));
            bounds.into_iter().for_each(|bounds| fields.add("Work", &bounds, TEXT));
        }
        Some(solve) => {
            let (verb, style) = if solve.finished { ("solved", TEXT) } else { ("solving", ACCENT) };
            fields.add(
                if solve.by_search { "Search" } else { "SCIP" },
                &format!("{verb} {}", problem_name(solve.problem)),
                style,
            );
            fields.add("Size", &story::solve_size(&solve), TEXT);
            fields.add("Bounds", &story::solve_bounds(&solve), TEXT);
            let work = format!("{}; {} in all", count(solve.nodes, "node"), count(journal.solves, "solve"));
            fields.add("Work", &work, TEXT);
        }
    }
    if fields.rows.len() + Enhancement::ALL.len() < usize::from(inner.height) {
        fields.add_spans("", []);
        for enhancement in Enhancement::ALL {
            let (state, style) = if enhancements.has(enhancement) { ("on", GOOD) } else { ("off", MUTED) };
            let idle = enhancements.why_idle(enhancement).map_or(String::new(), |why| format!(" has no effect: {why}"));
            fields.add(state, &format!("{}{idle}", enhancement.name()), if idle.is_empty() { style } else { NOTICE });
        }
    } else {
        fields.add("On", &list(enhancements.iter().map(Enhancement::name)), GOOD);
    }
    screen.rows(inner, fields.rows);
    screen.on_click(area, Action::Switches);
}

/// The steps up to the one on screen, the newest at the bottom.
pub fn log(screen: &mut Screen, app: &App, area: Rect) {
    let (inner, journal) = (screen.frame(area, "Steps"), app.journal());
    let mut rows = Vec::new();
    for moment in journal.back_from(app.moment()).take(inner.height.into()) {
        let sentence = story::of_moment(journal, moment);
        let lines = wrap(&sentence.text, inner.width.saturating_sub(2));
        if !rows.is_empty() && rows.len() + lines.len() > usize::from(inner.height) {
            break;
        }
        let style = if moment.is_verdict() || rows.is_empty() { TEXT } else { MUTED };
        for (index, line) in lines.into_iter().enumerate().rev() {
            let sign = span(format!("{:2}", if index == 0 { sentence.sign } else { "" }), sentence.style);
            rows.push((row([sign, span(line, style)]), moment.number));
        }
    }
    for (index, (text, number)) in rows.into_iter().rev().enumerate() {
        screen.row(inner, index, text);
        screen.on_click(row_of(inner, index), Action::Pin(number));
    }
}
