//! Figures of the period on screen: the islands, the sources, and the selected bus or line.

use itertools::Itertools;
use ratatui::layout::Rect;
use ratatui::style::Style;

use crate::dashboard::app::App;
use crate::dashboard::map::Item;
use crate::dashboard::picture::Picture;
use crate::dashboard::screen::{Fields, Row, Screen, kw, meter, pad, row, span};
use crate::dashboard::theme::{self, BAD, BOUGHT, GENERATOR, GOOD, HARDENED, MUTED, TEXT, TRUCK};
use crate::report::islands::{Feed, Island, TRACE_KW};
use crate::report::words::{bus_names, length, list, money, percent};
use crate::scenario::{BusId, LineId, Purchase, Scenario, SourceKind};

const NAME_WIDTH: usize = 12;
/// More buses than any panel has room to name.
const MOST_LISTED: usize = 200;

pub fn islands(screen: &mut Screen, app: &App, area: Rect) {
    let picture = app.picture();
    let inner = screen.frame_with(area, "Islands", span("served / demand", MUTED));
    let all = picture.islands.iter().flat_map(|islands| &islands.all);
    let (fed, dark): (Vec<&Island>, Vec<&Island>) = all.partition(|island| island.feed != Feed::Nothing);
    let unfed = Island {
        buses: dark.iter().flat_map(|island| island.buses.iter().copied()).collect(),
        feeders: vec!["no supply".into()],
        demand_kw: dark.iter().map(|island| island.demand_kw).sum(),
        ..Island::default()
    };
    let shown = fed.into_iter().sorted_by(|a, b| b.demand_kw.total_cmp(&a.demand_kw)).chain([&unfed]);
    let shown = shown.filter(|island| !island.buses.is_empty()).collect_vec();
    let rows_each = usize::from(inner.height) / shown.len().max(1);
    let mut fields = Fields::new(2, inner.width);
    fields.most_rows = rows_each.saturating_sub(1).clamp(1, 3);
    for island in shown {
        let style = if island.feed == Feed::Nothing { BAD } else { theme::feed(island.feed) };
        let name = match island.feeders.join("+") {
            all if all.len() <= NAME_WIDTH || island.feeders.len() == 1 => all,
            _ => format!("{} +{} more", island.feeders[0], island.feeders.len() - 1),
        };
        fields.rows.push(gauge(&name, island.served_kw, island.demand_kw, style, inner.width));
        if rows_each > 1 {
            let names = bus_names(picture.scenario, island.buses.iter().copied().sorted().take(MOST_LISTED)).join(" ");
            fields.add("", &format!("{} {names}", if island.buses.len() == 1 { "bus" } else { "buses" }), MUTED);
        }
    }
    screen.rows(inner, fields.rows);
}

pub fn sources(screen: &mut Screen, app: &App, area: Rect) {
    let picture = app.picture();
    let inner = screen.frame_with(area, "Sources", span("output / rating", MUTED));
    let (scenario, Some(period)) = (picture.scenario, picture.period()) else { return };
    let trucks = period.trucks.iter().map(|(&truck, state)| {
        let truck = &scenario.fleet.trucks[truck];
        gauge(&truck.name, state.output.p_kw, truck.p_max_kw, TRUCK, inner.width)
    });
    let stationary = picture
        .sources()
        .map(|(id, source)| (source, period.sources[id]))
        .filter(|(source, _)| source.kind != SourceKind::Capacitor)
        .map(|(source, output)| {
            let (name, style) = match source.kind {
                SourceKind::Substation => (format!("grid at {}", scenario.feeder.buses[source.bus].name), GOOD),
                SourceKind::Generator | SourceKind::Capacitor => (source.name.clone(), GENERATOR),
            };
            gauge(&name, output.p_kw, source.p_max_kw, style, inner.width)
        });
    screen.rows(inner, trucks.chain(stationary));
}

fn gauge(name: &str, power_kw: f64, most_kw: f64, style: Style, width: u16) -> Row {
    let most = if most_kw.is_finite() { format!("/{}", kw(most_kw)) } else { String::new() };
    let figures = format!(" {:>14}", format!("{}{most} kW", kw(power_kw)));
    let share = if most_kw > 0.0 { power_kw / most_kw } else { 0.0 };
    let [full, empty] = meter(share, usize::from(width).saturating_sub(NAME_WIDTH + 1 + figures.len()), style);
    row([span(pad(name, NAME_WIDTH) + " ", style.bold()), full, empty, span(figures, TEXT)])
}

pub fn selection(screen: &mut Screen, app: &App, area: Rect) {
    let picture = app.picture();
    let feeder = &picture.scenario.feeder;
    let mut fields = Fields::new(8, area.width.saturating_sub(4));
    let title = match app.map.selected {
        Some(Item::Bus(bus)) => {
            bus_figures(&mut fields, &picture, bus);
            format!("Bus {}", feeder.buses[bus].name)
        }
        Some(Item::Line(line)) => {
            picture.scenario.register.line_name(line).into_iter().for_each(|name| fields.add("Name", name, TEXT));
            line_figures(&mut fields, &picture, line);
            format!("{} {}", if feeder.lines[line].tie { "Tie" } else { "Line" }, feeder.lines[line].name)
        }
        None => return,
    };
    let inner = screen.frame_with(area, &title, span(format!("period {}", picture.t + 1), MUTED));
    screen.rows(inner, fields.rows);
}

fn bus_figures(fields: &mut Fields, picture: &Picture, id: BusId) {
    let (scenario, t) = (picture.scenario, picture.t);
    let bus = &scenario.feeder.buses[id];
    let load = format!("{} kW, {:.0} kvar, weight {}", kw(bus.demand_kw(t)), bus.demand_kvar(t), bus.weight);
    fields.add("Load", if bus.p_kw > 0.0 || bus.q_kvar != 0.0 { &load } else { "none" }, TEXT);
    if let (Some(period), Some(islands)) = (picture.period(), &picture.islands) {
        let island = islands.of(id);
        let served = if bus.p_kw > 0.0 { format!("{} ", percent(period.served_share[id])) } else { String::new() };
        match island.feed {
            Feed::Nothing if picture.is_in_dark_zone(id) => {
                fields.add("Served", "dark: no switch parts it from the damage", BAD)
            }
            Feed::Nothing => fields.add("Served", "dark: no source reaches it", BAD),
            feed => {
                fields.add("Served", &format!("{served}by {}", list(&island.feeders)), theme::feed(feed));
                fields.add(
                    "Voltage",
                    &format!("{:.4} pu ({} to {})", period.voltage_pu[id], bus.min_pu, bus.max_pu),
                    TEXT,
                );
            }
        }
    }
    for (source, unit) in picture.sources().filter(|(_, source)| source.bus == id) {
        if unit.kind == SourceKind::Capacitor {
            let output = picture.period().map_or("…".into(), |period| kw(period.sources[source].q_kvar));
            fields.add(
                "Source",
                &format!("capacitor {} gives {output} of {} kvar", unit.name, kw(unit.q_max_kvar)),
                GENERATOR,
            );
            continue;
        }
        let name = if unit.kind == SourceKind::Substation { "substation" } else { &unit.name };
        let output = picture.period().map_or("…".into(), |period| kw(period.sources[source].p_kw));
        fields.add("Source", &format!("{name} gives {output}{}", rating(unit.p_max_kw)), GENERATOR);
    }
    offers(fields, picture, scenario.for_sale_at(id));
    if let Some((site, place)) = scenario.fleet.sites.iter_enumerated().find(|(_, site)| site.bus == id) {
        let states = picture.period().into_iter().flat_map(|period| &period.trucks);
        let here =
            states.filter(|(_, state)| state.site == Some(site)).map(|(&truck, _)| &scenario.fleet.trucks[truck].name);
        fields.add("Site", &format!("room for {}; here: {}", place.parking, list(here)), TRUCK);
    }
}

fn line_figures(fields: &mut Fields, picture: &Picture, id: LineId) {
    let feeder = &picture.scenario.feeder;
    let line = &feeder.lines[id];
    let switch = if picture.is_closed(id) { "closed" } else { "open" };
    match (picture.scene.storm.damaged.contains(&id), picture.scene.plan.hardened.contains(&id), line.vulnerable) {
        _ if !picture.scene.plan.has(picture.scenario, id) => fields.add("State", "not built", MUTED),
        (true, ..) => fields.add("State", "damaged", BAD),
        (_, true, _) => fields.add("State", &format!("{switch}, hardened"), HARDENED),
        (.., true) => fields.add("State", &format!("{switch}, exposed to storms"), TEXT),
        _ => fields.add("State", &format!("{switch}, not vulnerable"), TEXT),
    }
    if let Some(flow) = picture.period().map(|period| period.flows[id]) {
        let towards = &feeder.buses[if flow.p_kw > 0.0 { line.to } else { line.from }].name;
        let towards = if flow.p_kw.abs() > TRACE_KW { format!(", to {towards}") } else { String::new() };
        fields.add("Flow", &format!("{}{}{towards}", kw(flow.p_kw), rating(line.p_max_kw)), TEXT);
    }
    if line.has_regulator() {
        let boost = picture.period().map_or(0.0, |period| period.boost_pu.get(&id).copied().unwrap_or(0.0));
        fields.add("Boost", &format!("{boost:+.4} pu, of up to {}", line.regulator_pu), GENERATOR);
    }
    let has_switch = |bus| picture.scene.plan.has_switch_at(picture.scenario, id, bus);
    match (has_switch(line.from), has_switch(line.to)) {
        (true, true) => {}
        (false, false) => fields.add("Switch", "none", TEXT),
        (at_from, _) => fields.add(
            "Switch",
            &format!("at {} only", feeder.buses[if at_from { line.from } else { line.to }].name),
            TEXT,
        ),
    }
    offers(fields, picture, picture.scenario.for_sale_on(id));
    fields.add(
        "Harden",
        &line.hardening_cost.map_or("not on offer".into(), |cost| {
            format!(
                "costs {}{}",
                money(cost),
                line.length_km.map_or(String::new(), |km| format!(" for {}", length(km)))
            )
        }),
        TEXT,
    );
    fields.add("r, x", &format!("{} and {} ohm", line.r_ohm, line.x_ohm), TEXT);
}

fn offers(fields: &mut Fields, picture: &Picture, offers: impl Iterator<Item = (Purchase, f64)>) {
    let Scenario { feeder, catalogue, .. } = picture.scenario;
    for (purchase, price) in offers {
        let what = match purchase {
            Purchase::Switch(_, bus) => format!("switch at {}", feeder.buses[bus].name),
            Purchase::Tie(_) => "this tie".to_owned(),
            Purchase::Generator(id) => {
                format!("{}, {} kW", feeder.sources[id].name, kw(catalogue.generators[&id].p_max_kw))
            }
        };
        let (name, style) = if picture.has_bought(purchase) { ("Bought", BOUGHT) } else { ("Offer", TEXT) };
        fields.add(name, &format!("{what}, for {}", money(price)), style);
    }
}

fn rating(most_kw: f64) -> String {
    if most_kw.is_finite() { format!(" of {} kW", kw(most_kw)) } else { " kW".into() }
}
