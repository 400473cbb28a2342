//! The hours after the storm: where each truck is, what it gives and has left, and the load that is served.

use itertools::{Itertools, chain};
use ratatui::layout::Rect;
use ratatui::style::Style;

use crate::dashboard::action::Action;
use crate::dashboard::app::App;
use crate::dashboard::picture::Picture;
use crate::dashboard::screen::{Row, Screen, first_shown, kw, meter, paragraph, row, shorten, span};
use crate::dashboard::theme::{ACCENT, GENERATOR, GOOD, MUTED, NOTICE, STRONG, TEXT, TRUCK, pill};
use crate::report::critical::Critical;
use crate::report::fuel;
use crate::report::words::{count, site_name};
use crate::response::{Period, Power, Response, TruckState};
use crate::scenario::{Bus, Scenario, Source, SourceId, SourceKind, TruckId};

const NARROWEST_PERIOD: usize = 11;
const LONGEST_SOURCE: usize = 12;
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
    let picture = app.picture();
    let (scenario, trucks) = (picture.scenario, picture.scene.plan.rented().collect_vec());
    let spare_rows = usize::from(area.height.saturating_sub(OTHER_ROWS));
    let in_full = 3 * trucks.len() <= spare_rows;
    let has_energy = |&truck: &TruckId| scenario.fleet.trucks[truck].energy_kwh.is_some();
    let left = match trucks.iter().map(has_energy).all_equal_value() {
        Ok(true) => "kWh left",
        Err(Some(_)) => "kg or kWh left",
        _ => "hydrogen left kg",
    };
    let note = match (trucks.is_empty(), in_full) {
        (true, _) => span("this plan rents no truck", MUTED).into(),
        (_, true) => Row::default(),
        _ => row([span("▲site ", TRUCK), span("output kW ", TEXT), span(left, GENERATOR)]),
    };
    let inner = screen.frame_with(area, "After the storm", note);
    let Some(response) = picture.response else {
        return screen.rows(inner, paragraph(&without_a_response(&picture), MUTED, inner.width));
    };
    let of_truck = |&truck| if in_full { full_tracks(scenario, truck) } else { vec![brief_track(scenario, truck)] };
    let mut groups = trucks.iter().map(of_truck).collect_vec();
    let mut spare_rows = spare_rows.checked_sub(groups.iter().map(Vec::len).sum());
    groups.insert(0, load_tracks(scenario).into_iter().take(1 + usize::from(spare_rows.is_some())).collect());
    if let Some(rows) = spare_rows.filter(|&rows| in_full && rows >= picture.sources().count().min(8)) {
        let sources = picture.sources().take(rows).collect_vec();
        spare_rows = Some(rows - sources.len());
        groups.push(sources.into_iter().map(|(id, source)| source_track(id, source)).collect());
    }
    if spare_rows.is_some_and(|rows| rows + 1 >= groups.len()) && in_full {
        groups.iter_mut().skip(1).for_each(|group| group.insert(0, blank()));
    }
    let tracks = groups.into_iter().flatten().collect_vec();
    let usual = if inner.width < 78 && !in_full { 9 } else { 11 + u16::from(inner.width > 80) };
    // A name ends in its unit, which must not be cut off.
    let name_width =
        tracks.iter().map(|track| track.0.width() as u16 + 1).fold(usual, u16::max).min(inner.width / 4).max(usual);
    table(screen, inner, name_width, &tracks, response, picture.t);
}

/// A column for each period, or for as many around period `now` as fit.
fn table(screen: &mut Screen, area: Rect, name_width: u16, tracks: &[Track], response: &Response, now: usize) {
    let names = tracks.iter().map(|track| track.0.clone());
    screen.rows(Rect { width: name_width - 1, ..area }, chain([span("Period", MUTED).into()], names));
    let (room, periods) = (usize::from(area.width.saturating_sub(name_width)) + 1, response.periods.len());
    // The load's figures are never cut short.
    let load_width = |(t, period)| tracks.first().map_or(0, |(_, cell)| cell(t, period, 0).width());
    let narrowest =
        response.periods.iter().enumerate().map(load_width).fold(NARROWEST_PERIOD, |most, width| most.max(width + 1));
    let fitting = (room / narrowest).clamp(1, periods.max(1));
    let (pitch, gap) = ((room / fitting) as u16, if room / fitting > narrowest + 1 { 2 } else { 1 });
    let shown = response.periods.iter().enumerate().skip(first_shown(now, periods, fitting)).take(fitting);
    for (position, (t, period)) in (0..).zip(shown) {
        let column = Rect { x: area.x + name_width + position * pitch, width: pitch.saturating_sub(gap), ..area };
        let heading = span(format!(" {:<1$}", t + 1, column.width.into()), if t == now { pill(ACCENT) } else { MUTED });
        let cells = tracks.iter().map(|(_, cell)| cell(t, period, column.width.into()));
        screen.rows(column, chain([heading.into()], cells).take(column.height.into()));
        screen.on_click(column, Action::ShowPeriod(t));
    }
}

fn source_track(id: SourceId, source: &Source) -> Track<'_> {
    let (name, style) = if source.kind == SourceKind::Substation { ("Grid", GOOD) } else { (&*source.name, GENERATOR) };
    let is_capacitor = source.kind == SourceKind::Capacitor;
    let cell = move |_, period: &Period, width| {
        let Power { p_kw, q_kvar } = period.sources[id];
        let (output, most) = if is_capacitor { (q_kvar, source.q_max_kvar) } else { (p_kw, source.p_max_kw) };
        gauge(kw(output), output / most, width, style)
    };
    (
        row([
            span(shorten(name, LONGEST_SOURCE), style.bold()),
            span(if is_capacitor { " kvar" } else { " kW" }, MUTED),
        ]),
        Box::new(cell),
    )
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
        let left = span(format!("{:.0}", fuel::amount(&scenario.fleet, truck, state.hydrogen_kg).0), GENERATOR);
        let Some(site) = state.site else { return row([span("road▸ ", TRUCK), left]) };
        let output = span(format!(" {:.0} ", state.output.p_kw.abs()), TEXT);
        let room = width.saturating_sub(output.width() + left.width());
        // Where it is tight, the sign gives way to the name.
        let name = site_name(scenario, site);
        let place = if name.len() < room { format!("▲{name}") } else { shorten(name, room) };
        row([span(place, TRUCK.bold()), output, left])
    })
}

fn full_tracks(scenario: &Scenario, id: TruckId) -> Vec<Track<'_>> {
    let truck = &scenario.fleet.trucks[id];
    let place = move |state: &TruckState, width: usize| match state.site {
        Some(site) => span(shorten(&format!("▲ at {}", site_name(scenario, site)), width), TRUCK.bold()).into(),
        None => span(format!("{:∙^1$}▸", " road ", width.saturating_sub(1)), pill(TRUCK)).into(),
    };
    let output =
        |state: &TruckState, width| gauge(kw(state.output.p_kw), state.output.p_kw / truck.p_max_kw, width, TRUCK);
    let hydrogen = move |state: &TruckState, width| {
        let left = fuel::amount(&scenario.fleet, id, state.hydrogen_kg).0;
        gauge(
            format!("{left:.*}", usize::from(truck.energy_kwh.is_none())),
            state.hydrogen_kg / truck.tank_kg,
            width,
            GENERATOR,
        )
    };
    vec![
        truck_track(
            row([
                span(&truck.name, TRUCK.bold()),
                span(format!(" {}", truck.fuel.as_deref().unwrap_or_default()), MUTED),
            ]),
            id,
            place,
        ),
        truck_track(span(" output kW", MUTED).into(), id, output),
        truck_track(span(if truck.energy_kwh.is_some() { " left kWh" } else { " H2 kg" }, MUTED).into(), id, hydrogen),
    ]
}

fn load_tracks(scenario: &Scenario) -> [Track<'_>; 2] {
    let load_kw = |t: usize, period: &Period, weight: fn(&Bus) -> f64| {
        let buses = scenario.feeder.buses.iter().zip(&period.served_share);
        buses.fold((0.0, 0.0), |(served, demand), (bus, share)| {
            (served + weight(bus) * bus.demand_kw(t) * share, demand + weight(bus) * bus.demand_kw(t))
        })
    };
    let figures = move |t, period: &Period, _| {
        let (served_kw, demand_kw): (f64, f64) = load_kw(t, period, |_| 1.0);
        row([span(format!("{served_kw:.0}"), STRONG), span(format!("/{demand_kw:.0}"), MUTED)])
    };
    let is_weighted = Critical::of(&scenario.feeder).exists;
    let bar = move |t, period: &Period, width| {
        let (served, demand) = load_kw(t, period, |bus| bus.weight);
        let (share, style) = (served / demand, if served > 0.9999 * demand { GOOD } else { NOTICE });
        match is_weighted {
            true => gauge(format!("{:.1}%", (1000.0 * share + 1e-3).floor() / 10.0), share, width, style),
            false => row(meter(share, width, style)),
        }
    };
    let bar_name = span(if is_weighted { "Weighted" } else { " served" }, MUTED);
    [(span("Load kW", STRONG).into(), Box::new(figures)), (bar_name.into(), Box::new(bar))]
}

fn gauge(figure: String, share: f64, width: usize, style: Style) -> Row {
    let figure = format!("{figure:<5} ");
    let bar = meter(share, width.saturating_sub(figure.len()), style);
    row(chain([span(figure, TEXT)], bar))
}

fn without_a_response(picture: &Picture) -> String {
    let (buses, cut_off) = (&picture.scenario.feeder.buses, picture.loads_cut_off());
    if cut_off.is_empty() {
        return "No response is known yet.".into();
    }
    let (loads, p_kw) = (count(cut_off.len(), "load"), kw(cut_off.iter().map(|&bus| buses[bus].p_kw).sum()));
    format!("The storm cuts {loads} off from the grid, with {p_kw} kW. No response is known yet.")
}
