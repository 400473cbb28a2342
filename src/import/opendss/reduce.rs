//! A circuit as its balanced single-phase equivalent.

use std::collections::{HashMap, VecDeque};

use itertools::Itertools;
use num_complex::Complex64;

use super::branches::{Line, Reactive, Transformer};
use super::circuit::{Circuit, Data, Element};
use super::classes::Role;
use super::syntax::Parsed;
use crate::import::grid::{
    Branch, BranchKind, Bus, CHARGING_DROPPED, Generator, Grid, Limits, SHUNTS_DROPPED, SQRT_3, Substation,
    THREE_WINDINGS,
};
use crate::import::notes::Notes;
use crate::scenario::{BusId, ScenarioError};

/// Some scripts leave a tie open by ending it on a dummy bus, named after the real one with this added.
const DUMMY_SUFFIX: &str = "_open";

pub fn grid(circuit: &Circuit, mut notes: Notes) -> Result<Grid, ScenarioError> {
    notes.add("reduced the phases to a balanced equivalent: loads summed by bus at constant power, imbalance left out");
    notes.add("dropped the source impedance, so a substation holds its voltage");
    let grid = Grid { name: circuit.name.clone(), notes, ..Grid::default() };
    let mut reduction = Reduction { circuit, grid, buses: HashMap::new(), levels: Vec::new() };
    reduction.find_buses();
    reduction.find_levels();
    for element in &circuit.elements {
        let refuse = |cause| ScenarioError::in_file(&element.origin, &format!("{}: {cause}", element.label()));
        reduction.add(element).map_err(refuse)?;
    }
    // Each phase of a line or a bank may be an element of its own.
    reduction.grid.merge_parallel(|_| true);
    Ok(reduction.grid)
}

struct Reduction<'a> {
    circuit: &'a Circuit,
    grid: Grid,
    /// A dummy bus has the id of the real one.
    buses: HashMap<&'a str, BusId>,
    /// By bus. `None` where no source reaches.
    levels: Vec<Option<Level>>,
}

#[derive(Clone, Copy)]
struct Level {
    kv: f64,
    is_split_phase: bool,
}

/// The buses where `element` connects, if it is kept.
fn buses_of(element: &Element) -> Vec<&str> {
    match &element.data {
        Data::Source(source) => vec![&source.bus],
        Data::Load(load) => vec![&load.bus],
        Data::Generator(generator) => vec![&generator.bus],
        Data::Line(line) => line.ends.iter().map(|end| end.bus.as_str()).collect(),
        Data::Reactive(series) if series.is_in_series() => series.ends.iter().map(|end| end.bus.as_str()).collect(),
        Data::Transformer(transformer) if element.class.role == Role::Transformer => {
            transformer.windings.iter().map(|winding| winding.terminal.bus.as_str()).collect()
        }
        _ => Vec::new(),
    }
}

impl<'a> Reduction<'a> {
    fn find_buses(&mut self) {
        let enabled = self.circuit.elements.iter().filter(|element| element.is_enabled);
        let names = enabled.flat_map(buses_of).filter(|name| !name.is_empty()).collect_vec();
        let uses = names.iter().copied().counts();
        let real_bus =
            |name: &'a str| name.strip_suffix(DUMMY_SUFFIX).filter(|real| uses[name] == 1 && uses.contains_key(real));
        for name in names.iter().copied().unique().filter(|name| real_bus(name).is_none()) {
            let xy = self.circuit.coordinates.get(name).copied();
            self.buses.insert(name, self.grid.buses.push(Bus { name: name.to_string(), xy, ..Bus::default() }));
        }
        for &dummy in &names {
            if let Some(&real) = real_bus(dummy).and_then(|real| self.buses.get(real)) {
                self.grid.notes.about("made a tie to the real bus of a line that ends on a dummy bus", dummy);
                self.buses.insert(dummy, real);
            }
        }
    }

    /// Carries each source's voltage through the transformers.
    fn find_levels(&mut self) {
        let mut steps = vec![Vec::new(); self.grid.buses.len()];
        let mut queue = VecDeque::new();
        for element in &self.circuit.elements {
            let names = buses_of(element);
            let Some(&first) = names.first().and_then(|name| self.buses.get(name)) else { continue };
            let others = match &element.data {
                Data::Source(source) => {
                    queue.push_back((first, Level { kv: source.kv_between_phases(), is_split_phase: false }));
                    continue;
                }
                Data::Transformer(own) => {
                    own.legs().iter().map(|leg| (leg.to, leg.ratio, leg.is_split_phase)).collect()
                }
                _ => names[1..].iter().map(|&name| (name, 1.0, false)).collect_vec(),
            };
            for (other, ratio, splits) in others {
                if let Some(&other) = self.buses.get(other) {
                    steps[first.index()].push((other, ratio, splits));
                    steps[other.index()].push((first, ratio.recip(), false));
                }
            }
        }
        self.levels = vec![None; self.grid.buses.len()];
        let first_kv = queue.front().map_or(1.0, |(_, level)| level.kv);
        while let Some((bus, level)) = queue.pop_front() {
            if self.levels[bus.index()].is_none() {
                self.levels[bus.index()] = Some(level);
                queue.extend(steps[bus.index()].iter().map(|&(next, ratio, splits)| {
                    (next, Level { kv: level.kv * ratio, is_split_phase: level.is_split_phase || splits })
                }));
            }
        }
        for (bus, level) in self.grid.buses.iter_mut().zip(&self.levels) {
            bus.kv = level.map_or(first_kv, |level| level.kv);
            if level.is_none() {
                self.grid.notes.about("assumed the source's voltage at buses that nothing connects to it", &bus.name);
            }
        }
    }

    fn add(&mut self, element: &Element) -> Parsed<()> {
        let names = buses_of(element);
        if element.is_enabled && names.contains(&"") {
            return Err("a terminal has no bus".into());
        }
        let buses: Option<Vec<BusId>> = names.iter().map(|name| self.buses.get(name).copied()).collect();
        let is_off = !element.is_enabled || element.is_open;
        let Some(buses) = buses.filter(|buses| !is_off || buses.len() != 1) else {
            self.grid.notes.about("dropped what is disabled", element.label());
            return Ok(());
        };
        let ends_on_dummy = names.iter().zip(&buses).any(|(name, &bus)| self.grid.buses[bus].name != *name);
        for branch in self.branches(element, &buses)? {
            self.grid.branches.push(Branch { label: element.label(), open: is_off || ends_on_dummy, ..branch });
        }
        match (&buses[..], element.class.role) {
            (&[bus], _) => self.add_injection(element, bus),
            ([], Role::Reactor | Role::Capacitor) => self.grid.notes.about(SHUNTS_DROPPED, element.label()),
            (_, Role::Dropped(note)) => self.grid.notes.about(note, element.label()),
            _ => {}
        }
        Ok(())
    }

    fn add_injection(&mut self, element: &Element, bus: BusId) {
        match &element.data {
            Data::Source(source) => {
                let (set_point_pu, limits) = (source.set_point_pu, Limits::default());
                self.grid.substations.push(Substation { bus, set_point_pu, limits });
            }
            Data::Load(load) => {
                let multiplier = if load.is_fixed { 1.0 } else { self.circuit.load_multiplier };
                self.grid.buses[bus].p_kw += multiplier * load.kw;
                self.grid.buses[bus].q_kvar += multiplier * load.kvar;
            }
            Data::Generator(motor) if motor.p_max_kw() < 0.0 => {
                self.grid.notes.about("turned a negative generator into a load of real power", element.label());
                self.grid.buses[bus].p_kw -= motor.p_max_kw();
            }
            Data::Generator(source) => self.grid.generators.push(Generator {
                name: element.name.clone(),
                bus,
                p_max_kw: source.p_max_kw(),
                q_min_kvar: source.q_min_kvar,
                q_max_kvar: source.q_max_kvar,
            }),
            _ => {}
        }
    }

    fn branches(&mut self, element: &Element, buses: &[BusId]) -> Parsed<Vec<Branch>> {
        Ok(match (&element.data, buses) {
            (Data::Line(line), &[from, to]) => vec![self.line(line, [from, to])?],
            (Data::Reactive(series), &[from, to]) => vec![self.series(series, [from, to], element)],
            (Data::Transformer(transformer), &[from, ..]) => self.transformer(transformer, from, element),
            _ => Vec::new(),
        })
    }

    fn line(&mut self, line: &Line, ends: [BusId; 2]) -> Parsed<Branch> {
        self.grid.notes.add(CHARGING_DROPPED);
        let (kv, matrix) = (self.grid.buses[ends[0]].kv, line.matrix(self.circuit.hertz)?);
        let ohm = matrix.equivalent(self.levels[ends[0].index()].is_some_and(|level| level.is_split_phase));
        let kind = if line.is_switch { BranchKind::Switch } else { BranchKind::Line };
        Ok(Branch {
            rating_kva: line.amps().map(|amps| amps * kv / SQRT_3 * matrix.0.len() as f64),
            length_km: line.length_km(),
            ..Branch::new(kind, ends, ohm / (kv * kv))
        })
    }

    fn series(&mut self, series: &Reactive, ends: [BusId; 2], element: &Element) -> Branch {
        let ohm = series.ohm().unwrap_or_else(|| {
            self.grid.notes.about("bypassed series capacitors", element.label());
            Complex64::ZERO
        });
        Branch::new(BranchKind::Switch, ends, ohm / self.grid.buses[ends[0]].kv.powi(2))
    }

    fn transformer(&mut self, transformer: &Transformer, from: BusId, element: &Element) -> Vec<Branch> {
        let legs = transformer.legs();
        if legs.len() > 1 {
            self.grid.notes.about(THREE_WINDINGS, element.label());
        }
        let branches = legs.iter().filter_map(|leg| {
            let branch = Branch::new(BranchKind::Transformer, [from, *self.buses.get(leg.to)?], leg.impedance);
            Some(Branch { boost: leg.boost, rating_kva: Some(leg.kva), ..branch })
        });
        branches.collect()
    }
}
