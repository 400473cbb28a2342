//! The plan and the storm on the map, in words.

use std::borrow::Cow;
use std::sync::Arc;

use itertools::Itertools;
use ratatui::layout::Rect;

use crate::dashboard::app::App;
use crate::dashboard::journal::What;
use crate::dashboard::scene::Scene;
use crate::dashboard::screen::{Fields, Screen, meter, number, row, span};
use crate::dashboard::theme::{self, BAD, BOUGHT, HARDENED, MUTED, STRONG, TEXT, TRUCK};
use crate::report::critical::Critical;
use crate::report::words::{self, equipment, hardening, line_names, list, money, placements, purchases, tank_levels};

pub fn draw(screen: &mut Screen, app: &App, area: Rect) {
    let (scenario, Scene { plan, storm }, moment) = (&**app.scenario(), app.scene(), app.moment());
    let title = match moment.what {
        _ if app.what_if.is_some() => "What if".into(),
        What::Ended(_) => "Final plan".into(),
        _ if app.survival().is_some() => "Best so far".into(),
        What::Searched(_) => "Leaning towards".into(),
        _ if moment.iteration == 0 => "No plan yet".into(),
        _ if app.journal().has_failed(moment) => format!("Plan {} failed", number(moment.iteration)),
        _ => format!("Plan {}", number(moment.iteration)),
    };
    let inner = screen.frame_with(
        area,
        &title,
        row([
            span("costs ", MUTED),
            span(
                money(if Arc::ptr_eq(&plan, &moment.plan) { moment.cost(scenario) } else { plan.cost(scenario) }),
                STRONG,
            ),
        ]),
    );
    let mut fields = Fields::new(7, inner.width);
    fields.most_rows = if inner.height >= 7 { 2 } else { 1 };
    let style = |is_empty, style| if is_empty { MUTED } else { style };
    fields.add("Harden", &hardening(scenario, &plan.hardened), style(plan.hardened.is_empty(), HARDENED));
    if scenario.has_anything_for_sale() {
        fields.most_rows = if inner.height >= 9 { 2 } else { 1 };
        let named = purchases(scenario, &plan);
        let fits = named.len() <= fields.most_rows * usize::from(fields.value_width);
        fields.add("Buy", &if fits { named } else { equipment(&plan) }, style(plan.bought.is_empty(), BOUGHT));
    }
    let unplaced = if Arc::ptr_eq(&plan, &moment.plan) { moment.unplaced() } else { &[] };
    let rent =
        match (placements(scenario, &plan), list(unplaced.iter().map(|&truck| &scenario.fleet.trucks[truck].name))) {
            (placed, _) if unplaced.is_empty() => placed,
            (_, others) if plan.trucks.is_empty() => format!("{others}, no site yet"),
            (placed, others) => format!("{placed}; {others}, no site yet"),
        };
    fields.add("Rent", &rent, style(plan.trucks.is_empty() && unplaced.is_empty(), TRUCK));
    let damaged = line_names(scenario, &storm.damaged);
    fields.add(
        "Storm",
        &if damaged.is_empty() { list(&damaged) } else { damaged.iter().join(", ") },
        style(damaged.is_empty(), BAD),
    );
    if !storm.fills.is_empty() && fields.rows.len() + 2 <= usize::from(inner.height) {
        fields.most_rows = 1;
        fields.add("Tanks", &tank_levels(scenario, &storm.fills), TEXT);
    }
    served(&mut fields, app);
    screen.rows(inner, fields.rows);
}

fn served(fields: &mut Fields, app: &App) {
    let Some(answer) = app.answer() else { return fields.add("Served", "…", MUTED) };
    let mut answer = Cow::Borrowed(&**answer);
    // The study may have proved a closer bound than the screen's quick response has.
    if let (What::Cut { cut, .. }, None, None) = (&app.moment().what, &app.what_if, app.survival())
        && cut.served_at_most < answer.served_at_most
    {
        answer.to_mut().served_at_most = cut.served_at_most.max(answer.served);
    }
    let passing = app.scenario().goal.passing_share();
    let is_decided = answer.served >= passing || answer.served_at_most < passing;
    let style = if is_decided && !app.awaits_a_worst_storm() { theme::verdict(answer.served >= passing) } else { TEXT };
    let figure = format!("{:7}", words::served(&answer) + " ");
    let weighted = if Critical::of(&app.scenario().feeder).exists { "weighted " } else { "" };
    let bar =
        meter(answer.served, usize::from(fields.value_width).saturating_sub(figure.len() + weighted.len()), style);
    fields.add_spans("Served", itertools::chain([span(figure, style.bold()), span(weighted, MUTED)], bar));
}
