//! The steps of the published algorithm, by the paper's numbers, with the one that is running marked.

use ratatui::layout::Rect;

use crate::adversary::{InnerStep, Stage};
use crate::dashboard::app::App;
use crate::dashboard::journal::{Moment, What};
use crate::dashboard::screen::{Screen, number, pad, row, span};
use crate::dashboard::theme::{ACCENT, LOWER_BOUND, MUTED, STRONG, TEXT, pill};
use crate::master::Purpose;
use crate::report::words::{count, money, percent};
use crate::watch::Problem;

#[derive(Clone, Copy, PartialEq)]
enum Step {
    Mp1,
    Sp1,
    Mp2,
    Sp2,
    Repeat,
    Cp,
    Pair,
    Cut,
}

/// Each with its number and name, and what it does in a few words and in more.
const STEPS: [(Step, &str, [&str; 2]); 8] = [
    (Step::Mp1, "1.2 MP1", ["cheapest plan", "the cheapest plan that survives the cuts"]),
    (Step::Sp1, "1.3 SP1", ["attack it", "attack that plan, by the inner loop"]),
    (Step::Mp2, " 2.2 MP2", ["worst storm", "the worst storm for the known responses"]),
    (Step::Sp2, " 2.3 SP2", ["best response", "the best response to that storm"]),
    (Step::Repeat, " 2.4", ["until decided", "repeat until the bounds decide the plan"]),
    (Step::Cp, " 2.5 CP", ["correction", "look for a mild storm that the cut picks"]),
    (Step::Pair, " 2.6", ["add a pair", "add its pair to the cut, and correct again"]),
    (Step::Cut, "1.4", ["cut, or stop", "add the cut, or stop if the plan holds"]),
];
const NAME_WIDTH: usize = 9;
const FIGURE_WIDTH: usize = 11;

pub fn draw(screen: &mut Screen, app: &App, area: Rect) {
    let (journal, running) = (app.journal(), running(app));
    let moment = if running.is_some() { &journal.latest } else { app.moment() };
    let inner = screen.frame(area, "The paper's steps");
    let of_this_plan = journal.back_from(moment).take_while(|earlier| earlier.iteration == moment.iteration);
    let mut steps = of_this_plan.filter_map(|earlier| match &earlier.what {
        What::Picked(step) | What::Tried(step) if step.stage != Stage::Correction => Some(step),
        _ => None,
    });
    let (inner_step, corrects) = (steps.next(), !journal.enhancements.ranks_cuts());
    let figure = |step: Step| match (step, inner_step) {
        (Step::Mp1, _) => format!("≥ {}", money(if running.is_some() { journal.bounds } else { moment.bounds }.lower)),
        (Step::Sp1, _) if moment.iteration > 0 => format!("plan {}", number(moment.iteration)),
        (Step::Mp2, Some(InnerStep { lower, .. })) => format!("≥ {}", percent(*lower)),
        (Step::Sp2, Some(InnerStep { upper, .. })) => format!("≤ {}", percent(*upper)),
        (Step::Cp | Step::Pair, _) if !corrects => "not needed".into(),
        (Step::Cut, _) if app.pinned.is_none() => count(journal.cut_count, "cut"),
        _ => String::new(),
    };
    let room = usize::from(inner.width).saturating_sub(2 + NAME_WIDTH + FIGURE_WIDTH);
    let is_wide = STEPS.iter().all(|step| step.2[1].len() <= room);
    for (index, (step, name, meanings)) in STEPS.into_iter().enumerate() {
        let (sign, style) = match (running == Some(step), running.is_none() && last_done(moment).contains(&step)) {
            (true, _) => ("▶ ", pill(ACCENT)),
            (_, true) => ("• ", pill(TEXT)),
            _ => ("  ", if matches!(step, Step::Cp | Step::Pair) && !corrects { MUTED } else { TEXT }),
        };
        let text = format!("{sign}{}{}", pad(name, NAME_WIDTH), pad(meanings[usize::from(is_wide)], room));
        let is_bound = matches!(step, Step::Mp1 | Step::Mp2 | Step::Sp2);
        let figure = span(format!("{:>FIGURE_WIDTH$}", figure(step)), if is_bound { LOWER_BOUND } else { MUTED });
        screen.row(inner, index, row([span(text, style), figure]));
    }
    let key = [span("▶", ACCENT), span(" running  ", MUTED), span("•", STRONG), span(" just done", MUTED)];
    screen.footer(area, row(key).right_aligned());
}

fn running(app: &App) -> Option<Step> {
    let journal = app.journal();
    let solve = journal.solve.filter(|solve| !solve.finished && app.pinned.is_none() && app.run().is_running())?;
    Some(match (solve.problem, &journal.latest.what) {
        (Problem::Adversary, _) => Step::Mp2,
        (Problem::Correction, _) => Step::Cp,
        (Problem::Response, What::Picked(_) | What::Tried(_)) => Step::Sp2,
        // MP1 may need a response to check one of its cuts.
        (Problem::Response | Problem::Master, _) => Step::Mp1,
    })
}

fn last_done(moment: &Moment) -> &'static [Step] {
    match &moment.what {
        What::Proposed(Purpose::Cheapest) | What::Searched(_) => &[Step::Mp1],
        What::Picked(_) => &[Step::Mp2],
        What::Tried(step) if step.stage == Stage::Correction => &[Step::Cp, Step::Pair],
        What::Tried(_) => &[Step::Sp2, Step::Repeat],
        What::Cut { .. } | What::Held { .. } | What::Ended(_) => &[Step::Cut],
        What::Opening | What::Aimed { .. } | What::Proposed(_) | What::Switched(_) | What::SetAside(_) => &[],
    }
}
