//! The sections as a grid: its buses and sources, the voltage of each bus, and a branch for each device in series.

use std::collections::{HashMap, VecDeque};

use index_vec::index_vec;
use itertools::Itertools;
use num_complex::Complex64;

use super::phasing::Phases;
use super::sections::{Device, Section, Sections};
use super::tables::{Export, Read, Row};
use super::transformers::{self, Step};
use crate::import::grid::{
    BALANCED, Branch, BranchKind, Bus, CHARGING_DROPPED, Grid, LIKELY_SET_PU, Limits, SOURCE_IMPEDANCE_DROPPED, SQRT_3,
    Substation, UNREACHED, rating_kva,
};
use crate::import::radial::PerBus;
use crate::scenario::BusId;

pub struct Network<'e> {
    pub grid: Grid,
    pub sections: Sections<'e>,
    buses: HashMap<String, BusId>,
    /// In the order in which the sources reach them, first through closed sections. `None` if they never do.
    order: PerBus<Option<usize>>,
}

/// One device of a section, between two buses.
#[derive(Clone, Copy)]
struct Span {
    section: usize,
    device: usize,
    ends: [BusId; 2],
    is_open: bool,
    /// From its first end to its second.
    boost: f64,
}

impl<'e> Network<'e> {
    pub fn new(export: &'e Export<'e>) -> Read<Self> {
        let mut grid = Grid { name: export.name().unwrap_or_default(), ..Grid::default() };
        [BALANCED, SOURCE_IMPEDANCE_DROPPED, CHARGING_DROPPED].into_iter().for_each(|note| grid.notes.add(note));
        let mut this = Self { grid, sections: Sections::read(export)?, buses: HashMap::new(), order: PerBus::new() };
        let mut spans = this.spans();
        this.place_buses(export)?;
        this.find_levels(export, &mut spans)?;
        let mut phases: PerBus<Phases> = index_vec![Phases::default(); this.grid.buses.len()];
        for span in spans.iter().filter(|span| !span.is_open) {
            span.ends.iter().for_each(|&end| phases[end] = phases[end].with(this.sections.all[span.section].phases));
        }
        this.grid.buses.iter_mut().zip(&phases).for_each(|(bus, own)| bus.phases = Some(own.count()));
        this.note_bare_sections(&spans);
        for span in spans {
            let (branch, own) = (this.branch(export, span)?, this.sections.all[span.section].phases);
            let [a, b] = span.ends.map(|end| phases[end]);
            let feeds = |from: Phases, to: Phases| usize::from(own.covers(to) && from.covers(to));
            let is_checked = span.is_open && a.count() > 0 && b.count() > 0;
            this.grid.add_by_phases(branch, if is_checked { feeds(a, b) + feeds(b, a) } else { 2 });
        }
        Ok(this)
    }

    /// Where a load or a capacitor stands. The codes for its place in a section differ between sources, so it is taken to need the
    /// whole section, unless the letter `S` puts it at the first node.
    pub fn bus_of(&self, setting: &Row, location: &str) -> Read<BusId> {
        let section = &self.sections.all[self.sections.place(setting)?];
        let [first, second] = section.nodes.each_ref().map(|node| self.buses[node]);
        let is_at_first = match (location, section.is_open) {
            ("S", _) | (_, [false, true]) => true,
            ("L", _) | (_, [true, _]) => false,
            _ => self.order[first] > self.order[second],
        };
        Ok(if is_at_first { first } else { second })
    }

    /// A section that only leads to a load or a capacitor needs no line, but one within the feeder may have lost its own.
    fn note_bare_sections(&mut self, spans: &[Span]) {
        let spans_at = spans.iter().flat_map(|span| span.ends).counts();
        let is_source = |bus: &BusId| self.grid.substations.iter().any(|source| source.bus == *bus);
        let within = spans.iter().filter(|span| span.ends.iter().all(|end| spans_at[end] > 1 || is_source(end)));
        for section in within.map(|span| &self.sections.all[span.section]).collect_vec() {
            if matches!(section.devices[..], [Device::Link]) && section.switches == 0 {
                self.grid
                    .notes
                    .major("took sections with no line or device as links that no storm damages", &section.id);
            }
        }
    }

    fn spans(&mut self) -> Vec<Span> {
        let (Self { grid, buses, sections, .. }, mut spans) = (self, Vec::new());
        let mut bus = |name: &str| {
            *buses.entry(name.into()).or_insert_with(|| grid.buses.push(Bus { name: name.into(), ..Bus::default() }))
        };
        for (place, Section { id, nodes, devices, is_open, .. }) in sections.all.iter().enumerate() {
            let inner = (1..devices.len()).map(|device| format!("{id}~{device}"));
            let names = [nodes[0].clone()].into_iter().chain(inner).chain([nodes[1].clone()]);
            for (device, (from, to)) in names.map(|name| bus(&name)).tuple_windows().enumerate() {
                let is_open = (is_open[0] && device == 0) || (is_open[1] && device + 1 == devices.len());
                spans.push(Span { section: place, device, ends: [from, to], is_open, boost: 1.0 });
            }
        }
        spans
    }

    /// A node that is drawn as a bar has two ends.
    fn place_buses(&mut self, export: &Export) -> Read<()> {
        for row in export.rows("NODE") {
            let coordinate = |axis: &str| {
                let given = ["", "1", "2"].map(|end| row.optional(&format!("Coord{axis}{end}")));
                let [point, first, second] = given;
                Read::Ok(point?.or(first?.zip(second?).map(|(a, b)| f64::midpoint(a, b))))
            };
            if let Some(&bus) = self.buses.get(&row.text("NodeID")) {
                self.grid.buses[bus].xy = coordinate("X")?.zip(coordinate("Y")?).map(Into::into);
            }
        }
        for Section { id, nodes, devices, .. } in &self.sections.all {
            let [first, second] = nodes.each_ref().map(|node| self.grid.buses[self.buses[node]].xy);
            let line = devices.iter().position(|device| matches!(device, Device::Line(_))).unwrap_or(0);
            for device in 1..devices.len() {
                self.grid.buses[self.buses[&format!("{id}~{device}")]].xy = if device <= line { first } else { second };
            }
        }
        Ok(())
    }

    /// Adds the sources too. A feeder's equivalent source is one only if no other reaches its head.
    fn find_levels(&mut self, export: &Export, spans: &mut [Span]) -> Read<()> {
        self.order = index_vec![None; self.grid.buses.len()];
        let mut at: PerBus<Vec<usize>> = index_vec![Vec::new(); self.grid.buses.len()];
        spans.iter().enumerate().for_each(|(place, span)| span.ends.iter().for_each(|&end| at[end].push(place)));
        let mut reached = Vec::new();
        let sources =
            export.rows("SOURCE").map(|row| (row, true)).chain(export.rows("SOURCEEQUIVALENT").map(|row| (row, false)));
        for (row, is_own) in sources {
            let Some(&bus) = self.buses.get(&row.id("NodeID")?) else {
                self.grid.notes.major("dropped sources at nodes that no section reaches", row.text("NodeID"));
                continue;
            };
            if is_own || self.order[bus].is_none() {
                let (kv, set_point_pu) = source_voltage(export, row)?;
                self.grid.substations.push(Substation { bus, set_point_pu, limits: Limits::default() });
                self.spread(VecDeque::from([(bus, kv)]), (spans, &at), false, &mut reached)?;
            }
        }
        let known = reached.iter().map(|&bus| (bus, self.grid.buses[bus].kv)).collect();
        self.spread(known, (spans, &at), true, &mut reached)?;
        let first_kv = reached.first().map_or(1.0, |&bus| self.grid.buses[bus].kv);
        for (bus, _) in self.grid.buses.iter_mut().zip(&self.order).filter(|(_, order)| order.is_none()) {
            bus.kv = first_kv;
            self.grid.notes.about(UNREACHED, &bus.name);
        }
        Ok(())
    }

    fn spread(
        &mut self,
        mut queue: VecDeque<(BusId, f64)>,
        (spans, at): (&mut [Span], &PerBus<Vec<usize>>),
        crosses_ties: bool,
        reached: &mut Vec<BusId>,
    ) -> Read<()> {
        let mut reach = |this: &mut Self, bus: BusId, kv: f64| {
            if this.order[bus].is_none() {
                (this.order[bus], this.grid.buses[bus].kv) = (Some(reached.len()), kv);
                reached.push(bus);
            }
        };
        queue.iter().for_each(|&(bus, kv)| reach(self, bus, kv));
        while let Some((bus, kv)) = queue.pop_front() {
            for &place in &at[bus] {
                let (span, is_forward) = (spans[place], spans[place].ends[0] == bus);
                let (far, section) = (span.ends[usize::from(is_forward)], &self.sections.all[span.section]);
                if self.order[far].is_some() || (span.is_open && !crosses_ties) {
                    continue;
                }
                let step = match &section.devices[span.device] {
                    Device::Transformer(transformer) => transformer.step(kv, section.phases)?,
                    _ => Step { kv, boost: 1.0 },
                };
                spans[place].boost = if is_forward { step.boost } else { step.boost.recip() };
                reach(self, far, step.kv);
                queue.push_back((far, step.kv));
            }
        }
        Ok(())
    }

    fn branch(&mut self, export: &Export, Span { section, device, ends, is_open, boost }: Span) -> Read<Branch> {
        let (section, kv, notes) = (&self.sections.all[section], self.grid.buses[ends[0]].kv, &mut self.grid.notes);
        let is_outermost = [device == 0, device + 1 == section.devices.len()];
        if device == 0 {
            self.grid.listed_switches += section.switches;
            section.is_partly_open.then(|| notes.about("opened all phases where a switch opens one", &section.id));
        }
        let is_named = section.devices.len() == 1 || matches!(section.devices[device], Device::Line(_));
        let branch = Branch {
            label: section.id.clone(),
            name: is_named.then(|| section.id.clone()),
            phases: section.phases.count(),
            open: is_open,
            switches: [0, 1].map(|end| section.has_switch[end] && is_outermost[end]),
            boost,
            ..Branch::new(BranchKind::Transformer, ends, Complex64::ZERO)
        };
        Ok(match &section.devices[device] {
            Device::Line(line) if line.length_km > 0.0 => Branch {
                kind: BranchKind::Line,
                impedance: line.ohm / (kv * kv),
                rating_kva: line.amps.map(|amps| rating_kva(amps, kv, branch.phases)),
                length_km: Some(line.length_km),
                is_buried: line.is_buried,
                ..branch
            },
            Device::Line(_) | Device::Link => {
                Branch { kind: BranchKind::Switch, switches: [branch.switches.contains(&true); 2], ..branch }
            }
            Device::Transformer(transformer) => transformer.branch(branch),
            Device::Regulator(setting) => transformers::regulated(export, setting, kv, branch, notes)?,
        })
    }
}

/// The nominal kV between phases, and the set point, of a row of [SOURCE] or of [SOURCE EQUIVALENT].
fn source_voltage(export: &Export, source: &Row) -> Read<(f64, f64)> {
    let equivalent = export.rows("SOURCEEQUIVALENT").find(|row| row.text("NodeID") == source.text("NodeID"));
    let rows = [Some(source), equivalent, export.equipment(source, "SourceID", &["SUBSTATION"]).ok()];
    let first_set = |columns: &[&str]| {
        let cells = rows.iter().flatten().cartesian_product(columns).map(|(row, column)| row.if_set(column));
        cells.flatten_ok().next().transpose()
    };
    let operating = ["DesiredVoltage", "OperatingVoltageA", "OperatingVoltage1", "KVLLdesired"];
    let Some(kv) = first_set(&["Voltage", "KVLL"])?.or(first_set(&operating[..1])?) else {
        return Err(source.refuse(
            "",
            "the source has no nominal voltage".into(),
            "export the equipment too, into the same folder",
        ));
    };
    // Some of these are between phases and some to the neutral, and only one reading is near the nominal voltage.
    let set_kv = first_set(&operating)?.unwrap_or(kv);
    let set_point_pu = [set_kv / kv, SQRT_3 * set_kv / kv].into_iter().find(|pu| LIKELY_SET_PU.contains(pu));
    let cause = || format!("the source runs at {set_kv} kV, which is far from its nominal {kv} kV");
    set_point_pu.map(|pu| (kv, pu)).ok_or_else(|| source.refuse("", cause(), "correct one of them"))
}
