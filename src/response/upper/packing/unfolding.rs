//! The LP of one period on a damaged feeder, unfolded into trees as far as the feeds of its junctions are decided.
//!
//! A chain that feeds no junction is open somewhere, so it appears once from each end and a load may draw on either
//! copy. Junctions that are not fed yet form copper plates. Any switching with these feeds is thus a point of the LP.
//!
//! Only limits that load can break are kept: flow away from a substation, and drop down to the feeder's lowest limit.

use std::collections::VecDeque;

use index_vec::{IndexVec, index_vec};
use itertools::Itertools;

use crate::milp::simplex::{Lp, Quantity};
use crate::network::{self, Outage, Pair};
use crate::scenario::{BusId, Feeder, LineId, SourceKind};
use crate::watch::Watch;

/// Smaller flows and excesses, in shares of the whole load or of a pu, are the simplex's rounding.
const TRACE: f64 = 1e-7;
/// Each round adds the rows of this many of the worst ratings, and as many of the worst voltages.
const ROWS_IN_A_ROUND: usize = 3;
/// The LP is a bound after any round, so it may end here.
const MOST_ROUNDS: usize = 60;
/// A voltage may fall below its limit by this share of its room. Otherwise each service line would get its own row.
const VOLTAGE_TOLERANCE: f64 = 0.005;

pub struct Phase {
    /// The worth of serving each bus, and its demand.
    pub loads: IndexVec<BusId, (f64, Pair)>,
    pub cost_per_kw: f64,
}

/// What it can give in all, and at each of its places.
pub struct Unit {
    pub most: Pair,
    pub places: Vec<(BusId, Pair)>,
}

/// The lines that are left at each bus, and the buses where loops meet.
pub struct Meshes {
    lines_at: IndexVec<BusId, Vec<LineId>>,
    is_junction: IndexVec<BusId, bool>,
    /// The widest limits of any bus. A copy may stand for a bus that is not there, so it cannot be held to its own.
    band_pu: (f64, f64),
}

/// Junctions with the line that feeds them, and with lines that do not.
#[derive(Clone, Default)]
pub struct Feeds {
    pub fed: Vec<(BusId, LineId)>,
    pub banned: Vec<(BusId, LineId)>,
}

pub struct Solved {
    pub profit: f64,
    /// The undecided feed that carries most, if any carries something.
    pub busiest: Option<(BusId, LineId)>,
    pub work: f64,
}

/// A copy of a bus, or a plate.
struct Slot {
    /// The parent's slot, and the voltage lost for each unit of active and of reactive flow.
    uplink: Option<(usize, Pair)>,
    rating: Pair,
    boost_pu: f64,
    max_pu: f64,
}

struct Unfolding<'a> {
    feeder: &'a Feeder,
    unit_kw: f64,
    min_pu: f64,
    slots: Vec<Slot>,
    copies: IndexVec<BusId, [Option<usize>; 2]>,
    /// The undecided feeds, each with its slot.
    ports: Vec<((BusId, LineId), usize)>,
    lp: Lp,
    /// What a unit of each variable draws at a slot.
    draws: Vec<(Quantity, usize, Pair)>,
    /// Rows that are added once they are broken: terms, and the most that they may add up to.
    lazy: Vec<(Vec<(Quantity, f64)>, f64)>,
}

impl Meshes {
    pub fn new(feeder: &Feeder, outage: &Outage) -> Self {
        let lines_at = network::lines_at(feeder, |line| !outage.lost.contains(line));
        let mut degrees: IndexVec<BusId, usize> = lines_at.iter().map(Vec::len).collect();
        feeder.substation_buses().for_each(|bus| degrees[bus] = usize::MAX);
        let mut leaves = degrees.indices().filter(|&bus| degrees[bus] == 1).collect_vec();
        while let Some(leaf) = leaves.pop() {
            for neighbour in lines_at[leaf].iter().map(|&line| feeder.lines[line].other_end(leaf)) {
                degrees[neighbour] = degrees[neighbour].saturating_sub(1);
                leaves.extend((degrees[neighbour] == 1).then_some(neighbour));
            }
        }
        Self {
            band_pu: feeder.widest_band_pu(),
            is_junction: degrees.iter().map(|&degree| degree > 2).collect(),
            lines_at,
        }
    }
}

pub fn solve(feeder: &Feeder, meshes: &Meshes, feeds: &Feeds, phase: &Phase, units: &[Unit], watch: &Watch) -> Solved {
    let (unit_kw, copies) = (feeder.buses.iter().map(|bus| bus.p_kw).sum(), index_vec![[None; 2]; feeder.buses.len()]);
    let (slots, ports, draws, lazy) = Default::default();
    let mut this = Unfolding {
        feeder,
        unit_kw,
        min_pu: meshes.band_pu.0,
        slots,
        copies,
        ports,
        lp: Lp::watched(watch),
        draws,
        lazy,
    };
    let mut is_fed = index_vec![false; feeder.buses.len()];
    feeder.substation_buses().chain(feeds.fed.iter().map(|feed| feed.0)).for_each(|bus| is_fed[bus] = true);
    this.unfold(meshes, feeds, &is_fed);
    let plates = this.add_plates(meshes, &is_fed);
    this.add_variables(phase, units, &plates);
    let mut work = 0.1 * feeder.buses.len() as f64;
    for _ in 0..MOST_ROUNDS {
        work += 0.15 * this.slots.len() as f64 + 0.01 * this.lp.size() as f64;
        if !this.lp.solve(f64::NEG_INFINITY) || !this.add_broken_rows() {
            break;
        }
    }
    let flows = this.flows();
    let carried = this.ports.iter().map(|&(feed, slot)| (flows[slot][0].abs() + flows[slot][1].abs(), feed));
    let busiest = carried.filter(|port| port.0 > TRACE).max_by(|a, b| a.0.total_cmp(&b.0)).map(|port| port.1);
    Solved { profit: this.lp.bound(), busiest, work }
}

impl Unfolding<'_> {
    fn add_copy(&mut self, bus: BusId, slot: usize) {
        let copies = &mut self.copies[bus];
        copies[usize::from(copies[0].is_some())] = Some(slot);
    }

    /// Breadth first, so that a bus's first copy is the nearer one.
    fn unfold(&mut self, meshes: &Meshes, feeds: &Feeds, is_fed: &IndexVec<BusId, bool>) {
        let (feeder, mut queue) = (self.feeder, VecDeque::new());
        for source in feeder.sources.iter().filter(|source| source.kind == SourceKind::Substation) {
            queue.push_back((source.bus, None, self.slots.len()));
            let rating = [source.p_max_kw, source.q_max_kvar].map(|most| most / self.unit_kw);
            self.slots.push(Slot { uplink: None, rating, boost_pu: 0.0, max_pu: feeder.substation_pu });
        }
        while let Some((bus, came_by, slot)) = queue.pop_front() {
            self.add_copy(bus, slot);
            for &id in meshes.lines_at[bus].iter().filter(|&&line| Some(line) != came_by) {
                let (line, next) = (&feeder.lines[id], feeder.lines[id].other_end(bus));
                if !meshes.is_junction[next] || feeds.fed.contains(&(next, id)) {
                    queue.push_back((next, Some(id), self.slots.len()));
                } else if !is_fed[next] && !feeds.banned.contains(&(next, id)) {
                    self.ports.push(((next, id), self.slots.len()));
                } else {
                    continue;
                }
                self.slots.push(Slot {
                    uplink: Some((slot, feeder.pu_per_flow(line).map(|pu| pu * self.unit_kw))),
                    rating: [line.p_max_kw, line.q_max_kvar].map(|most| most / self.unit_kw),
                    boost_pu: line.regulator_pu,
                    max_pu: meshes.band_pu.1,
                });
            }
        }
    }

    /// Returns the plate that each port leads to.
    fn add_plates(&mut self, meshes: &Meshes, is_fed: &IndexVec<BusId, bool>) -> Vec<usize> {
        let mut plate_of: IndexVec<BusId, Option<usize>> = index_vec![None; is_fed.len()];
        for port in 0..self.ports.len() {
            let (mut stack, plate) = (vec![self.ports[port].0.0], self.slots.len());
            self.slots.push(Slot { uplink: None, rating: [0.0; 2], boost_pu: 0.0, max_pu: f64::INFINITY });
            while let Some(bus) = stack.pop() {
                if !is_fed[bus] && plate_of[bus].is_none() {
                    plate_of[bus] = Some(plate);
                    self.add_copy(bus, plate);
                    stack.extend(meshes.lines_at[bus].iter().map(|&line| self.feeder.lines[line].other_end(bus)));
                }
            }
        }
        self.ports.iter().filter_map(|port| plate_of[port.0.0]).collect()
    }

    fn add_variables(&mut self, phase: &Phase, units: &[Unit], plates: &[usize]) {
        let (scaled, mut demand) = (|pair: Pair, sign: f64| pair.map(|part| sign * part / self.unit_kw), [0.0; 2]);
        for (&(worth, load), copies) in phase.loads.iter().zip(&self.copies).filter(|(load, _)| load.0 > 0.0) {
            let Some(first) = copies[0] else { continue };
            let share = self.lp.variable(0.0, 1.0, worth);
            self.draws.push((share, first, scaled(load, 1.0)));
            demand = [demand[0] + load[0], demand[1] + load[1]];
            if let Some(second) = copies[1] {
                let moved = self.lp.variable(0.0, 1.0, 0.0);
                self.draws.extend([(moved, first, scaled(load, -1.0)), (moved, second, scaled(load, 1.0))]);
                self.lazy.push((vec![(moved, 1.0), (share, -1.0)], 0.0));
            }
        }
        for kind in 0..2 {
            let only = |amount: f64| if kind == 0 { [amount, 0.0] } else { [0.0, amount] };
            for unit in units.iter().filter(|unit| unit.most[kind] > 0.0) {
                let mut outputs = Vec::new();
                for (slot, most) in unit
                    .places
                    .iter()
                    .flat_map(|&(bus, most)| self.copies[bus].into_iter().flatten().map(move |slot| (slot, most[kind])))
                {
                    let output = self.lp.variable(0.0, 1.0, -phase.cost_per_kw * only(most)[0]);
                    self.draws.push((output, slot, scaled(only(most), -1.0)));
                    outputs.push((output, most / unit.most[kind]));
                }
                self.lazy.push((outputs, 1.0));
            }
            let supply: f64 = units.iter().map(|unit| unit.most[kind]).sum();
            for ((&(_, slot), &plate), most) in self.ports.iter().zip(plates).cartesian_product([demand[kind], -supply])
            {
                if most != 0.0 {
                    let transfer = self.lp.variable(0.0, 1.0, 0.0);
                    self.draws.extend([
                        (transfer, slot, scaled(only(most), 1.0)),
                        (transfer, plate, scaled(only(most), -1.0)),
                    ]);
                }
            }
        }
    }

    /// Into each slot.
    fn flows(&self) -> Vec<Pair> {
        let mut flows = vec![[0.0; 2]; self.slots.len()];
        let mut add = |slot: usize, of: &dyn Fn(&[Pair], usize) -> f64| {
            (0..2).for_each(|kind| flows[slot][kind] += of(&flows, kind))
        };
        self.draws
            .iter()
            .for_each(|&(variable, slot, draw)| add(slot, &|_, kind| self.lp.value(variable) * draw[kind]));
        for (index, slot) in self.slots.iter().enumerate().rev() {
            slot.uplink.into_iter().for_each(|(parent, _)| add(parent, &|flows, kind| flows[index][kind]));
        }
        flows
    }

    fn add_broken_rows(&mut self) -> bool {
        let (flows, rows) = (self.flows(), self.lp.rows());
        let excesses = self.slots.iter().enumerate().cartesian_product(0..2);
        let excesses = excesses
            .map(|((index, slot), kind)| (flows[index][kind] - slot.rating[kind], index, kind))
            .filter(|over| over.0 > TRACE);
        for (_, slot, kind) in excesses.k_largest_by(ROWS_IN_A_ROUND, |a, b| a.0.total_cmp(&b.0)) {
            self.limit(&[(slot, if kind == 0 { [1.0, 0.0] } else { [0.0, 1.0] })], self.slots[slot].rating[kind]);
        }
        self.limit_voltages(&flows);
        let is_broken = |(terms, most): &mut (Vec<(Quantity, f64)>, f64)| {
            terms.iter().map(|term| self.lp.value(term.0) * term.1).sum::<f64>() > *most + TRACE
        };
        for (terms, most) in self.lazy.extract_if(.., is_broken).collect_vec() {
            self.lp.row(f64::NEG_INFINITY, terms, most);
        }
        self.lp.rows() > rows
    }

    fn limit_voltages(&mut self, flows: &[Pair]) {
        // The highest voltage that each slot can have, and the slot above it at which that is held to a limit.
        let mut highest: Vec<(f64, usize)> = Vec::with_capacity(self.slots.len());
        let mut is_lowest = vec![true; self.slots.len()];
        for (index, (slot, flow)) in self.slots.iter().zip(flows).enumerate() {
            let inherited = slot.uplink.map(|(parent, pu)| {
                (highest[parent].0 + slot.boost_pu - pu[0] * flow[0] - pu[1] * flow[1], highest[parent].1)
            });
            highest.push(inherited.filter(|voltage| voltage.0 < slot.max_pu).unwrap_or((slot.max_pu, index)));
            if let Some((parent, _)) = slot.uplink {
                is_lowest[if highest[index].0 <= highest[parent].0 { parent } else { index }] = false;
            }
        }
        let tolerance_pu = TRACE.max(VOLTAGE_TOLERANCE * (self.feeder.substation_pu - self.min_pu));
        let low = (0..highest.len()).filter(|&slot| is_lowest[slot] && highest[slot].0 < self.min_pu - tolerance_pu);
        let low = low.k_smallest_by(ROWS_IN_A_ROUND, |&a, &b| highest[a].0.total_cmp(&highest[b].0)).collect_vec();
        for slot in low {
            let top = highest[slot].1;
            let path = std::iter::successors(Some(slot), |&slot| Some(self.slots[slot].uplink?.0))
                .take_while(|&slot| slot != top);
            let room_pu =
                self.slots[top].max_pu - self.min_pu + path.clone().map(|slot| self.slots[slot].boost_pu).sum::<f64>();
            self.limit(&path.filter_map(|slot| Some((slot, self.slots[slot].uplink?.1))).collect_vec(), room_pu);
        }
    }

    /// Limits a weighted sum of the flows into some slots.
    fn limit(&mut self, weighted: &[(usize, Pair)], most: f64) {
        let mut weights = vec![[0.0; 2]; self.slots.len()];
        weighted.iter().for_each(|&(slot, own)| weights[slot] = own);
        for (index, slot) in self.slots.iter().enumerate() {
            let above = slot.uplink.map_or([0.0; 2], |(parent, _)| weights[parent]);
            weights[index] = [weights[index][0] + above[0], weights[index][1] + above[1]];
        }
        let terms = self
            .draws
            .iter()
            .map(|&(variable, slot, draw)| (variable, weights[slot][0] * draw[0] + weights[slot][1] * draw[1]));
        self.lp.row(f64::NEG_INFINITY, terms.filter(|term| term.1 != 0.0).collect(), most);
    }
}
