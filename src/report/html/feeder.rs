//! The feeder as a one-line diagram in SVG.

use itertools::Itertools;
use maud::{Markup, html};

use super::geometry::{Geometry, LETTER_WIDTH};
use super::marks::{Mark, SHADES, marks};
use super::markup::{Scene, figure, px, shorten};
use crate::report::critical::Critical;
use crate::report::islands::{Feed, Islands, Light};
use crate::report::words::{self, percent};
use crate::response::Period;
use crate::scenario::{BusId, LineId, Measure, Plan, Purchase, Scenario, SourceKind, Storm};
use crate::study::projects::Projects;

const CAPACITOR: &str = "M-9 6l-5 6m-5 0h10m-10 4h10";
const REGULATOR: &str = "M-6 0a6 6 0 1 0 12 0a6 6 0 1 0-12 0M-7 7L8-8m-4 0h4v4";
const SWITCH: &str = "M-3.5-3.5h7v7h-7Z";
const PLUS: &str = "M-3.5 0h7M0-3.5v7";

pub struct Drawing<'a> {
    pub scenario: &'a Scenario,
    geometry: Geometry,
    critical: Critical,
    has_zones: bool,
    projects: Option<&'a Projects>,
    /// Of each project but the trucks.
    marks: Vec<Mark<'a>>,
}

/// What one picture shows.
struct State<'a> {
    plan: &'a Plan,
    storm: &'a Storm,
    response: Option<(&'a Period, Islands)>,
}

impl<'a> Drawing<'a> {
    pub fn new(scenario: &'a Scenario, projects: Option<&'a Projects>) -> Self {
        let has_zones = !scenario.feeder.lines.iter().all(|line| line.has_switch());
        let (geometry, critical) = (Geometry::new(scenario), Critical::of(&scenario.feeder));
        let marks = projects.map(|projects| marks(scenario, &geometry, projects)).unwrap_or_default();
        Self { scenario, has_zones, geometry, critical, projects, marks }
    }

    /// Before the storm.
    pub fn plan(&self, plan: &Plan) -> Markup {
        self.picture(&State { plan, storm: &Storm::default(), response: None }, "The feeder and the plan")
    }

    /// In the last period, when the most load is back.
    pub fn storm(&self, Scene { plan, storm, answer }: Scene) -> Markup {
        let last = answer.response.as_ref().and_then(|response| response.periods.iter().enumerate().next_back());
        let response = last.map(|(t, period)| (period, Islands::new(self.scenario, t, period)));
        self.picture(&State { plan, storm, response }, "The feeder after the storm")
    }

    fn picture(&self, state: &State, label: &str) -> Markup {
        let Geometry { size: [width, height], is_sketch, .. } = self.geometry;
        let feeder = &self.scenario.feeder;
        // What matters most is drawn last, where lines share a riser.
        let order = feeder.lines.indices().sorted_by_key(|line| {
            (
                state.plan.hardened.contains(line),
                state.response.as_ref().is_some_and(|(at, _)| at.closed.contains(line)),
            )
        });
        html! {
            div.picture { svg.feeder.sketch[is_sketch] role="img" aria-label=(label) viewBox={ "0 0 " (width) " " (height) }
                style={ "max-width:" (width) "px;min-width:" (px(0.62 * width)) "px" } {
                @if is_sketch { (self.sketch(state)) } @else { @for line in order { (self.line(state, line)) } }
                @for line in feeder.lines.indices() { (self.devices(line)) }
                @for &line in &state.storm.damaged { (self.cross(line)) }
                @for bus in self.geometry.shown_buses(self.scenario) { (self.bus(state, bus)) }
                (self.purchases(state))
                (self.trucks(state))
                @for mark in self.marks.iter().filter(|mark| mark.project.without(state.plan) == Plan::default()) { (mark.badge) }
            } }
        }
    }

    /// The line's class, and its state in words.
    fn condition(&self, state: &State, id: LineId) -> (&'static str, &'static str) {
        let line = &self.scenario.feeder.lines[id];
        match &state.response {
            _ if !state.plan.has(self.scenario, id) => ("offered", "a tie that could be built"),
            _ if state.storm.damaged.contains(&id) => ("damaged", "damaged"),
            Some((period, islands)) if period.closed.contains(&id) => (feed(islands.of(line.from).feed), "closed"),
            Some(_) => ("open", "open"),
            None if line.is_unbuilt => ("new", "a new tie"),
            None if line.tie => ("open", "tie"),
            None if line.vulnerable && !state.plan.hardened.contains(&id) => ("exposed", "can be damaged"),
            None => ("safe", "cannot be damaged"),
        }
    }

    fn shade(&self, line: LineId) -> &'static str {
        SHADES[self.marks.iter().find(|mark| mark.project.hardened.contains(&line)).map_or(0, |mark| mark.shade)]
    }

    fn points(&self, line: LineId) -> String {
        self.geometry.wires[line].iter().map(|corner| corner.iter().join(",")).join(" ")
    }

    fn line(&self, state: &State, id: LineId) -> Markup {
        let (points, (class, note)) = (self.points(id), self.condition(state, id));
        html! {
            @if state.plan.hardened.contains(&id) { polyline.hardened.(self.shade(id)) points=(points) {} }
            polyline.wire.(class) points=(points) { title { "Line " (self.scenario.feeder.lines[id].name) ": " (note) } }
        }
    }

    /// One path for each class of line, since thousands of elements would slow a browser.
    fn sketch(&self, state: &State) -> Markup {
        let feeder = &self.scenario.feeder;
        let path = |lines: &[LineId]| lines.iter().map(|&line| format!("M{}", self.points(line))).join("");
        let classes = feeder.lines.indices().into_group_map_by(|&line| self.condition(state, line).0);
        let shades = state.plan.hardened.iter().copied().into_group_map_by(|&line| self.shade(line));
        let is_dark = |&bus: &BusId| {
            let light = state.response.as_ref().map(|(period, islands)| islands.light(self.scenario, period, bus));
            feeder.buses[bus].p_kw > 0.0 && light == Some(Light::Dark)
        };
        let dots = feeder.buses.indices().filter(is_dark).map(|bus| self.geometry.buses[bus].iter().join(","));
        html! {
            @for (shade, lines) in shades.into_iter().sorted() { path.hardened.(shade) d=(path(&lines)) {} }
            @for (class, lines) in classes.into_iter().sorted() { path.wire.(class) d=(path(&lines)) {} }
            path.dots d=(dots.map(|at| format!("M{at}h0")).join("")) {}
        }
    }

    /// Switches are shown only where some lines have none.
    fn devices(&self, id: LineId) -> Markup {
        let line = &self.scenario.feeder.lines[id];
        let has_switch = self.has_zones && line.has_switch() && !line.is_unbuilt && !self.geometry.is_sketch;
        match line.has_regulator() {
            true => html! { path.device transform=(self.to_middle(id)) d=(REGULATOR) {} },
            false => html! { @if has_switch { path.device transform=(self.to_middle(id)) d=(SWITCH) {} } },
        }
    }

    fn cross(&self, line: LineId) -> Markup {
        html! { g.cross transform=(self.to_middle(line)) { circle r="9" {} path d="M-4-4L4 4M-4 4L4-4" {} } }
    }

    fn to_middle(&self, line: LineId) -> String {
        format!("translate({})", self.geometry.middle(line).iter().join(" "))
    }

    fn bus(&self, state: &State, id: BusId) -> Markup {
        let Scenario { feeder, fleet, .. } = self.scenario;
        let (bus, [x, y]) = (&feeder.buses[id], self.geometry.buses[id]);
        let (class, light) = state.response.as_ref().map_or(("plain", Light::Lit), |(period, islands)| {
            (feed(islands.of(id).feed), islands.light(self.scenario, period, id))
        });
        let served = state.response.as_ref().filter(|_| bus.p_kw > 0.0).map(|(period, _)| period.served_share[id]);
        let kinds = self.scenario.built_sources().chain(state.plan.generators()).map(|source| &feeder.sources[source]);
        let kinds = kinds.filter(|source| source.bus == id).map(|source| source.kind).collect_vec();
        let longest = (self.geometry.name_width / LETTER_WIDTH) as usize;
        let star = if self.critical.includes(bus) { "★" } else { "" };
        html! {
            g.bus.(class).dark[light == Light::Dark].partial[light == Light::Partial]
                transform={ "translate(" (x) " " (y) ")" } {
                title {
                    "Bus " (bus.name) ": " (figure(bus.p_kw)) " kW"
                    @if self.critical.exists && bus.p_kw > 0.0 { " of weight " (figure(bus.weight)) }
                    @if let Some(share) = served { ", " (percent(share)) " served" }
                }
                @if fleet.sites.iter().any(|site| site.bus == id) { circle.site r="11" {} }
                @if kinds.contains(&SourceKind::Substation) { rect x="-9" y="-9" width="18" height="18" rx="2" {} }
                @else if kinds.contains(&SourceKind::Generator) { path d="M0-10L10 0L0 10L-10 0Z" {} }
                @else { circle r="6" {} }
                @if kinds.contains(&SourceKind::Capacitor) { path.device d=(CAPACITOR) {} }
                @if light == Light::Partial { path.half d="M0-6A6 6 0 0 0 0 6Z" {} }
                @if !self.geometry.is_sketch || kinds.is_empty() || kinds.iter().any(|&kind| kind != SourceKind::Capacitor) {
                    text x="7" y="-12" { (shorten(&bus.name, longest)) (star) }
                }
            }
        }
    }

    /// A sign for each, and a faint one for each generator that the plan does without.
    fn purchases(&self, state: &State) -> Markup {
        let scenario = self.scenario;
        let place = |purchase| match purchase {
            Purchase::Switch(line, bus) => self.geometry.near_end(line, scenario.feeder.lines[line].from == bus),
            Purchase::Tie(line) => self.geometry.middle(line),
            Purchase::Generator(source) => self.geometry.corner(scenario.feeder.sources[source].bus),
        };
        let generators = scenario.catalogue.generators.keys().map(|&source| Purchase::Generator(source));
        html! { @for purchase in generators.filter(|each| !state.plan.bought.contains(each)).chain(state.plan.bought.iter().copied()) {
            @let is_bought = state.plan.bought.contains(&purchase);
            g.bought[is_bought].for-sale[!is_bought] transform={ "translate(" (place(purchase).map(px).iter().join(" ")) ")" } {
                title { (if is_bought { "New " } else { "For sale: " }) (words::purchase(scenario, purchase)) }
                (purchase_sign(purchase.measure()))
            }
        } }
    }

    fn trucks(&self, state: &State) -> Markup {
        let fleet = &self.scenario.fleet;
        let parked = match &state.response {
            Some((period, _)) => period.trucks.iter().filter_map(|(&truck, at)| Some((at.site?, truck))).collect_vec(),
            None => state.plan.trucks.iter().map(|(&truck, &site)| (site, truck)).collect(),
        };
        let name = |truck| match self.projects.and_then(|projects| projects.of_truck(truck)) {
            Some(number) => format!("#{number} {}", fleet.trucks[truck].name),
            None => fleet.trucks[truck].name.clone(),
        };
        html! {
            @for (site, trucks) in parked.into_iter().into_group_map().into_iter().sorted() {
                @let names = trucks.iter().map(|&truck| name(truck)).join(", ");
                @let ([x, y], label) = (self.geometry.buses[fleet.sites[site].bus], shorten(&names, 22));
                @let width = px(12.0 + 7.0 * label.chars().count() as f64);
                g.parked transform={ "translate(" (x) " " (y + 23.0) ")" } {
                    title { (names) }
                    rect x=(-width / 2.0) y="-9" width=(width) height="18" rx="9" {}
                    text y="4" { (label) }
                }
            }
        }
    }

    pub fn legend(&self, after_storm: bool) -> Markup {
        let wire = |class: &str| html! { polyline.wire.(class) points="-13,0 13,0" {} };
        let bus = |class: &str, shape: Markup| html! { g.bus.(class) { (shape) } };
        let dot = || html! { circle r="6" {} };
        let mut keys = vec![
            (bus("plain", html! { rect x="-7" y="-7" width="14" height="14" rx="2" {} }), "substation"),
            (bus("plain", html! { path d="M0-8L8 0L0 8L-8 0Z" {} }), "generator"),
            (bus("plain", html! { circle.site r="9" {} circle r="4.5" {} }), "truck site"),
            (html! { polyline.hardened points="-9,0 9,0" {} (wire("safe")) }, "hardened"),
        ];
        for kind in self.scenario.kinds_for_sale() {
            let (bought, offered) = match kind {
                Measure::Switches => ("new switch", None),
                Measure::Ties => ("new tie", Some((wire("offered"), "tie for sale"))),
                _ => ("new generator", Some((html! { g.for-sale { (purchase_sign(kind)) } }, "generator for sale"))),
            };
            keys.extend([(html! { g.bought { (purchase_sign(kind)) } }, bought)].into_iter().chain(offered));
        }
        if !self.marks.is_empty() {
            keys.push((html! { g.project { circle r="8.5" {} text y="4" { "1" } } }, "project"));
        }
        if after_storm {
            keys.extend([
                (html! { g.cross { circle r="9" {} path d="M-4-4L4 4M-4 4L4-4" {} } }, "damaged"),
                (wire("open"), "open"),
                (wire(feed(Feed::Substation)), "fed by the grid"),
                (wire(feed(Feed::Truck)), "by a truck"),
                (wire(feed(Feed::Generator)), "by a generator"),
                (bus("plain partial", html! { (dot()) path.half d="M0-6A6 6 0 0 0 0 6Z" {} }), "partly served"),
                (bus("plain dark", dot()), "dark"),
            ]);
        } else {
            keys.extend([(wire("exposed"), "can be damaged"), (wire("safe"), "cannot"), (wire("open"), "tie")]);
        }
        let feeder = &self.scenario.feeder;
        let devices = [
            (self.has_zones && !self.geometry.is_sketch, SWITCH, "", "switch"),
            (feeder.lines.iter().any(|line| line.has_regulator()), REGULATOR, "", "regulator"),
            (
                feeder.sources.iter().any(|source| source.kind == SourceKind::Capacitor),
                CAPACITOR,
                "translate(14 -11)",
                "capacitor",
            ),
        ];
        let present = devices.into_iter().filter(|device| device.0);
        keys.extend(
            present.map(|(_, shape, shift, name)| (html! { path.device transform=(shift) d=(shape) {} }, name)),
        );
        if self.geometry.is_sketch {
            keys.retain(|(_, meaning)| !["partly served", "dark", "can be damaged", "cannot"].contains(meaning));
            keys.extend(after_storm.then(|| (html! { path.dots d="M-5 2h0M0-3h0M5 1h0" {} }, "dark loads")));
        } else if self.critical.exists {
            keys.push((html! { text.middle y="4" { "★" } }, "critical load"));
        }
        html! { ul.legend { @for (sign, meaning) in keys { li { svg viewBox="-14 -10 28 20" { (sign) } (meaning) } } } }
    }
}

fn purchase_sign(kind: Measure) -> Markup {
    html! { @match kind {
        Measure::Switches => rect x="-4.5" y="-4.5" width="9" height="9" {},
        Measure::Ties => { circle r="7" {} path.plus d=(PLUS) {} },
        _ => { path d="M0-8.5L8.5 0L0 8.5L-8.5 0Z" {} path.plus d=(PLUS) {} },
    } }
}

fn feed(feed: Feed) -> &'static str {
    match feed {
        Feed::Substation => "by-grid",
        Feed::Truck => "by-truck",
        Feed::Generator => "by-generator",
        Feed::Nothing => "unfed",
    }
}
