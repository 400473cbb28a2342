//! The cuts: the storms that defeated a plan, which no later plan may fall to.

use itertools::Itertools;
use ratatui::layout::Rect;

use crate::adversary::{Cut, CutKind};
use crate::dashboard::action::Action;
use crate::dashboard::app::App;
use crate::dashboard::formula::{self, Formula};
use crate::dashboard::journal::{Searched, What};
use crate::dashboard::screen::{Fields, Screen, first_shown, number, pad, paragraph, row, row_of, span};
use crate::dashboard::theme::{ACCENT, BAD, MUTED, STRONG, TEXT, pill};
use crate::report::words::{
    hardening, line_names, list as in_words, money, percent, placements, purchases, tank_levels,
};
use crate::scenario::{Plan, Scenario};

/// More lines than the panel has room to name.
const MOST_RANKED: usize = 100;
const MOST_TERMS: usize = 16;
const OWN_CUT: &str =
    "The master found it for its LP's point, with no adversary. Only a sample of such cuts is listed.";
const NONE_YET: &str = "A cut is a storm that defeats a plan. Every later plan must survive it. There is none yet.";

pub fn list(screen: &mut Screen, app: &App, area: Rect) {
    let (journal, scenario) = (app.journal(), &**app.scenario());
    let own = if journal.own_cuts > 0 { format!(" + {} own", number(journal.own_cuts)) } else { String::new() };
    let inner = screen.frame_with(area, "Cuts", span(number(journal.cut_count) + &own, TEXT));
    if journal.cuts.is_empty() {
        return screen.rows(inner, paragraph(NONE_YET, MUTED, inner.width));
    }
    let digits = journal.cut_count.max(journal.own_cuts).to_string().len().max(2);
    let dearest = journal.trace.points.iter().find_map(|point| point.bounds.upper);
    let cost_width = dearest.map_or(9, |dearest| money(dearest.round()).len()).max(7);
    let columns =
        |number: &str, cost: &str, served: &str| format!("{number:>digits$} {cost:>cost_width$}  {served:>6}  ");
    let storm_width = usize::from(inner.width).saturating_sub(columns("", "", "").len());
    screen.row(inner, 0, span(columns("#", "cost", "served") + &pad("losing", storm_width), MUTED));

    let body = Rect { y: inner.y + 1, height: inner.height.saturating_sub(1), ..inner };
    let chosen = journal.cut_position(app.moment());
    let first = first_shown(chosen.unwrap_or(0), journal.cuts.len(), body.height.into());
    for (index, moment) in journal.cuts.range(first..).take(body.height.into()).enumerate() {
        let (number, served, style) = match &moment.what {
            What::Cut { number, cut, .. } => (number, percent(cut.served_at_most), TEXT),
            What::Searched(searched) => (&searched.own_cuts, "own".into(), MUTED),
            _ => continue,
        };
        let is_shown = moment.number == app.moment().number;
        let [figures, storm] = if is_shown { [pill(ACCENT); 2] } else { [style, BAD] };
        let text = columns(&number.to_string(), &money(moment.plan.cost(scenario).round()), &served);
        let damaged = moment.storm().into_iter().flat_map(|storm| &storm.damaged);
        let lines = pad(&line_names(scenario, damaged).join(" "), storm_width);
        screen.row(body, index, row([span(text, figures), span(lines, storm)]));
        screen.on_click(row_of(body, index), Action::Pin(moment.number));
    }
    screen.thumb(body, first, journal.cuts.len());
}

pub fn detail(screen: &mut Screen, app: &App, area: Rect) {
    match &app.moment().what {
        What::Cut { number: position, cut, row, .. } if app.shows_formulas => {
            let inner =
                screen.frame_with(area, &format!("Cut {}", number(*position)), span(describe(cut.kind).0, TEXT));
            write(screen, inner, |most| formula::of_cut(app.scenario(), cut, row.get(), most));
        }
        What::Cut { number, cut, .. } => in_prose(screen, app, area, (*number, cut)),
        What::Searched(searched) if searched.cut.is_some() => own_cut(screen, app, area, searched),
        _ => {
            let inner = screen.frame(area, "Cut");
            screen.rows(
                inner,
                paragraph("Choose a cut to see its storm and the plan that it ruled out.", MUTED, inner.width),
            );
        }
    }
}

/// With as many terms as fit.
fn write(screen: &mut Screen, area: Rect, formula: impl Fn(usize) -> Formula) {
    let rows = |most: usize| {
        let (Formula { lines, key }, mut fields) = (formula(most), Fields::new(6, area.width));
        lines.iter().for_each(|(word, mathematics)| fields.add(word, mathematics, STRONG));
        [fields.rows, paragraph(&key, MUTED, area.width)].concat()
    };
    let fitting = (1..=MOST_TERMS).rev().map(rows).find_or_last(|rows| rows.len() <= usize::from(area.height));
    screen.rows(area, fitting.unwrap_or_default());
}

fn own_cut(screen: &mut Screen, app: &App, area: Rect, searched: &Searched) {
    let (scenario, Some((storm, row))) = (&**app.scenario(), &searched.cut) else { return };
    let inner = screen.frame_with(area, &format!("Own cut {}", number(searched.own_cuts)), span("sliding cut", TEXT));
    if app.shows_formulas {
        return write(screen, inner, |most| formula::of_row(scenario, row, most));
    }
    let mut fields = Fields::new(10, inner.width);
    fields.most_rows = 2;
    fields.add("Leaning", &ruled_out(scenario, &app.moment().plan), TEXT);
    fields.add("Storm", &in_words(line_names(scenario, &storm.damaged)), BAD);
    fields.most_rows = 3;
    if inner.height >= 7 {
        fields.add("Kind", OWN_CUT, MUTED);
    }
    screen.rows(inner, fields.rows);
}

fn in_prose(screen: &mut Screen, app: &App, area: Rect, (position, cut): (usize, &Cut)) {
    let scenario = &**app.scenario();
    let (kind, meaning) = describe(cut.kind);
    let inner = screen.frame_with(area, &format!("Cut {}", number(position)), span(kind, TEXT));
    let is_tall = inner.height >= 10;
    let mut fields = Fields::new(10, inner.width);
    fields.most_rows = if is_tall { 3 } else { 2 };
    fields.add("Ruled out", &ruled_out(scenario, &cut.plan), TEXT);
    fields.most_rows -= usize::from(inner.height < 6);
    fields.add("Ranking", &ranking(scenario, cut), TEXT);
    fields.most_rows = 2;
    let picked = cut.damage_under(&app.journal().latest.plan, scenario);
    let picked = in_words(line_names(scenario, &picked));
    fields.add("Now picks", &if is_tall { format!("{picked}, under the current plan") } else { picked }, BAD);
    if is_tall {
        fields.add("Tanks", &tank_levels(scenario, &cut.storm.fills), TEXT);
        fields.add("Kind", meaning, MUTED);
    }
    screen.rows(inner, fields.rows);
}

/// Lines of equal weight in an LP tie.
fn ranking(scenario: &Scenario, cut: &Cut) -> String {
    match &cut.objective {
        Some(objective) => objective.lines.iter().map(|group| line_names(scenario, group).join(" = ")).join(" > "),
        None => line_names(scenario, cut.ranking.iter().take(MOST_RANKED)).join(" > "),
    }
}

fn ruled_out(scenario: &Scenario, plan: &Plan) -> String {
    let bought = if plan.bought.is_empty() { String::new() } else { format!("; buy {}", purchases(scenario, plan)) };
    format!("harden {}{bought}; rent {}", hardening(scenario, &plan.hardened), placements(scenario, plan))
}

fn describe(kind: CutKind) -> (&'static str, &'static str) {
    match kind {
        CutKind::Fixed => ("fixed cut", "Its storm is this damage, less whatever a plan hardens."),
        CutKind::Ranked => ("ranked cut", "Its storm is the first k lines of the ranking that a plan leaves exposed."),
        CutKind::Sliding => {
            ("sliding cut", "Each of its lines slides along the feeder to the first that a plan leaves exposed.")
        }
        CutKind::Optimality => ("OU cut", "Its storm is the optimum of a linear program over a plan's own storms."),
    }
}
