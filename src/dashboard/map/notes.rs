//! What is written around the diagram, most important first: trucks and their drives, projects, sources, loads and flows.

use itertools::{Itertools, chain};
use ratatui::style::Style;

use super::diagram::Diagram;
use super::labels::{above, around, below, level, width};
use super::sheet::Sheet;
use crate::dashboard::picture::Picture;
use crate::dashboard::screen::{kw, shorten};
use crate::dashboard::theme::{self, BOUGHT, GENERATOR, GOOD, HARDENED, MUTED, TRUCK};
use crate::report::islands::{Light, TRACE_KW};
use crate::report::layout::grid::{Heading, LEVEL, Point, point};
use crate::report::words::grouped;
use crate::response::{Period, Response};
use crate::scenario::{BusId, Purchase, SourceKind, TruckId};
use crate::study::projects::Anchor;

const LONGEST_NAME: usize = 10;

/// A truck's way between two sites, and the periods that it is on the road.
struct Drive {
    truck: TruckId,
    from: BusId,
    to: BusId,
    periods: std::ops::Range<usize>,
}

pub fn annotate(sheet: &mut Sheet, diagram: &Diagram, picture: &Picture) {
    let drives = picture.response.map(|response| drives(picture, response)).unwrap_or_default();
    let [columns, rows] = diagram.scale.pitch;
    let is_roomy = columns >= 12.0 && rows >= 4.0;
    trucks(sheet, diagram, picture, &drives, is_roomy);
    projects(sheet, diagram, picture);
    sources(sheet, diagram, picture, is_roomy);
    drives.iter().for_each(|drive| trail(sheet, &diagram.road(drive.from, drive.to)));
    if columns >= 9.0 && rows >= 4.0 {
        loads(sheet, diagram, picture, if is_roomy { " kW" } else { "" });
    }
    if let Some(period) = picture.period().filter(|_| !diagram.scale.sketch) {
        flows(sheet, diagram, picture, period);
    }
}

fn drives(picture: &Picture, response: &Response) -> Vec<Drive> {
    let sites = &picture.scenario.fleet.sites;
    let of_truck = |(&truck, &start)| {
        // Counted from 1, after the start.
        let stops =
            (1..).zip(&response.periods).filter_map(move |(t, period)| Some((t, period.trucks.get(&truck)?.site?)));
        let legs = chain([(0, start)], stops).tuple_windows().filter(|((_, from), (_, to))| from != to);
        legs.map(move |((left, from), (arrived, to))| Drive {
            truck,
            from: sites[from].bus,
            to: sites[to].bus,
            periods: left..arrived - 1,
        })
    };
    picture.scene.plan.trucks.iter().flat_map(of_truck).collect()
}

fn trucks(sheet: &mut Sheet, diagram: &Diagram, picture: &Picture, drives: &[Drive], is_roomy: bool) {
    let fleet = &picture.scenario.fleet;
    for (&truck, &start) in &picture.scene.plan.trucks {
        let name = shorten(&fleet.trucks[truck].name, LONGEST_NAME);
        let drive = drives.iter().rfind(|drive| drive.truck == truck && drive.periods.start <= picture.t);
        let at = match drive {
            Some(drive) if drive.periods.contains(&picture.t) => {
                let road = diagram.road(drive.from, drive.to);
                let progress = (picture.time - drive.periods.start as f64) / drive.periods.len() as f64;
                road[((progress * road.len() as f64) as usize).min(road.len() - 1)]
            }
            _ => diagram.buses[drive.map_or(fleet.sites[start].bus, |drive| drive.to)],
        };
        let state = picture.period().and_then(|period| period.trucks.get(&truck));
        let texts = match state.map(|state| (state.site, state.output.p_kw)) {
            Some((None, _)) => vec![format!("{name}→")],
            Some((_, output_kw)) if is_roomy && output_kw > TRACE_KW => {
                vec![format!(" {name} {} kW ", kw(output_kw)), format!(" {name} ")]
            }
            _ if diagram.scale.pitch[0] >= 7.0 => vec![format!(" {name} "), name.clone()],
            _ => vec![name.clone()],
        };
        let style = theme::pill(TRUCK);
        let is_driving = state.is_some_and(|state| state.site.is_none());
        let placed = !is_driving && texts.iter().any(|text| beside(sheet, at, text, style));
        if let Some(text) = texts.last().filter(|_| !placed && sheet.shows(at)) {
            sheet.insist(&around(at, width(text), 4).collect_vec(), text, style);
        }
    }
}

fn projects(sheet: &mut Sheet, diagram: &Diagram, picture: &Picture) {
    for &(number, anchor) in picture.project_numbers {
        let at = match anchor {
            Anchor::Line(line) => diagram.wires[line].mark,
            Anchor::Bus(bus) => diagram.buses[bus],
        };
        let text = format!("#{number}");
        let starts = around(at, width(&text), 3).collect_vec();
        if sheet.shows(at) && !sheet.note(starts.iter().copied(), &text, theme::pill(HARDENED)) {
            sheet.insist(&starts, &text, theme::pill(HARDENED));
        }
    }
}

fn sources(sheet: &mut Sheet, diagram: &Diagram, picture: &Picture, is_roomy: bool) {
    for (id, source) in picture.scenario.feeder.sources.iter_enumerated() {
        let (name, style) = match source.kind {
            SourceKind::Substation => ("grid".to_owned(), GOOD),
            SourceKind::Generator => match (shorten(&source.name, LONGEST_NAME), Purchase::Generator(id)) {
                (name, generator) if picture.has_bought(generator) => (format!("✚{name}"), BOUGHT),
                (name, _) if picture.scenario.catalogue.generators.contains_key(&id) => (format!("+{name}"), MUTED),
                (name, _) => (name, GENERATOR),
            },
            SourceKind::Capacitor if diagram.scale.sketch => continue,
            SourceKind::Capacitor => ("╪".to_owned(), GENERATOR),
        };
        let output_kw = picture.period().map(|period| period.sources[id].p_kw).filter(|&kw| is_roomy && kw > TRACE_KW);
        let mut texts = chain(output_kw.map(|output_kw| format!("{name} {} kW", kw(output_kw))), [name]);
        texts.any(|text| beside(sheet, diagram.buses[source.bus], &text, style.bold()));
    }
}

/// Writes `text` next to a bus, or next to the name that follows the bus. False if there is no room.
fn beside(sheet: &mut Sheet, at: Point, text: &str, style: Style) -> bool {
    let width = width(text);
    let name_end = (1..).map(|x| at + point(x, 0)).take_while(|&cell| sheet.is_name(cell)).last();
    let after_name = name_end.filter(|&end| sheet.is_free(end + point(1, 0))).map(|end| end + point(2, 0));
    let second_row = below(at, width).map(|start| start + point(0, 1));
    let second_row =
        second_row.into_iter().filter(|_| sheet.is_note(at + point(0, 1)) || sheet.is_note(at + point(2, 1)));
    let starts = chain!(after_name, below(at, width), level(at, width), above(at, width), second_row).collect_vec();
    sheet.note(starts, text, style)
}

fn trail(sheet: &mut Sheet, road: &[Point]) {
    let free = road.iter().tuple_windows().filter(|(cell, _)| sheet.is_free(**cell)).collect_vec();
    for (position, &(&cell, &next)) in free.iter().enumerate() {
        let is_head = position + 1 == free.len();
        let glyph = if is_head { ["▴", "▸", "▾", "◂"][cell.heading_to(next) as usize] } else { "∙" };
        sheet.claim(cell, glyph, TRUCK);
    }
}

fn loads(sheet: &mut Sheet, diagram: &Diagram, picture: &Picture, unit: &str) {
    for (id, bus) in picture.scenario.feeder.buses.iter_enumerated().filter(|(_, bus)| bus.p_kw > 0.0) {
        let (at, demand_kw) = (diagram.buses[id], bus.demand_kw(picture.t));
        if !sheet.shows(at) {
            continue;
        }
        let text = match (picture.light(id), picture.period()) {
            (Some(Light::Partial | Light::Dark), Some(period)) => {
                format!("↓{}/{}{unit}", kw(demand_kw * period.served_share[id]), kw(demand_kw))
            }
            _ => format!("↓{}{unit}", kw(demand_kw)),
        };
        let weight = Some(bus.weight).filter(|_| !unit.is_empty() && picture.critical.includes(bus));
        let text = weight.map_or(text.clone(), |weight| format!("{text} x{}", grouped(weight)));
        let rows = if diagram.scale.pitch[1] >= 5.0 { 0..3 } else { 0..2 };
        let starts = below(at, width(&text));
        sheet.note(rows.flat_map(|row| starts.map(|start| start + point(0, row))), &text, MUTED);
    }
}

/// An arrow on each line that is long enough, the way that its power flows.
fn flows(sheet: &mut Sheet, diagram: &Diagram, picture: &Picture, period: &Period) {
    for (line, wire) in diagram.wires.iter_enumerated() {
        let flow_kw = period.flows[line].p_kw;
        let position = wire.cells.iter().position(|&(cell, _)| cell == wire.mark);
        let Some(run) = position.and_then(|at| wire.cells.get(at.checked_sub(2)?..at + 3)) else { continue };
        let is_clear = run.iter().all(|&(cell, arms)| arms == LEVEL && sheet.is_wire(cell));
        if flow_kw.abs() > TRACE_KW && is_clear {
            let eastward = (run[0].0.heading_to(run[1].0) == Heading::East) == (flow_kw > 0.0);
            let feed = picture.feed(picture.scenario.feeder.lines[line].from);
            let style =
                if picture.scene.plan.hardened.contains(&line) { Some(theme::HARDENED) } else { feed.map(theme::feed) };
            sheet.glyph(wire.mark, if eastward { '▸' } else { '◂' }, style.unwrap_or(MUTED));
        }
    }
}
