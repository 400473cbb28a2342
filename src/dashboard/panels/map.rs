//! The map's frame: the question, the period, and the legend.

use ratatui::layout::Rect;
use unicode_width::UnicodeWidthStr;

use crate::dashboard::app::App;
use crate::dashboard::map::{legend, paint};
use crate::dashboard::picture::Picture;
use crate::dashboard::screen::{Row, Screen, row, shorten, span};
use crate::dashboard::theme::{BAD, GOOD, HARDENED, MUTED, NOTICE, TEXT, pill};
use crate::report::words::{count, goal_sentence, money, percent, share_range};
use crate::scenario::{Measure, SourceKind};
use crate::watch::Halt;

pub fn draw(screen: &mut Screen, app: &App, area: Rect) {
    let (picture, scenario) = (app.picture(), app.scenario());
    let note = note(app, &picture);
    let room = usize::from(area.width).saturating_sub(note.width() + 7);
    let (name, goal) = (&scenario.name, &scenario.goal);
    let down = format!("any {} down", count(goal.k, "line"));
    let titles = match app.journal().shares.zip(goal.budget) {
        Some((shares, budget)) => {
            let most = format!("{} buys {}", money(budget), share_range(shares.at_least, shares.at_most));
            [format!("{name} · {most} with {down}"), format!("{most}, {down}")]
        }
        None => [goal_sentence(goal), format!("serve {}, {down}", percent(goal.target))]
            .map(|goal| format!("{name} · {goal}")),
    };
    let title = titles.into_iter().find(|title| title.width() <= room).unwrap_or_else(|| shorten(name, room));
    screen.frame_with(area, &title, note);
    paint(&app.map, &picture, screen.buffer);

    let zoom = zoom(app);
    screen.footer(
        area,
        key(
            &picture,
            app.map.is_sketch(),
            usize::from(area.width).saturating_sub(zoom.width() + if zoom.width() > 0 { 7 } else { 4 }),
        ),
    );
    screen.footer(area, zoom.right_aligned());
}

fn note(app: &App, picture: &Picture) -> Row {
    let mode = if app.what_if.is_some() { Some(" WHAT IF ") } else { app.pinned.as_ref().map(|_| " HISTORY ") };
    let period = match (picture.response, app.replies.get(&picture.scene).map(|reply| &reply.answer)) {
        (Some(_), _) => format!("period {}/{}", picture.t + 1, picture.scenario.horizon.periods),
        (_, Some(Err(Halt::Failed(_) | Halt::TimeLimit))) => "no response".into(),
        _ => "responding…".into(),
    };
    let mode = mode.into_iter().flat_map(|mode| [span(mode, pill(NOTICE)), span(" ", TEXT)]);
    row(mode.chain([span(period, TEXT)]))
}

fn zoom(app: &App) -> Row {
    let (zoom, beyond) = app.map.extent();
    let arrows: String = beyond.into_iter().map(|heading| ['↑', '→', '↓', '←'][heading as usize]).collect();
    match zoom {
        _ if app.map.is_sketch() => span(format!("+ for detail {arrows}").trim_end(), NOTICE).into(),
        0 => Row::default(),
        _ => span(format!("zoom {zoom} {arrows}").trim_end(), NOTICE).into(),
    }
}

/// As much of the legend as fits.
fn key(picture: &Picture, is_sketch: bool, room: usize) -> Row {
    let mut entries = legend().to_vec();
    let feeder = &picture.scenario.feeder;
    let sells = |kind| picture.scenario.kinds_for_sale().any(|sold| sold == kind);
    entries.retain(|entry| match entry.2 {
        "critical" => picture.critical.exists,
        "switch" => !is_sketch && picture.has_zones(),
        "new switch" => sells(Measure::Switches),
        "switch for sale" => !is_sketch && sells(Measure::Switches),
        "built" | "for sale" => sells(Measure::Ties) || sells(Measure::Generators),
        "reg" => !is_sketch && feeder.lines.iter().any(|line| line.has_regulator()),
        "cap" => !is_sketch && feeder.sources.iter().any(|source| source.kind == SourceKind::Capacitor),
        _ => true,
    });
    if is_sketch {
        entries.retain(|entry| !["lit", "part", "dark", "hardened", "open", "load"].contains(&entry.2));
        let [calm, troubled] = match picture.response {
            Some(_) => [(GOOD, "lit"), (BAD, "dark")],
            None => [(MUTED, "joined"), (BAD, "cut off")],
        }
        .map(|(style, name)| ("⠢⠔", style, name, ""));
        entries.splice(0..0, [("▄▀", HARDENED, "hardened", ""), calm, troubled]);
    }
    let gap = if room > 110 { "  " } else { " " };
    let first = |count: usize| {
        let entry = |(index, &(sign, style, name, _)): (usize, &(&str, _, &str, &str))| {
            [span(if index > 0 { gap } else { "" }, MUTED), span(sign, style), span(format!(" {name}"), MUTED)]
        };
        row(entries[..count].iter().enumerate().flat_map(entry))
    };
    (0..=entries.len()).rev().map(first).find(|key| key.width() <= room).unwrap_or_default()
}
