//! The state of the feeder, painted onto its diagram. Shape tells every state; colour adds what feeds each island.

use ratatui::buffer::Buffer;
use ratatui::style::Style;
use rustc_hash::{FxHashMap, FxHashSet};

use super::diagram::Diagram;
use super::sheet::Sheet;
use super::window::{Item, Map};
use super::{labels, notes};
use crate::dashboard::picture::Picture;
use crate::dashboard::screen::shorten;
use crate::dashboard::theme::{
    self, ACCENT, BAD, BORDER, BOUGHT, GENERATOR, GOOD, HARDENED, MUTED, NOTICE, STRONG, TEXT, TRUCK,
};
use crate::report::islands::{Feed, Light};
use crate::report::layout::grid::{Arms, LEVEL, Point, UPRIGHT, junction};
use crate::report::layout::route::Taken;
use crate::scenario::{BusId, LineId, Purchase, SourceKind};
use crate::study::stretch::Stretch;

const LONGEST_END: usize = 20;

/// Each kind of bus when lit, partly served and dark.
const LOAD: [char; 3] = ['●', '◐', '○'];
const CRITICAL_LOAD: [char; 3] = ['★', '✪', '☆'];
const SITE: [char; 3] = ['▲', '◭', '△'];
const GENERATOR_BUS: [char; 3] = ['◆', '◈', '◇'];
const SUBSTATION: [char; 3] = ['■', '◧', '□'];

/// The map's signs, those that matter most first: the sign, its style, a short name and a full one.
pub fn legend() -> [(&'static str, Style, &'static str, &'static str); 22] {
    [
        ("●", GOOD, "lit", "all load served"),
        ("◐", NOTICE, "part", "partly served"),
        ("○", BAD, "dark", "no load served"),
        ("✖", BAD, "damaged", "damaged line"),
        ("═", HARDENED, "hardened", "hardened line; solid in a sketch"),
        ("▣", BOUGHT, "new switch", "switch that the plan buys"),
        ("✚", BOUGHT, "built", "tie or generator that the plan builds"),
        ("+", MUTED, "for sale", "tie or generator for sale"),
        ("▫", MUTED, "switch for sale", "line with a switch for sale"),
        ("★", GOOD, "critical", "load of more than average weight"),
        ("▪", TEXT, "switch", "closed switch, where some lines have none"),
        ("◊", GENERATOR, "reg", "voltage regulator"),
        ("╪", GENERATOR, "cap", "capacitor"),
        ("╌", MUTED, "open", "open line or tie"),
        ("■", GOOD, "grid", "substation"),
        ("◆", GENERATOR, "gen", "stationary generator"),
        ("▲", TEXT, "site", "site where trucks connect"),
        ("∙∙", TRUCK, "route", "a truck's drive"),
        ("↓", MUTED, "load", "load in kW, or served / demand"),
        ("──", GOOD, "grid-fed", "closed, fed by a substation"),
        ("──", TRUCK, "truck-fed", "closed, in an island with a truck"),
        ("──", GENERATOR, "gen-fed", "closed, fed by generators alone"),
    ]
}

/// Where lines share a cell, the later state shows.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Stroke {
    Unbuilt,
    Open,
    Damaged,
    Closed,
    Hardened,
}

#[derive(Clone, Copy)]
struct Ink {
    line: LineId,
    stroke: Stroke,
    arms: Arms,
    double: Arms,
}

pub fn paint(map: &Map, picture: &Picture, buffer: &mut Buffer) {
    let Some(diagram) = map.diagram() else { return };
    let mut sheet = Sheet::new(buffer, map.area, map.offset, &diagram.canvas);
    let painter = Painter { diagram, picture, selected: map.selected, has_zones: picture.has_zones() };
    painter.wires(&mut sheet);
    painter.buses(&mut sheet);
    let in_view = diagram.wires.indices().filter(|&line| sheet.shows(diagram.wires[line].mark)).collect::<Vec<_>>();
    in_view.into_iter().for_each(|line| painter.mark(&mut sheet, line));
    picture.scene.plan.switches().for_each(|(line, bus)| painter.new_switch(&mut sheet, line, bus));
    map.stretch.iter().for_each(|stretch| painter.stretch(&mut sheet, stretch));
    notes::annotate(&mut sheet, diagram, picture);
}

struct Painter<'a> {
    diagram: &'a Diagram,
    picture: &'a Picture<'a>,
    selected: Option<Item>,
    has_zones: bool,
}

impl Painter<'_> {
    fn stroke(&self, line: LineId) -> Stroke {
        match self.picture {
            picture if !picture.scene.plan.has(picture.scenario, line) => Stroke::Unbuilt,
            picture if picture.scene.storm.damaged.contains(&line) => Stroke::Damaged,
            picture if picture.scene.plan.hardened.contains(&line) => Stroke::Hardened,
            picture if picture.is_closed(line) => Stroke::Closed,
            _ => Stroke::Open,
        }
    }

    fn line_style(&self, line: LineId) -> Style {
        match self.stroke(line) {
            _ if self.selected == Some(Item::Line(line)) => STRONG,
            Stroke::Open if self.picture.has_bought(Purchase::Tie(line)) => BOUGHT,
            Stroke::Unbuilt | Stroke::Open => BORDER,
            Stroke::Damaged => BAD,
            Stroke::Hardened => HARDENED,
            Stroke::Closed => {
                self.picture.feed(self.picture.scenario.feeder.lines[line].from).map_or(MUTED, theme::feed)
            }
        }
    }

    fn wires(&self, sheet: &mut Sheet) {
        let mut inks: FxHashMap<Point, Ink> = FxHashMap::default();
        for (line, wire) in self.diagram.wires.iter_enumerated().filter(|(_, wire)| !wire.cells.is_empty()) {
            let stroke = self.stroke(line);
            for &(cell, arms) in wire.cells.iter().filter(|(cell, _)| sheet.shows(*cell)) {
                let new = Ink { line, stroke, arms, double: if stroke == Stroke::Hardened { arms } else { 0 } };
                inks.entry(cell).and_modify(|old| *old = self.blend(*old, new)).or_insert(new);
            }
        }
        let troubled = self.troubled_cells();
        for (cell, ink) in inks {
            let glyph = match (ink.stroke, ink.arms) {
                (Stroke::Hardened, _) if self.diagram.scale.sketch => solid(ink.double),
                (_, dots) if self.diagram.scale.sketch => char::from_u32(0x2800 + u32::from(dots)).unwrap_or(' '),
                (Stroke::Unbuilt, _) => '·',
                (Stroke::Open | Stroke::Damaged, LEVEL) => '╌',
                (Stroke::Open | Stroke::Damaged, UPRIGHT) => '╎',
                (_, arms) => junction(arms, ink.double),
            };
            let is_trouble = ink.stroke != Stroke::Hardened && troubled.contains(&cell);
            sheet.glyph(cell, glyph, if is_trouble { BAD } else { self.line_style(ink.line) });
        }
    }

    /// The cells of a sketch that hold a dark load, or until there is a response one that is cut off. A sign for each would
    /// bury the lines.
    fn troubled_cells(&self) -> FxHashSet<Point> {
        let (picture, buses) = (self.picture, &self.picture.scenario.feeder.buses);
        let is_dark =
            |&bus: &BusId| buses[bus].p_kw * buses[bus].weight > 0.0 && picture.light(bus) == Some(Light::Dark);
        let troubled = match (self.diagram.scale.sketch, picture.response) {
            (false, _) => Vec::new(),
            (true, None) => picture.loads_cut_off(),
            (true, Some(_)) => buses.indices().filter(is_dark).collect(),
        };
        troubled.into_iter().map(|bus| self.diagram.buses[bus]).collect()
    }

    /// Lines that run together from one bus join. Where lines only cross, one passes under the other.
    fn blend(&self, a: Ink, b: Ink) -> Ink {
        let top = if b.stroke > a.stroke { b } else { a };
        let joins =
            if self.diagram.scale.sketch { a.stroke.min(b.stroke) > Stroke::Open } else { a.arms & b.arms != 0 };
        if joins { Ink { arms: a.arms | b.arms, double: a.double | b.double, ..top } } else { top }
    }

    fn mark(&self, sheet: &mut Sheet, line: LineId) {
        let (wire, is_selected) = (&self.diagram.wires[line], self.selected == Some(Item::Line(line)));
        let equipment = &self.picture.scenario.feeder.lines[line];
        let glyph = match self.stroke(line) {
            Stroke::Damaged => '✖',
            Stroke::Unbuilt => '+',
            _ if self.picture.has_bought(Purchase::Tie(line)) => '✚',
            Stroke::Hardened if !self.picture.is_closed(line) && !self.diagram.scale.sketch => '╌',
            Stroke::Hardened if is_selected => '═',
            Stroke::Open if is_selected => '╌',
            Stroke::Closed if is_selected => '─',
            _ if self.diagram.scale.sketch => return,
            _ if equipment.has_regulator() => '◊',
            Stroke::Closed | Stroke::Hardened if self.has_zones && equipment.has_switch() => '▪',
            _ if equipment.has_switch() => return,
            _ if self.picture.scenario.for_sale_on(line).next().is_some() && !self.has_a_new_switch(line) => '▫',
            _ => return,
        };
        let style = match glyph {
            '+' | '▫' if !is_selected => MUTED,
            '✚' if !is_selected => BOUGHT,
            _ => self.line_style(line),
        };
        sheet.claim(wire.mark, &glyph.to_string(), if is_selected { theme::pill(style) } else { style.bold() });
    }

    fn has_a_new_switch(&self, line: LineId) -> bool {
        self.picture.scenario.for_sale_on(line).any(|(purchase, _)| self.picture.has_bought(purchase))
    }

    /// On the free cell of the line that is nearest to its bus, or in a sketch at that bus.
    fn new_switch(&self, sheet: &mut Sheet, line: LineId, bus: BusId) {
        let mut cells = self.diagram.wires[line].cells.iter().map(|&(cell, _)| cell).collect::<Vec<_>>();
        if self.picture.scenario.feeder.lines[line].from != bus {
            cells.reverse();
        }
        let is_shared = |cell: &Point| {
            self.diagram.wires.iter().filter(|wire| wire.cells.iter().any(|own| own.0 == *cell)).count() > 1
        };
        let is_free = |cell: &Point| sheet.is_wire(*cell) && !sheet.is_note(*cell);
        let own =
            (!self.diagram.scale.sketch).then(|| cells.into_iter().filter(is_free).min_by_key(is_shared)).flatten();
        let at = own.unwrap_or(if self.diagram.scale.sketch {
            self.diagram.buses[bus]
        } else {
            self.diagram.wires[line].mark
        });
        if !sheet.is_note(at) {
            sheet.claim(at, "▣", BOUGHT.bold());
        }
    }

    /// In a colour of its own, between two signs that name its ends.
    fn stretch(&self, sheet: &mut Sheet, stretch: &Stretch) {
        let cells = stretch.lines.iter().flat_map(|&line| &self.diagram.wires[line].cells);
        cells.for_each(|&(cell, _)| sheet.restyle(cell, ACCENT.bold()));
        for bus in [stretch.from, stretch.to] {
            let (at, name) = (self.diagram.buses[bus], &self.picture.scenario.feeder.buses[bus].name);
            sheet.claim(at, "●", theme::pill(ACCENT));
            match &self.diagram.names[bus] {
                Some((start, name)) => sheet.text(*start, name, theme::pill(ACCENT)),
                None => {
                    let name = shorten(name, LONGEST_END);
                    sheet.insist(
                        &labels::around(at, labels::width(&name), 4).collect::<Vec<_>>(),
                        &name,
                        theme::pill(ACCENT),
                    );
                }
            }
        }
    }

    fn buses(&self, sheet: &mut Sheet) {
        let scenario = self.picture.scenario;
        let mut shapes: FxHashMap<BusId, [char; 3]> =
            scenario.fleet.sites.iter().map(|site| (site.bus, SITE)).collect();
        let sources = self.picture.sources().map(|(_, source)| source).collect::<Vec<_>>();
        for source in sources.into_iter().rev().filter(|source| source.kind != SourceKind::Capacitor) {
            shapes.insert(source.bus, if source.kind == SourceKind::Substation { SUBSTATION } else { GENERATOR_BUS });
        }
        for (bus, &cell) in self.diagram.buses.iter_enumerated() {
            if !sheet.shows(cell) && self.diagram.names[bus].is_none() {
                continue;
            }
            let (light, is_selected) = (self.picture.light(bus), self.selected == Some(Item::Bus(bus)));
            let has_load = scenario.feeder.buses[bus].p_kw > 0.0;
            let style = match light {
                Some(Light::Partial) => NOTICE,
                Some(Light::Dark) if has_load => BAD,
                _ => self.picture.feed(bus).map_or(MUTED, theme::feed),
            };
            let is_critical = self.picture.critical.includes(&scenario.feeder.buses[bus]);
            // A sketch has room only for landmarks and for critical loads in trouble.
            let is_seen = match self.diagram.canvas.cells.get(&cell) {
                Some(&Taken::Bus(seated)) => seated == bus,
                _ => is_critical && light.is_some_and(|light| light != Light::Lit),
            };
            let highlight = |style| if is_selected { theme::pill(STRONG) } else { style };
            if is_seen || is_selected {
                let shape = shapes.get(&bus).unwrap_or(if is_critical { &CRITICAL_LOAD } else { &LOAD });
                sheet.glyph(cell, shape[light.unwrap_or(Light::Lit) as usize], highlight(style));
            }
            if let Some((start, name)) = &self.diagram.names[bus] {
                let is_dead = self.picture.feed(bus) == Some(Feed::Nothing);
                sheet.text(*start, name, highlight(if is_dead { MUTED } else { TEXT }));
            }
        }
    }
}

/// The quarter blocks that cover these Braille dots.
fn solid(dots: u8) -> char {
    const QUARTERS: [u8; 4] = [0x03, 0x18, 0x44, 0xa0];
    let index: usize = (0..4).filter(|&quarter| dots & QUARTERS[quarter] != 0).map(|quarter| 1 << quarter).sum();
    " ▘▝▀▖▌▞▛▗▚▐▜▄▙▟█".chars().nth(index).unwrap_or('█')
}
