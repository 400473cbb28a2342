//! The rows without a frame: the header, the sentence and the key bar.

use itertools::Itertools;
use ratatui::layout::{Margin, Rect};
use ratatui::text::Span;

use crate::dashboard::action::Action;
use crate::dashboard::action::View;
use crate::dashboard::app::App;
use crate::dashboard::bindings;
use crate::dashboard::journal::What;
use crate::dashboard::screen::{Row, Screen, duration, number, row, shorten, span, wrap};
use crate::dashboard::story::{self, Sentence};
use crate::dashboard::theme::{ACCENT, MUTED, NOTICE, STRONG, TEXT, pill};
use crate::report::words::{caveats, count, problem_name};

pub fn header(screen: &mut Screen, app: &App, area: Rect) {
    let state = state(app);
    // The smallest screen has room for one space between tabs.
    let gap = if area.width < 92 { "" } else { " " };
    let tabs = View::ALL.iter().zip(1..).map(|(&view, digit)| {
        let [key, name] = if view == app.view { [pill(ACCENT); 2] } else { [ACCENT, MUTED] };
        (
            row([
                span(format!(" {digit} "), key),
                span(format!("{view:?}{}", if view == app.view { " " } else { gap }), name),
            ]),
            Action::Show(view),
        )
    });
    let mut items = tabs.collect_vec();
    let mut room =
        usize::from(area.width).saturating_sub(items.iter().map(|item| item.0.width()).sum::<usize>() + state.width());
    let name = row([span(" Stormhold ", STRONG)]);
    if name.width() <= room {
        room -= name.width();
        items.insert(0, (name, Action::Help));
    }
    buttons(screen, area, items);
    let figures = [pace(app), clock(app)].into_iter().filter(|figure| figure.width() > 0);
    let mut right = vec![state];
    for figure in figures.rev() {
        let Some(left) = room.checked_sub(figure.width() + 3) else { break };
        right.splice(0..0, figure.spans.into_iter().chain([span("   ", TEXT)]));
        room = left;
    }
    screen.row(area, 0, row(right).right_aligned());
}

fn state(app: &App) -> Span<'static> {
    let (word, style) = match app.run() {
        run if run.pausing => ("pausing", NOTICE),
        run if run.is_replay && run.is_running() => ("replaying", ACCENT),
        run => story::status(&run.journal),
    };
    span(format!(" {} ", word.to_uppercase()), pill(style))
}

/// Solver time, apart from the time spent waiting.
pub fn clock(app: &App) -> Row {
    let (solver, waited) = (duration(app.run().solver_seconds()), format!("{:.0} s", app.run().waited_seconds));
    row([span("solver ", MUTED), span(solver, TEXT), span("  waited ", MUTED), span(waited, TEXT)])
}

pub fn pace(app: &App) -> Row {
    let pace = app.run().pace(app.pace).name();
    if app.run().is_over() { Row::default() } else { row([span("pace ", MUTED), span(pace, TEXT)]) }
}

pub fn sentence(screen: &mut Screen, app: &App, area: Rect) {
    let Sentence { sign, style, text } = story::headline(app);
    let area = area.inner(Margin::new(1, 0));
    let mut lines = wrap(&text, area.width - 2);
    let most_lines = usize::from(area.height).clamp(1, 2);
    if lines.len() > most_lines {
        let rest = lines.split_off(most_lines - 1).join(" ");
        lines.push(shorten(&rest, usize::from(area.width - 2)));
    }
    let top = usize::from(area.height > 2);
    for (index, line) in lines.iter().enumerate() {
        let sign = span(format!("{:2}", if index == 0 { sign } else { "" }), style.bold());
        screen.row(area, top + index, row([sign, span(line, STRONG)]));
    }
    if let Some(aside) = aside(app).filter(|_| lines.len() == 1) {
        screen.row(area, top + 1, span(format!("  {}", shorten(&aside, usize::from(area.width - 2))), MUTED));
    }
}

/// What else is going on, for the sentence's spare row.
fn aside(app: &App) -> Option<String> {
    let journal = app.journal();
    if matches!(app.moment().what, What::Opening) && app.is_live() && !journal.enhancements.is_published() {
        return Some("Press P to watch the paper's own algorithm on it, or R to race the presets.".into());
    }
    if let Some(moment) = &app.pinned {
        let [step, steps] = [moment.number, journal.latest.number].map(number);
        return Some(format!("Step {step} of {steps}, at {} of solver time.", duration(moment.seconds)));
    }
    let run = Some(app.run()).filter(|run| run.is_running() && app.what_if.is_none() && !run.is_on_a_slow_path())?;
    match journal.solve.filter(|solve| !solve.finished) {
        Some(solve) => Some(format!("Solving {}: {}", problem_name(solve.problem), story::solve_bounds(&solve))),
        None => run.bounds_computed().map(|bounds| format!("At work: {} so far.", number(bounds) + " LPs and bounds")),
    }
}

/// That the enhancements make the study slow, the way back, and how far the problem under way has got.
fn slow_path(screen: &mut Screen, app: &App, area: Rect) {
    let (journal, area) = (app.journal(), area.inner(Margin::new(1, 0)));
    let mut text =
        row([span("! Slow at this size; ", NOTICE), span("F", ACCENT.bold()), span(" returns to fast.", NOTICE)]);
    if let Some(solve) = journal.solve {
        let (role, room) = (solve.problem.role().to_uppercase(), usize::from(area.width).saturating_sub(text.width()));
        let state = if solve.finished { "solved".to_owned() } else { story::solve_bounds(&solve) };
        let mut shown = format!(" {role}: {state}, {}", count(solve.nodes, "node"));
        // A number that is cut short would mislead, so whole parts go.
        while shown.chars().count() > room {
            shown.truncate(shown.rfind(", ").unwrap_or(0));
        }
        text.push_span(span(shown, MUTED));
    }
    screen.row(area, 0, text);
    screen.on_click(area, Action::Switches);
}

pub fn warning(screen: &mut Screen, app: &App, area: Rect) {
    match caveats(app.scenario()).next() {
        Some(caveat) if !app.run().is_on_a_slow_path() => screen.row(area, 0, span(format!(" ! {caveat}"), NOTICE)),
        _ => slow_path(screen, app, area),
    }
}

pub fn keys(screen: &mut Screen, app: &App, area: Rect) {
    let button = |(binding, word): (&bindings::Binding, &str)| {
        let text = row([span(format!(" {}", binding.key_names()), ACCENT.bold()), span(format!(" {word} "), MUTED)]);
        (text, binding.keys[binding.keys.len() - 1].1)
    };
    let (last, first): (Vec<_>, Vec<_>) =
        bindings::hints(app).map(button).partition(|(_, action)| matches!(action, Action::Help | Action::Quit));
    let last_width = last.iter().map(|(text, _)| text.width() as u16).sum::<u16>();
    let rest = Rect { width: area.width - last_width, ..area };
    buttons(screen, rest, first);
    buttons(screen, Rect { x: rest.right(), width: last_width, ..area }, last);
}

/// From the left, leaving out those that do not fit.
fn buttons(screen: &mut Screen, mut area: Rect, buttons: Vec<(Row, Action)>) {
    for (text, action) in buttons {
        let width = text.width() as u16;
        if width <= area.width {
            screen.row(area, 0, text);
            screen.on_click(Rect { width, ..area }, action);
            area = Rect { x: area.x + width, width: area.width - width, ..area };
        }
    }
}
