//! Sheds load and derates sources until no piece of a forest can break a rating or a voltage limit.
//!
//! In any piece, let each unit first cover the load at and below its bus, and let the rest be pulled from spare units.
//! A line then carries down at most the peak load below it less the sure supply there, and carries up at most what the
//! units below it can be asked for. Voltages are bounded by adding up those worst flows.

use std::cmp::Ordering;

use index_vec::{IndexVec, index_vec};

use super::{Loads, Unit};
use crate::network::Forest;
use crate::scenario::{Bus, BusId, Feeder, LineBits};

const MAX_REPAIRS: usize = 40;
/// Sources that could push too much power up the feeder lose this share of their size at each repair.
const DERATING: f64 = 0.35;

pub struct Trimmed {
    /// The share of each load that is kept.
    pub kept: IndexVec<BusId, f64>,
    pub units: Vec<Unit>,
    /// The score lost by shedding the rest.
    pub loss: f64,
}

/// Active and reactive, in kW and kvar.
type Pair = [f64; 2];

/// Worst cases on a bus's uplink.
#[derive(Clone, Copy, Default)]
struct Extremes {
    down: Pair,
    /// The most that the units at and below the bus can be asked for, and the load there.
    supply: Pair,
    load: Pair,
    capacitive_kvar: f64,
    /// The voltages at the bus that suit everything below it, in the substation's piece and in any other.
    fed: Range,
    floating: Range,
}

/// The least voltage and the bus that demands it; the greatest voltage.
#[derive(Clone, Copy, Default)]
struct Range {
    min_pu: f64,
    lowest: usize,
    max_pu: f64,
}

#[derive(Clone, Copy)]
enum Breach {
    /// The voltage may fall too far between `top` and `bus`.
    Voltage {
        bus: BusId,
        top: BusId,
        excess_pu: f64,
    },
    Rating {
        bus: BusId,
        kind: usize,
        excess: f64,
    },
    Export,
}

pub fn trim(
    loads: &Loads,
    feeder: &Feeder,
    forest: &Forest,
    exposed: &LineBits,
    units: Vec<Unit>,
    affordable_loss: f64,
) -> Option<Trimmed> {
    let trimmed = Trimmed { kept: index_vec![1.0; feeder.buses.len()], units, loss: 0.0 };
    let mut trimmer = Trimmer { loads, feeder, forest, exposed, trimmed };
    for _ in 0..MAX_REPAIRS {
        let breaches = trimmer.breaches();
        if breaches.is_empty() {
            return Some(trimmer.trimmed);
        }
        trimmer.repair(&breaches)?;
        if trimmer.trimmed.loss > affordable_loss {
            break;
        }
    }
    None
}

struct Trimmer<'a> {
    loads: &'a Loads,
    feeder: &'a Feeder,
    forest: &'a Forest,
    exposed: &'a LineBits,
    trimmed: Trimmed,
}

/// What holds for all of one tree.
#[derive(Default)]
struct Tree {
    has_substation: bool,
    /// Whether the substation alone covers the load, so that its piece pulls nothing from other units.
    substation_suffices: bool,
    load: Pair,
    capacitive_kvar: f64,
    other_supply: Pair,
}

impl Trimmer<'_> {
    fn breaches(&self) -> Vec<Breach> {
        let mut breaches = Vec::new();
        let mut extremes = self.at_each_bus();
        let mut can_float: IndexVec<BusId, bool> = index_vec![true; self.feeder.buses.len()];
        for buses in self.forest.order.chunk_by(|_, &next| self.forest.uplink[next].is_some()) {
            let tree = self.tree(buses, &extremes);
            can_float[buses[0]] = !tree.has_substation;
            for (&bus, uplink) in buses.iter().filter_map(|bus| Some((bus, self.forest.uplink[*bus]?))) {
                can_float[bus] = can_float[uplink.parent] || self.exposed.contains(uplink.line);
            }
            for &bus in buses.iter().rev() {
                self.pass_up(bus, &tree, &can_float, &mut extremes, &mut breaches);
            }
        }
        breaches
    }

    fn at_each_bus(&self) -> IndexVec<BusId, Extremes> {
        let own = |(id, bus): (BusId, &Bus)| {
            let (load, kept) = (&self.loads.buses[id], self.trimmed.kept[id]);
            let demand = [kept * load.size * self.loads.peak, kept * load.peak_kvar.max(0.0)];
            let range = Range { min_pu: bus.min_pu, lowest: id.index(), max_pu: bus.max_pu };
            let capacitive_kvar = kept * (-load.peak_kvar).max(0.0);
            Extremes { down: demand, supply: [0.0; 2], load: demand, capacitive_kvar, fed: range, floating: range }
        };
        let mut extremes: IndexVec<BusId, Extremes> = self.feeder.buses.iter_enumerated().map(own).collect();
        let kvar_per_size = self.loads.inductive.first().map_or(0.0, |&(size, kvar)| kvar / size);
        for unit in self.trimmed.units.iter().filter(|unit| !unit.is_substation) {
            let (here, size) = (&mut extremes[unit.bus], self.loads.size_from(unit, self.loads.shape.len() - 1));
            here.supply[0] += unit.p_max_kw.min(size * self.loads.peak);
            here.supply[1] += unit.q_max_kvar.min(size * kvar_per_size);
            if unit.arrival == 0 {
                here.down = [here.down[0] - unit.sure_kw, here.down[1] - unit.q_max_kvar];
            }
        }
        extremes
    }

    fn tree(&self, buses: &[BusId], extremes: &IndexVec<BusId, Extremes>) -> Tree {
        let mut tree = Tree::default();
        for here in buses.iter().map(|&bus| &extremes[bus]) {
            (tree.load, tree.other_supply) = (plus(tree.load, here.load), plus(tree.other_supply, here.supply));
            tree.capacitive_kvar += here.capacitive_kvar;
        }
        if let Some(substation) = self.trimmed.units.iter().find(|unit| unit.is_substation && unit.bus == buses[0]) {
            tree.has_substation = true;
            tree.substation_suffices = self.loads.size_from(substation, 0) * self.loads.peak >= tree.load[0];
        }
        tree
    }

    /// Checks a bus whose children are done, and folds it into its parent.
    fn pass_up(
        &self,
        bus: BusId,
        tree: &Tree,
        can_float: &IndexVec<BusId, bool>,
        extremes: &mut IndexVec<BusId, Extremes>,
        breaches: &mut Vec<Breach>,
    ) {
        let (here, uplink) = (extremes[bus], self.forest.uplink[bus]);
        let tops_a_piece = uplink.map_or(!tree.has_substation, |uplink| self.exposed.contains(uplink.line));
        if tops_a_piece && here.floating.min_pu > here.floating.max_pu {
            // Whichever of the rise and the drop takes more of the range gives way.
            let (own, range) = (&self.feeder.buses[bus], here.floating);
            let rise_is_larger = own.max_pu - range.max_pu > range.min_pu - own.min_pu;
            let drop =
                Breach::Voltage { bus: BusId::new(range.lowest), top: bus, excess_pu: range.min_pu - range.max_pu };
            breaches.push(if rise_is_larger { Breach::Export } else { drop });
        }
        let Some(uplink) = uplink else {
            let (excess_pu, lowest) = (here.fed.min_pu - self.feeder.substation_pu, BusId::new(here.fed.lowest));
            return breaches.extend(match tree.has_substation {
                true if excess_pu > 0.0 => Some(Breach::Voltage { bus: lowest, top: bus, excess_pu }),
                true if here.fed.max_pu < self.feeder.substation_pu => Some(Breach::Export),
                _ => None,
            });
        };

        let line = &self.feeder.lines[uplink.line];
        let passed_up = here.down.map(|flow| flow.max(0.0));
        // Capacitive load elsewhere may have to be absorbed by a unit down here.
        let absorbed = [0.0, if here.supply[0] > 0.0 { tree.capacitive_kvar - here.capacitive_kvar } else { 0.0 }];
        let floating_down = plus(least(passed_up, tree.other_supply), absorbed);
        let fed_down = plus(passed_up, absorbed);
        let pulled = least(here.supply, [tree.load[0] - here.load[0], tree.load[1] - here.load[1]]);
        let floating_up = plus(pulled, [0.0, here.capacitive_kvar]);
        let fed_up = if tree.substation_suffices { [0.0, here.capacitive_kvar] } else { floating_up };

        let down = if tree.has_substation { fed_down } else { floating_down };
        let up = if can_float[uplink.parent] { floating_up } else { fed_up };
        for (kind, rating) in [line.p_max_kw, line.q_max_kvar].into_iter().enumerate() {
            if down[kind] > rating {
                breaches.push(Breach::Rating { bus, kind, excess: down[kind] - rating });
            } else if up[kind] > rating {
                breaches.push(Breach::Export);
            }
        }

        let pu = |flow: Pair| (line.r_ohm * flow[0] + line.x_ohm * flow[1]) * self.feeder.pu_per_ohm_kw();
        let parent = &mut extremes[uplink.parent];
        parent.fed.narrow(here.fed, pu(fed_down), pu(fed_up));
        parent.floating.narrow(here.floating, pu(floating_down), pu(floating_up));
        parent.down = plus(parent.down, passed_up);
        (parent.supply, parent.load) = (plus(parent.supply, here.supply), plus(parent.load, here.load));
        parent.capacitive_kvar += here.capacitive_kvar;
    }

    /// Mends the worst of one kind of breach, which often mends the others.
    fn repair(&mut self, breaches: &[Breach]) -> Option<()> {
        let severity = |breach: &Breach| match *breach {
            Breach::Export => (0, 0.0),
            Breach::Voltage { excess_pu, .. } => (1, excess_pu),
            Breach::Rating { excess, .. } => (2, excess),
        };
        let breach =
            *breaches.iter().max_by(|a, b| severity(a).partial_cmp(&severity(b)).unwrap_or(Ordering::Equal))?;
        // How much of the excess each kW and kvar of a bus's load causes.
        let mut blame: IndexVec<BusId, Pair> = index_vec![[0.0; 2]; self.feeder.buses.len()];
        let excess = match breach {
            Breach::Export => return self.derate(),
            Breach::Rating { bus, kind, excess } => {
                // Loads behind other overloaded lines as well are shed first.
                for &other in breaches {
                    if let Breach::Rating { bus: below, kind, .. } = other
                        && self.forest.path_to_root(below).any(|uplink| uplink.parent == bus)
                    {
                        blame[below][kind] = 1e-4;
                    }
                }
                blame[bus][kind] = 1.0;
                excess
            }
            Breach::Voltage { mut bus, top, excess_pu } => {
                while let Some(uplink) = self.forest.uplink[bus].filter(|_| bus != top) {
                    let line = &self.feeder.lines[uplink.line];
                    blame[bus] = [line.r_ohm, line.x_ohm].map(|ohms| ohms * self.feeder.pu_per_ohm_kw());
                    bus = uplink.parent;
                }
                excess_pu
            }
        };
        self.forest.uplinks().for_each(|(bus, uplink)| blame[bus] = plus(blame[bus], blame[uplink.parent]));
        self.shed(&blame, excess * 1.02)
    }

    /// Sheds the loads that give most relief for their worth.
    fn shed(&mut self, blame: &IndexVec<BusId, Pair>, mut excess: f64) -> Option<()> {
        let (loads, whole_horizon) = (self.loads, self.loads.shape.iter().sum::<f64>());
        let mut options: Vec<(f64, f64, BusId)> = (loads.buses.iter_enumerated())
            .map(|(bus, load)| {
                (
                    blame[bus][0] * load.size * loads.peak + blame[bus][1] * load.peak_kvar.max(0.0),
                    load.worth * load.size,
                    bus,
                )
            })
            .filter(|&(relief, _, bus)| relief > 0.0 && self.trimmed.kept[bus] > 0.0)
            .collect();
        while excess > 0.0 {
            let best = (0..options.len())
                .max_by(|&a, &b| (options[a].0 * options[b].1).total_cmp(&(options[b].0 * options[a].1)))?;
            let (relief, worth, bus) = options.swap_remove(best);
            // Local supply can make shedding less effective than this, so tiny steps would never get there.
            let shed = (excess / relief).max(0.1).min(self.trimmed.kept[bus]);
            self.trimmed.kept[bus] -= shed;
            self.trimmed.loss += shed * worth * whole_horizon;
            excess -= shed * relief * (1.0 + 1e-9);
        }
        Some(())
    }

    fn derate(&mut self) -> Option<()> {
        let mut derated = None;
        for unit in self.trimmed.units.iter_mut().filter(|unit| !unit.is_substation && unit.size_limit > 0.0) {
            let size = self.loads.size_from(unit, self.loads.shape.len() - 1) * (1.0 - DERATING);
            unit.size_limit = if size * self.loads.peak < 0.05 * unit.p_max_kw { 0.0 } else { size };
            derated = Some(());
        }
        derated
    }
}

impl Range {
    fn narrow(&mut self, child: Range, drop_pu: f64, rise_pu: f64) {
        if child.min_pu + drop_pu > self.min_pu {
            (self.min_pu, self.lowest) = (child.min_pu + drop_pu, child.lowest);
        }
        self.max_pu = self.max_pu.min(child.max_pu - rise_pu);
    }
}

fn plus(a: Pair, b: Pair) -> Pair {
    [a[0] + b[0], a[1] + b[1]]
}

fn least(a: Pair, b: Pair) -> Pair {
    [a[0].min(b[0]), a[1].min(b[1])]
}
