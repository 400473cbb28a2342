//! The hours after the storm: where each truck is, what it gives and has left, and the load that is served.

use itertools::Itertools;
use ratatui::layout::Rect;
use ratatui::style::Style;

use super::{Picture, first_shown};
use crate::dashboard::app::App;
use crate::dashboard::bindings::Action;
use crate::dashboard::screen::{Row, Screen, kw, meter, pad, paragraph, row, span};
use crate::dashboard::theme::{ACCENT, GENERATOR, GOOD, MUTED, NOTICE, STRONG, TEXT, TRUCK, pill};
use crate::report::words::site_name;
use crate::response::{Period, TruckState};
use crate::scenario::{Scenario, TruckId};

const NARROWEST_PERIOD: usize = 11;
/// The frame, the row of periods and the two rows of load.
const OTHER_ROWS: u16 = 5;

/// One row of the table: its name, and its cell in a period for a given width.
type Track<'a> = (Row, Box<dyn Fn(usize, &Period, usize) -> Row + 'a>);

/// At least `least`, and up to `most` if the trucks need it.
pub fn height(app: &App, least: u16, most: u16) -> u16 {
    let trucks = app.scene().plan.trucks.len() as u16;
    let in_full = OTHER_ROWS + 3 * trucks;
    (if in_full <= most && most > 12 { in_full } else { OTHER_ROWS - 1 + trucks }).max(least.max(7)).min(most)
}

pub fn draw(screen: &mut Screen, app: &App, area: Rect) {
    let picture = Picture::new(app);
    let (scenario, trucks) = (picture.scenario, picture.scene.plan.rented().collect_vec());
    let spare_rows = usize::from(area.height.saturating_sub(OTHER_ROWS));
    let in_full = 3 * trucks.len() <= spare_rows;
    let note = match (trucks.is_empty(), in_full) {
        (true, _) => "this plan rents none",
        (_, true) => "",
        _ => "site, output in kW, hydrogen left in kg",
    };
    let inner = screen.frame_with(area, "Trucks and load", span(note, MUTED));
    let Some(response) = picture.response else {
        return screen.rows(inner, paragraph("Working out the response…", MUTED, inner.width));
    };
    let name_width = if inner.width < 78 && !in_full { 8 } else { 11 };
    let mut tracks: Vec<Track> = Vec::new();
    for &truck in &trucks {
        tracks.extend(if in_full { full_tracks(scenario, truck) } else { vec![brief_track(scenario, truck)] });
        tracks.extend((4 * trucks.len() <= spare_rows).then(blank));
    }
    tracks.extend(load_tracks(scenario).into_iter().take(if tracks.len() + 3 <= usize::from(inner.height) {
        2
    } else {
        1
    }));

    let (room, periods) = (usize::from(inner.width).saturating_sub(name_width) + 1, response.periods.len());
    let fitting = (room / NARROWEST_PERIOD).clamp(1, periods.max(1));
    let width = room / fitting;
    screen.row(inner, 0, span("Period", MUTED));
    screen.rows(
        Rect { y: inner.y + 1, height: inner.height.saturating_sub(1), width: name_width as u16 - 1, ..inner },
        tracks.iter().map(|track| track.0.clone()),
    );
    let shown = response.periods.iter().enumerate().skip(first_shown(picture.t, periods, fitting)).take(fitting);
    for (position, (t, period)) in shown.enumerate() {
        let column =
            Rect { x: inner.x + (name_width + position * width) as u16, width: width.max(1) as u16 - 1, ..inner };
        let heading =
            span(format!("{:^1$}", t + 1, column.width.into()), if t == picture.t { pill(ACCENT) } else { MUTED });
        let cells = tracks.iter().map(|(_, cell)| cell(t, period, column.width.into()));
        screen.rows(column, itertools::chain([heading.into()], cells).take(column.height.into()));
        screen.on_click(column, Action::ShowPeriod(t));
    }
}

fn blank<'a>() -> Track<'a> {
    (Row::default(), Box::new(|_, _, _| Row::default()))
}

fn truck_track<'a>(name: Row, truck: TruckId, cell: impl Fn(&TruckState, usize) -> Row + 'a) -> Track<'a> {
    (
        name,
        Box::new(move |_, period, width| period.trucks.get(&truck).map(|state| cell(state, width)).unwrap_or_default()),
    )
}

fn brief_track(scenario: &Scenario, truck: TruckId) -> Track<'_> {
    truck_track(span(&scenario.fleet.trucks[truck].name, TRUCK.bold()).into(), truck, move |state, width| {
        let left = format!("{:>3.0}", state.hydrogen_kg.max(0.0));
        let room = width.saturating_sub(left.len());
        let mut spans = match state.site {
            Some(site) => {
                let output = format!("{:>4.0} ", state.output.p_kw.abs());
                let place = pad(site_name(scenario, site), room.saturating_sub(output.len()));
                vec![span(place, pill(TRUCK)), span(output, TEXT)]
            }
            None => vec![span(pad("road →", room), TRUCK)],
        };
        spans.push(span(left, GENERATOR));
        row(spans)
    })
}

fn full_tracks(scenario: &Scenario, id: TruckId) -> Vec<Track<'_>> {
    let truck = &scenario.fleet.trucks[id];
    let place = move |state: &TruckState, width: usize| match state.site {
        Some(site) => span(pad(&format!(" at {}", site_name(scenario, site)), width), pill(TRUCK)).into(),
        None => span(format!("{:∙^1$}▸", " road ", width.saturating_sub(1)), TRUCK).into(),
    };
    let output =
        |state: &TruckState, width| gauge(kw(state.output.p_kw), state.output.p_kw / truck.p_max_kw, width, TRUCK);
    let hydrogen = |state: &TruckState, width| {
        gauge(format!("{:.1}", state.hydrogen_kg.max(0.0)), state.hydrogen_kg / truck.tank_kg, width, GENERATOR)
    };
    vec![
        truck_track(span(&truck.name, TRUCK.bold()).into(), id, place),
        truck_track(span(" output kW", MUTED).into(), id, output),
        truck_track(span(" H2 kg", MUTED).into(), id, hydrogen),
    ]
}

fn load_tracks(scenario: &Scenario) -> [Track<'_>; 2] {
    let load_kw = |t: usize, period: &Period| {
        let buses = scenario.feeder.buses.iter().zip(&period.served_share);
        buses.fold((0.0, 0.0), |(served, demand), (bus, share)| {
            (served + bus.demand_kw(t) * share, demand + bus.demand_kw(t))
        })
    };
    let figures = move |t, period: &Period, _| {
        let (served_kw, demand_kw): (f64, f64) = load_kw(t, period);
        row([span(format!("{served_kw:.0}"), STRONG), span(format!("/{demand_kw:.0}"), MUTED)])
    };
    let bar = move |t, period: &Period, width| {
        let (served_kw, demand_kw) = load_kw(t, period);
        row(meter(served_kw / demand_kw, width, if served_kw > 0.9999 * demand_kw { GOOD } else { NOTICE }))
    };
    [(span("Load kW", STRONG).into(), Box::new(figures)), (span(" served", MUTED).into(), Box::new(bar))]
}

fn gauge(figure: String, share: f64, width: usize, style: Style) -> Row {
    let figure = format!("{figure:<5} ");
    let bar = meter(share, width.saturating_sub(figure.len()), style);
    row(itertools::chain([span(figure, TEXT)], bar))
}
