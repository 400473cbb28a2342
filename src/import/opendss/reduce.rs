//! A circuit as its balanced single-phase equivalent.

use std::collections::{BTreeSet, HashMap, HashSet};

use itertools::Itertools;
use num_complex::Complex64;

use super::branches::{Line, Reactive};
use super::circuit::{Circuit, Data, Element, ElementId};
use super::classes::Role;
use super::controls::TapControl;
use super::levels::{self, Level};
use super::nodes::Nodes;
use super::syntax::Parsed;
use super::transformer::{Leg, Transformer};
use crate::import::grid::{
    BALANCED, Branch, BranchKind, Bus, CHARGING_DROPPED, Capacitor, Generator, Grid, LIKELY_SET_PU, Limits, Regulator,
    SHUNTS_DROPPED, SOURCE_IMPEDANCE_DROPPED, SQRT_3, STORAGE_DROPPED, Substation, THREE_WINDINGS, UNREACHED,
    WEATHER_DROPPED, capacity_kw, depends_on_weather, is_storage, rating_kva,
};
use crate::import::notes::Notes;
use crate::scenario::{BusId, DEGREES_CRS, ScenarioError};

/// Some scripts leave a tie open by ending it on a dummy bus, named after the real one with this added.
const DUMMY_SUFFIX: &str = "_open";

const DISABLED: &str = "dropped what is disabled";

pub fn grid(circuit: &Circuit, mut notes: Notes) -> Result<Grid, ScenarioError> {
    notes.add(BALANCED);
    notes.add(SOURCE_IMPEDANCE_DROPPED);
    let crs = circuit.has_degrees.then(|| DEGREES_CRS.into());
    let grid = Grid { name: circuit.name.clone(), crs, notes, ..Grid::default() };
    let (buses, levels, switched, tap_controls, tie_conductors) = Default::default();
    let nodes = super::trace::live_nodes(circuit);
    let mut reduction = Reduction { circuit, nodes, grid, buses, levels, switched, tap_controls, tie_conductors };
    reduction.find_buses();
    reduction.find_levels();
    reduction.find_controls();
    for (id, element) in circuit.elements.iter_enumerated() {
        let refuse = |cause| ScenarioError::in_file(&element.origin, &format!("{}: {cause}", element.label()));
        reduction.add(id, element).map_err(refuse)?;
    }
    reduction.drop_ties_across_phases();
    Ok(reduction.grid)
}

struct Reduction<'a> {
    circuit: &'a Circuit,
    nodes: Nodes<'a>,
    grid: Grid,
    /// A dummy bus has the id of the real one.
    buses: HashMap<&'a str, BusId>,
    levels: HashMap<BusId, Level>,
    /// The terminals that have switchgear.
    switched: HashSet<(ElementId, usize)>,
    /// By transformer.
    tap_controls: HashMap<ElementId, &'a TapControl>,
    /// The nodes that open conductors would join, by their buses, the lower id first.
    tie_conductors: HashMap<(BusId, BusId), Vec<[u32; 2]>>,
}

impl<'a> Reduction<'a> {
    fn find_buses(&mut self) {
        let enabled = self.circuit.elements.iter().filter(|element| element.is_enabled);
        let names = enabled.flat_map(Element::buses).filter(|name| !name.is_empty()).collect_vec();
        let uses = names.iter().copied().counts();
        let real_bus =
            |name: &'a str| name.strip_suffix(DUMMY_SUFFIX).filter(|real| uses[name] == 1 && uses.contains_key(real));
        for name in names.iter().copied().unique().filter(|name| real_bus(name).is_none()) {
            let xy = self.circuit.coordinates.get(name).copied();
            let phases = Some(self.nodes.live(name).map_or(0, |live| live.len().min(3)));
            self.buses.insert(name, self.grid.buses.push(Bus { name: name.to_string(), xy, phases, ..Bus::default() }));
        }
        for &dummy in &names {
            if let Some(&real) = real_bus(dummy).and_then(|real| self.buses.get(real)) {
                self.grid.notes.about("made a tie to the real bus of a line that ends on a dummy bus", dummy);
                self.buses.insert(dummy, real);
            }
        }
    }

    fn find_levels(&mut self) {
        self.levels = levels::find(self.circuit, &self.nodes, &self.buses);
        let first_kv = self.grid.buses.indices().find_map(|bus| self.levels.get(&bus)).map_or(1.0, |level| level.kv);
        for (id, bus) in self.grid.buses.iter_mut_enumerated() {
            bus.kv = self.levels.get(&id).map_or(first_kv, |level| level.kv);
            if !self.levels.contains_key(&id) {
                self.grid.notes.about(UNREACHED, &bus.name);
            }
        }
    }

    fn find_controls(&mut self) {
        const IDLE: &str = "dropped controls and protection that act on nothing in the circuit";
        let circuit = self.circuit;
        for element in circuit.elements.iter().filter(|element| element.is_enabled) {
            match &element.data {
                Data::Switchgear(gear) => match circuit.switched_by(gear) {
                    Some(switched) => drop(self.switched.insert((switched, gear.terminal))),
                    None => self.grid.notes.about(IDLE, element.label()),
                },
                Data::TapControl(control) => {
                    match ["transformer", "autotrans"].iter().find_map(|class| circuit.get(class, &control.transformer))
                    {
                        Some(transformer) => drop(self.tap_controls.insert(transformer, control)),
                        None => self.grid.notes.about(IDLE, element.label()),
                    }
                }
                _ => {}
            }
        }
    }

    fn add(&mut self, id: ElementId, element: &Element) -> Parsed<()> {
        let names = element.buses();
        if element.is_enabled && names.contains(&"") {
            return Err("a terminal has no bus".into());
        }
        let buses: Option<Vec<BusId>> = names.iter().map(|name| self.buses.get(name).copied()).collect();
        let is_off = !element.is_enabled || element.is_open();
        let Some(buses) = buses.filter(|buses| !is_off || buses.len() > 1) else {
            self.grid.notes.about(DISABLED, element.label());
            return Ok(());
        };
        if element.is_partly_open() {
            self.grid.notes.about("opened all phases where the script opens one", element.label());
        }
        match (&element.data, &buses[..]) {
            (Data::Line(line), &[from, to]) => self.line(line, [from, to]).map(|line| self.connect(id, 1, line))?,
            (Data::Reactive(series), &[from, to]) => self.add_series(id, series, [from, to]),
            (Data::Reactive(shunt), _) => self.add_shunt(element, shunt),
            (Data::Transformer(transformer), &[from, ..]) => self.add_transformer(id, transformer, from),
            (Data::Shape(_), _) => self.grid.notes.add("dropped load shapes, so loads are at their nominal or peak kW"),
            (_, &[bus]) => self.add_injection(element, bus),
            _ => {}
        }
        if let Role::Dropped(note) = element.class.role {
            self.grid.notes.major(note, element.label());
        }
        Ok(())
    }

    /// Adds the `branch` from an element's first terminal to another, with its switches and their state.
    fn connect(&mut self, id: ElementId, terminal: usize, branch: Branch) {
        let element = &self.circuit.elements[id];
        let is_dummy = |name: &&str| self.buses.get(name).is_some_and(|&bus| self.grid.buses[bus].name != *name);
        let is_opened = element.is_open_at(0) || element.is_open_at(terminal);
        let open = !element.is_enabled || is_opened || element.buses().iter().any(is_dummy);
        let gear = [0, terminal].map(|terminal| self.switched.contains(&(id, terminal)));
        let is_switch = branch.switches.contains(&true);
        self.grid.listed_switches += if is_switch { 1 } else { gear.iter().filter(|&&has_gear| has_gear).count() };
        if let Some(ends) = element.series_ends().filter(|_| open) {
            let ends = if branch.from < branch.to { [&ends[0], &ends[1]] } else { [&ends[1], &ends[0]] };
            let conductors = (0..element.conductors()).map(|conductor| ends.map(|end| end.node(conductor)));
            self.tie_conductors.entry(branch.ends()).or_default().extend(conductors);
        }
        let switches = if is_switch { branch.switches } else { gear };
        self.grid.branches.push(Branch {
            label: element.label(),
            name: Some(element.spelling.clone()),
            open,
            switches,
            ..branch
        });
    }

    fn drop_ties_across_phases(&mut self) {
        for branch in std::mem::take(&mut self.grid.branches) {
            let fed = self.ends_fed_in_full(&branch);
            self.grid.add_by_phases(branch, fed);
        }
    }

    /// How many ends of `branch` would get all their phases through it from the other end.
    fn ends_fed_in_full(&self, branch: &Branch) -> usize {
        let (lower, higher) = branch.ends();
        let live = [lower, higher].map(|bus| self.nodes.live(&self.grid.buses[bus].name));
        let conductors = self.tie_conductors.get(&(lower, higher)).filter(|_| branch.open);
        let (Some(conductors), [Some(a), Some(b)]) = (conductors, live) else { return 2 };
        let carrying = conductors.iter().filter(|nodes| a.contains(&nodes[0]) && b.contains(&nodes[1]));
        let reached = |end: usize| carrying.clone().map(|nodes| nodes[end]).collect::<BTreeSet<_>>();
        usize::from(reached(0) == *a) + usize::from(reached(1) == *b)
    }

    fn add_injection(&mut self, element: &Element, bus: BusId) {
        match &element.data {
            Data::Source(source) => {
                let set_point_pu = source.set_point_pu * source.kv_between_phases() / self.grid.buses[bus].kv;
                self.grid.substations.push(Substation { bus, set_point_pu, limits: Limits::default() });
            }
            Data::Load(load) => {
                let multiplier = if load.is_fixed { 1.0 } else { self.circuit.load_multiplier };
                self.grid.buses[bus].p_kw += multiplier * load.kw;
                self.grid.buses[bus].q_kvar += multiplier * load.kvar;
                self.grid.buses[bus].customers += load.customers.unwrap_or(0.0);
                self.grid.buses[bus].uncounted_loads += usize::from(load.customers.is_none() && load.kw > 0.0);
            }
            Data::Generator(motor) if motor.kw < 0.0 => {
                self.grid.notes.about("turned a negative generator into a load of real power", element.label());
                self.grid.buses[bus].p_kw -= motor.kw;
            }
            Data::Generator(_) if depends_on_weather(&element.name) => {
                self.grid.notes.major(WEATHER_DROPPED, element.label());
            }
            Data::Generator(_) if is_storage(&element.name) => self.grid.notes.major(STORAGE_DROPPED, element.label()),
            Data::Generator(source) => self.grid.generators.push(Generator {
                name: element.name.clone(),
                bus,
                p_max_kw: capacity_kw(source.kw, source.kva),
                q_min_kvar: source.q_min_kvar,
                q_max_kvar: source.q_max_kvar,
            }),
            _ => {}
        }
    }

    fn add_shunt(&mut self, element: &Element, shunt: &Reactive) {
        let bus = self.buses.get(shunt.ends[0].bus.as_str()).copied();
        match bus.and_then(|bus| Some((bus, shunt.capacitor_kvar(self.grid.buses[bus].kv, &self.nodes)?))) {
            Some((bus, q_kvar)) => self.grid.capacitors.push(Capacitor { name: element.name.clone(), bus, q_kvar }),
            None if bus.is_none() => self.grid.notes.about("dropped shunts on no bus of the feeder", element.label()),
            None => self.grid.notes.about(SHUNTS_DROPPED, element.label()),
        }
    }

    fn line(&mut self, line: &Line, ends: [BusId; 2]) -> Parsed<Branch> {
        self.grid.notes.add(CHARGING_DROPPED);
        let (kv, matrix) = (self.grid.buses[ends[0]].kv, line.matrix(self.circuit.source_hertz(), &self.nodes)?);
        let ohm = matrix.equivalent(self.levels.get(&ends[0]).is_some_and(|level| level.is_split_phase));
        let kind = if line.is_switch { BranchKind::Switch } else { BranchKind::Line };
        Ok(Branch {
            phases: matrix.0.len(),
            rating_kva: line.amps().map(|amps| rating_kva(amps, kv, matrix.0.len())),
            length_km: line.length_km(),
            is_buried: line.is_buried(),
            switches: [line.is_switch; 2],
            ..Branch::new(kind, ends, ohm / (kv * kv))
        })
    }

    fn add_series(&mut self, id: ElementId, series: &Reactive, ends: [BusId; 2]) {
        let ohm = series.ohm().unwrap_or_else(|| {
            self.grid.notes.about("bypassed series capacitors", self.circuit.elements[id].label());
            Complex64::ZERO
        });
        let branch = Branch::new(BranchKind::Switch, ends, ohm / self.grid.buses[ends[0]].kv.powi(2));
        self.connect(id, 1, Branch { phases: series.phases(), ..branch });
    }

    fn add_transformer(&mut self, id: ElementId, transformer: &Transformer, from: BusId) {
        let legs = transformer.legs(self.circuit.source_hertz(), &self.nodes);
        if legs.len() > 1 {
            self.grid.notes.about(THREE_WINDINGS, self.circuit.elements[id].label());
        }
        for leg in legs {
            let Some(&to) = self.buses.get(leg.to) else { continue };
            let regulator = self.regulator(id, transformer, &leg, [from, to]);
            // A regulator's range stands for its taps, wherever they are now.
            let [first_tap, tap] =
                [0, leg.winding].map(|index| if regulator.is_some() { 1.0 } else { transformer.windings[index].tap });
            let [from_kv, to_kv] = [from, to].map(|bus| self.grid.buses[bus].kv);
            let is_reached = self.levels.contains_key(&to);
            let impedance = leg.impedance * if is_reached { (leg.kv * tap / to_kv).powi(2) } else { 1.0 };
            let branch = Branch {
                phases: transformer.phases,
                boost: leg.ratio * from_kv / to_kv * tap / first_tap,
                rating_kva: Some(leg.kva),
                regulator,
                ..Branch::new(BranchKind::Transformer, [from, to], impedance)
            };
            self.connect(id, leg.winding, branch);
        }
    }

    fn regulator(
        &mut self,
        id: ElementId,
        transformer: &Transformer,
        leg: &Leg,
        ends: [BusId; 2],
    ) -> Option<Regulator> {
        let control = *self.tap_controls.get(&id)?;
        let held_end = [0, leg.winding].iter().position(|&winding| winding == control.held_winding)?;
        let [lowest, highest] = transformer.windings.get(control.tapped_winding)?.tap_range;
        let held_bus = control.held_bus.as_ref().and_then(|name| self.buses.get(name.as_str()).copied());
        let kv = self.grid.buses[held_bus.unwrap_or(ends[held_end])].kv;
        let spans_phases = transformer.spans_phases(&transformer.windings[control.held_winding], &self.nodes);
        let coil_kv = if spans_phases { kv } else { kv / SQRT_3 };
        let set_pu = Some(control.set_kv() / coil_kv).filter(|pu| LIKELY_SET_PU.contains(pu));
        if set_pu.is_none() {
            let note = "gave the substation's set point to regulators that hold a voltage far from 1 pu";
            self.grid.notes.about(note, self.circuit.elements[id].label());
        }
        let compensation = control.compensation_ohm() / (transformer.phases as f64 * coil_kv * coil_kv);
        let held_bus = held_bus.filter(|&bus| bus != ends[held_end]);
        Some(Regulator { compensation, held_bus, ..Regulator::new(1.0 - lowest, highest - 1.0, set_pu)? })
    }
}
