//! The feeder as a one-line diagram in SVG.

use index_vec::IndexVec;
use itertools::Itertools;
use maud::{Markup, html};

use super::{Scene, figure, px};
use crate::report::islands::{Feed, Islands, Light};
use crate::report::layout::grid::{Point, arms_along, point};
use crate::report::layout::route::{Canvas, Taken};
use crate::report::layout::tree;
use crate::report::words::percent;
use crate::response::Period;
use crate::response::lower::normal_forest;
use crate::scenario::{BusId, LineId, Plan, Scenario, SourceKind, Storm};

/// Cells between neighbouring buses, and around the whole, where ties can run.
const PITCH: Point = point(4, 3);
const MARGIN: Point = point(3, 2);
/// The size of a cell. A feeder with few columns gets wider ones, up to the page's width.
const CELL_HEIGHT: f64 = 21.0;
const CELL_WIDTHS: (f64, f64) = (12.0, 28.0);
const PAGE_WIDTH: f64 = 980.0;
const LETTER_WIDTH: f64 = 6.6;
/// Past this many ties, the rest take the plain way instead of a clear one.
const MOST_ROUTED: usize = 200;

pub struct Drawing<'a> {
    pub scenario: &'a Scenario,
    size: Point,
    cell_width: f64,
    buses: IndexVec<BusId, Point>,
    /// The corners of each line.
    wires: IndexVec<LineId, Vec<Point>>,
}

/// What one picture shows.
struct State<'a> {
    plan: &'a Plan,
    storm: &'a Storm,
    response: Option<(&'a Period, Islands)>,
}

impl<'a> Drawing<'a> {
    pub fn new(scenario: &'a Scenario) -> Self {
        let (feeder, forest) = (&scenario.feeder, normal_forest(&scenario.feeder, &[]));
        let spread = |place: &Point| point(place.x * PITCH.x, place.y * PITCH.y) + MARGIN;
        let buses: IndexVec<BusId, Point> = tree::lay_out(feeder, &forest).iter().map(spread).collect();
        let size = buses.iter().fold(MARGIN, |size, bus| point(size.x.max(bus.x), size.y.max(bus.y))) + MARGIN;
        let mut canvas = Canvas { size, ..Canvas::default() };
        for (bus, &at) in buses.iter_enumerated() {
            canvas.cells.extend([(at, Taken::Bus(bus)), (at + point(1, -1), Taken::Label(bus))]);
        }
        let mut wires: IndexVec<LineId, Vec<Point>> = feeder.lines.iter().map(|_| Vec::new()).collect();
        let (branches, ties): (Vec<_>, Vec<_>) = feeder.lines.indices().partition(|&line| forest.closes(line));
        let routed = ties.into_iter().enumerate().map(|(index, line)| (line, index < MOST_ROUTED));
        for (id, is_routed) in branches.into_iter().map(|line| (line, false)).chain(routed) {
            let (a, b) = (buses[feeder.lines[id].from], buses[feeder.lines[id].to]);
            let path = if is_routed { canvas.route(a, b) } else { a.min(b).elbow_to(a.max(b)).collect() };
            arms_along(&path).for_each(|(cell, arms)| canvas.lay_wire(cell, arms));
            wires[id] = corners(&path);
        }
        let cell_width = (PAGE_WIDTH / f64::from(size.x)).clamp(CELL_WIDTHS.0, CELL_WIDTHS.1);
        Self { scenario, size, cell_width, buses, wires }
    }

    /// Before the storm.
    pub fn plan(&self, plan: &Plan) -> Markup {
        self.picture(&State { plan, storm: &Storm::default(), response: None }, "The feeder and the plan")
    }

    /// In the last period, when the most load is back.
    pub fn storm(&self, Scene { plan, storm, response, .. }: Scene) -> Markup {
        let last = response.and_then(|response| response.periods.iter().enumerate().next_back());
        let response = last.map(|(t, period)| (period, Islands::new(self.scenario, t, period)));
        self.picture(&State { plan, storm, response }, "The feeder after the storm")
    }

    fn picture(&self, state: &State, label: &str) -> Markup {
        let ([width, height], lines) = (self.place(self.size), &self.scenario.feeder.lines);
        // What matters most is drawn last, where lines share a riser.
        let order = lines.indices().sorted_by_key(|line| {
            (
                state.plan.hardened.contains(line),
                state.response.as_ref().is_some_and(|(at, _)| at.closed.contains(line)),
            )
        });
        html! {
            div.picture { svg.feeder role="img" aria-label=(label) viewBox={ "0 0 " (width) " " (height) }
                style={ "max-width:" (width) "px;min-width:" (px(0.62 * width)) "px" } {
                @for line in order { (self.line(state, line)) }
                @for &line in &state.storm.damaged { (self.cross(line)) }
                @for bus in self.buses.indices() { (self.bus(state, bus)) }
                (self.trucks(state))
            } }
        }
    }

    fn place(&self, cell: Point) -> [f64; 2] {
        [px(f64::from(cell.x) * self.cell_width), f64::from(cell.y) * CELL_HEIGHT]
    }

    fn line(&self, state: &State, id: LineId) -> Markup {
        let line = &self.scenario.feeder.lines[id];
        let points = self.wires[id].iter().map(|&corner| self.place(corner).iter().join(",")).join(" ");
        let (class, note) = match &state.response {
            _ if state.storm.damaged.contains(&id) => ("damaged", "damaged"),
            Some((period, islands)) if period.closed.contains(&id) => (feed(islands.of(line.from).feed), "closed"),
            Some(_) => ("open", "open"),
            None if line.tie => ("open", "tie"),
            None if line.vulnerable && !state.plan.hardened.contains(&id) => ("exposed", "can be damaged"),
            None => ("safe", "cannot be damaged"),
        };
        html! {
            @if state.plan.hardened.contains(&id) { polyline.hardened points=(points) {} }
            polyline.wire.(class) points=(points) { title { "Line " (line.name) ": " (note) } }
        }
    }

    /// In the middle of the line's last stretch, which no other line of the tree shares.
    fn cross(&self, line: LineId) -> Markup {
        let Some((&to, &from)) = self.wires[line].iter().rev().next_tuple() else { return html! {} };
        let ([x0, y0], [x1, y1]) = (self.place(from), self.place(to));
        html! {
            g.cross transform={ "translate(" (px((x0 + x1) / 2.0)) " " ((y0 + y1) / 2.0) ")" } {
                circle r="9" {} path d="M-4-4L4 4M-4 4L4-4" {}
            }
        }
    }

    fn bus(&self, state: &State, id: BusId) -> Markup {
        let Scenario { feeder, fleet, .. } = self.scenario;
        let (bus, [x, y]) = (&feeder.buses[id], self.place(self.buses[id]));
        let (class, light) = state.response.as_ref().map_or(("plain", Light::Lit), |(period, islands)| {
            (feed(islands.of(id).feed), islands.light(self.scenario, period, id))
        });
        let served = state.response.as_ref().filter(|_| bus.p_kw > 0.0).map(|(period, _)| period.served_share[id]);
        let kinds = feeder.sources.iter().filter(|source| source.bus == id).map(|source| source.kind).collect_vec();
        let longest = ((f64::from(PITCH.x) * self.cell_width - 8.0) / LETTER_WIDTH) as usize;
        html! {
            g.bus.(class).dark[light == Light::Dark].partial[light == Light::Partial]
                transform={ "translate(" (x) " " (y) ")" } {
                title {
                    "Bus " (bus.name) ": " (figure(bus.p_kw)) " kW"
                    @if let Some(share) = served { ", " (percent(share)) " served" }
                }
                @if fleet.sites.iter().any(|site| site.bus == id) { circle.site r="11" {} }
                @if kinds.contains(&SourceKind::Substation) { rect x="-9" y="-9" width="18" height="18" rx="2" {} }
                @else if kinds.is_empty() { circle r="6" {} }
                @else { path d="M0-10L10 0L0 10L-10 0Z" {} }
                @if light == Light::Partial { path.half d="M0-6A6 6 0 0 0 0 6Z" {} }
                text x="7" y="-12" { (shorten(&bus.name, longest)) }
            }
        }
    }

    fn trucks(&self, state: &State) -> Markup {
        let fleet = &self.scenario.fleet;
        let parked = match &state.response {
            Some((period, _)) => period.trucks.iter().filter_map(|(&truck, at)| Some((at.site?, truck))).collect_vec(),
            None => state.plan.trucks.iter().map(|(&truck, &site)| (site, truck)).collect(),
        };
        html! {
            @for (site, trucks) in parked.into_iter().into_group_map().into_iter().sorted() {
                @let names = trucks.iter().map(|&truck| &fleet.trucks[truck].name).join(", ");
                @let ([x, y], label) = (self.place(self.buses[fleet.sites[site].bus]), shorten(&names, 14));
                @let width = px(12.0 + 7.0 * label.chars().count() as f64);
                g.parked transform={ "translate(" (x) " " (y + 23.0) ")" } {
                    title { (names) }
                    rect x=(-width / 2.0) y="-9" width=(width) height="18" rx="9" {}
                    text y="4" { (label) }
                }
            }
        }
    }
}

pub fn legend(after_storm: bool) -> Markup {
    let wire = |class: &str| html! { polyline.wire.(class) points="-13,0 13,0" {} };
    let bus = |class: &str, shape: Markup| html! { g.bus.(class) { (shape) } };
    let dot = || html! { circle r="6" {} };
    let mut keys = vec![
        (bus("plain", html! { rect x="-7" y="-7" width="14" height="14" rx="2" {} }), "substation"),
        (bus("plain", html! { path d="M0-8L8 0L0 8L-8 0Z" {} }), "generator"),
        (bus("plain", html! { circle.site r="9" {} circle r="4.5" {} }), "truck site"),
        (html! { polyline.hardened points="-9,0 9,0" {} (wire("safe")) }, "hardened"),
    ];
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
    html! { ul.legend { @for (sign, meaning) in keys { li { svg viewBox="-14 -10 28 20" { (sign) } (meaning) } } } }
}

fn feed(feed: Feed) -> &'static str {
    match feed {
        Feed::Substation => "by-grid",
        Feed::Truck => "by-truck",
        Feed::Generator => "by-generator",
        Feed::Nothing => "unfed",
    }
}

fn corners(path: &[Point]) -> Vec<Point> {
    let bends = path.windows(3).filter(|trio| trio[1] - trio[0] != trio[2] - trio[1]).map(|trio| trio[1]);
    path.first().copied().into_iter().chain(bends).chain(path.last().copied()).collect()
}

pub fn shorten(name: &str, letters: usize) -> String {
    if name.chars().count() <= letters { name.into() } else { name.chars().take(letters - 1).chain(['…']).collect() }
}
