//! Step 4: the further damage that costs a forest most, by a dynamic program over its trees.
//!
//! **Claim.** A piece without a substation loses the most, over prices, of its loads valued at the lesser of their
//! weight and the price, less its supply valued at the price. *Proof:* this is the dual of serving the best loads first.
//! So the storm picks a price for each piece along with its lines.

use index_vec::{IndexVec, index_vec};
use itertools::Itertools;

use super::exposure::{Exposure, Threats};
use super::loads::{Load, Loads, PRICES, Unit};
use super::unfed::Service;
use crate::scenario::{BusId, LineBits, LineId};

/// Once the peak still ahead has fallen to this share, sources carry enough more to start a new phase.
const PEAK_FALL: f64 = 0.85;

/// A piece's loss at each price, and last its loss if it has a substation.
type Losses = [f64; PRICES + 1];
const FED: usize = PRICES;

pub struct Interdiction {
    /// The forest's buses, parents first. An empty one stands above each zone that can go dark.
    buses: Vec<Subtree>,
    /// Periods with the same supplies, the longest last. The storm may differ in each, which errs safely.
    phases: Vec<Phase>,
    /// What is left after shedding, and without the trees that have no supply at all.
    served_intact: f64,
    /// Of the last bound. Block 0 stands above all trees, and parents come before their children.
    blocks: Vec<Block>,
    /// The DP's tables, each by number of damaged lines.
    tables: Vec<Losses>,
}

#[derive(Clone, Copy)]
struct Subtree {
    /// The line whose damage parts it from its parent, and that parent's place. `None` at a root.
    uplink: Option<(Option<LineId>, usize)>,
    /// Whether that line darkens a zone at its top. All of it is then taken as lost.
    is_zone: bool,
    is_fed: bool,
    has_units: bool,
    worth: f64,
}

struct Phase {
    /// Its share of the whole shape.
    share: f64,
    /// Of each subtree as one piece. Empty if there are no units, for then no price matters.
    losses: Vec<Losses>,
}

/// Buses that no further damage can part, or a whole subtree without units, whose top is its worst line.
#[derive(Clone, Copy, Default)]
struct Block {
    top: usize,
    parent: usize,
    /// The parent's table before this block joined it, and its own as the parent sees it and as it stands.
    before: Table,
    seen: Table,
    own: Table,
}

#[derive(Clone, Copy, Default)]
struct Table {
    start: usize,
    len: usize,
}

impl Interdiction {
    pub(super) fn new(exposure: &Exposure, service: &Service, threats: impl Fn(BusId) -> Threats) -> Self {
        let (Exposure { feeder, shape, forest, .. }, (shares, units)) = (exposure, service.parts());
        let (substations, served) =
            (feeder.substation_buses().count(), 1.0 - exposure.shed(shares.kept()) - late_loss(exposure, service));
        let loads = |bus: BusId| (&exposure.loads[bus], shares.kept()[bus]);
        let mut place: IndexVec<BusId, usize> = index_vec![0; forest.order.len()];
        let (mut buses, mut trees) = (Vec::<Subtree>::with_capacity(place.len()), 0);
        for &bus in &forest.order {
            let (Threats { uplink: line, zone }, (load, kept)) = (threats(bus), loads(bus));
            trees += usize::from(forest.uplink[bus].is_none());
            let uplink = forest.uplink[bus].map(|uplink| (line, place[uplink.parent]));
            let mut subtree =
                Subtree { uplink, is_zone: false, is_fed: trees <= substations, has_units: false, worth: 0.0 };
            if zone.is_some() {
                buses.push(subtree);
                (subtree.uplink, subtree.is_zone) = (Some((zone, buses.len() - 1)), true);
            }
            place[bus] = buses.len();
            buses.push(Subtree { worth: load.worth * kept, ..subtree });
        }
        let units = units.iter().filter(|unit| unit.size > 0.0 && unit.p_max_kw > 0.0).collect_vec();
        units.iter().for_each(|unit| buses[place[unit.bus]].has_units = true);
        for index in (0..buses.len()).rev() {
            if let Subtree { uplink: Some((_, parent)), has_units, worth, .. } = buses[index] {
                (buses[parent].has_units, buses[parent].worth) =
                    (buses[parent].has_units || has_units, buses[parent].worth + worth);
            }
        }
        let phase = |(first, end): (usize, usize)| {
            let length: f64 = shape.shape[first..end].iter().sum();
            let own = |(load, kept): (&Load, f64)| {
                std::array::from_fn(|price| load.priced.get(price).map_or(0.0, |loss| loss * kept * length))
            };
            let mut losses = vec![Losses::default(); if units.is_empty() { 0 } else { buses.len() }];
            forest.order.iter().take_while(|_| !units.is_empty()).for_each(|&bus| losses[place[bus]] = own(loads(bus)));
            for unit in &units {
                let energy = shape.size_from(unit, first) * length;
                losses[place[unit.bus]].iter_mut().zip(shape.prices).for_each(|(loss, price)| *loss -= energy * price);
            }
            for index in (0..losses.len()).rev() {
                let Some((_, parent)) = buses[index].uplink else { continue };
                losses[parent] = added(losses[parent], losses[index], 1.0);
            }
            Phase { share: length / shape.shape.iter().sum::<f64>(), losses }
        };
        let phases = phase_starts(shape, &units).into_iter().chain([shape.shape.len()]).tuple_windows().map(phase);
        let phases = phases.sorted_by(|a, b| a.share.total_cmp(&b.share)).collect();
        let dead: f64 = buses.iter().filter(|bus| bus.uplink.is_none() && bus.is_dead()).map(|bus| bus.worth).sum();
        Self { buses, phases, served_intact: served - dead, blocks: Vec::new(), tables: Vec::new() }
    }

    /// With this much more lost in every storm.
    pub(super) fn less(self, loss: f64) -> Self {
        Self { served_intact: self.served_intact - loss, ..self }
    }

    /// A share that survives the damage of any `lines` of those that are still `exposed`.
    pub fn served_at_least(&mut self, exposed: &LineBits, lines: usize) -> f64 {
        self.find_blocks(exposed, lines);
        self.served_intact - (0..self.phases.len()).map(|phase| self.worst_loss(phase, lines)).sum::<f64>()
    }

    /// The share that survives as it is, and with the damage of each `exposed` line that matters.
    pub fn single_damage(&self, exposed: &LineBits) -> (f64, Vec<(LineId, f64)>) {
        let (mut intact, mut root, mut extra) = (self.served_intact, 0, Vec::new());
        for (index, bus) in self.buses.iter().enumerate() {
            root = if bus.uplink.is_none() { index } else { root };
            let tree = &self.buses[root];
            let of_tree = |losses: Losses| if tree.is_fed { 0.0 } else { highest(losses) };
            let phases = 0..self.phases.len();
            match bus.uplink {
                _ if tree.is_dead() => {}
                None => intact -= phases.map(|phase| of_tree(self.losses(phase, root))).sum::<f64>(),
                Some((Some(line), _)) if exposed.contains(line) => {
                    let loss = |phase: usize| {
                        let (whole, piece) = (self.losses(phase, root), self.losses(phase, index));
                        self.loss_apart(phase, index, piece) + of_tree(added(whole, piece, -1.0)) - of_tree(whole)
                    };
                    extra.push((line, phases.map(loss).sum::<f64>()));
                }
                Some(_) => {}
            }
        }
        (intact, extra.into_iter().map(|(line, loss)| (line, intact - loss)).collect())
    }

    /// The worst damage of the last bound, the line with most load below it first.
    pub fn worst_damage(&self) -> Vec<LineId> {
        let mut choices = vec![(0, 0); self.blocks.len()];
        choices[0] = (FED, self.blocks[0].own.len - 1);
        let mut damaged = Vec::new();
        // Blocks were merged from the last to the first, so this undoes the merges in order.
        for (index, block) in self.blocks.iter().enumerate().skip(1) {
            let ((price, lines), top) = (choices[block.parent], &self.buses[block.top]);
            let loss = |table: Table, lines: usize| self.tables[table.start + lines.min(table.len - 1)];
            let total = |given: usize| loss(block.before, lines - given)[price] + loss(block.seen, given)[price];
            let given =
                (0..=lines.min(block.seen.len - 1)).rev().max_by(|&a, &b| total(a).total_cmp(&total(b))).unwrap_or(0);
            choices[block.parent].1 -= given;
            let worst_price =
                |lines| loss(block.own, lines)[..FED].iter().copied().position_max_by(f64::total_cmp).unwrap_or(0);
            choices[index] = match top.uplink {
                None => (if top.is_fed { FED } else { worst_price(given) }, given),
                Some(_) if loss(block.seen, given)[price] <= loss(block.own, given)[price] => (price, given),
                Some((line, _)) => {
                    damaged.extend(line.map(|line| (top.worth, line)));
                    (worst_price(given - 1), if top.is_zone { 0 } else { given - 1 })
                }
            };
        }
        damaged.into_iter().sorted_by(|a, b| b.0.total_cmp(&a.0)).map(|(_, line)| line).collect()
    }

    fn losses(&self, phase: usize, top: usize) -> Losses {
        self.phases[phase].losses.get(top).copied().unwrap_or_default()
    }

    /// Of a piece that is parted from above at `top`. Without units, that is exactly what the subtree is worth.
    fn loss_apart(&self, phase: usize, top: usize, losses: Losses) -> f64 {
        let Subtree { has_units, is_zone, worth, .. } = self.buses[top];
        if has_units && !is_zone { highest(losses) } else { worth * self.phases[phase].share }
    }

    fn find_blocks(&mut self, exposed: &LineBits, lines: usize) {
        self.blocks = vec![Block::default()];
        // `None` below the top of a subtree without units.
        let mut block_of: Vec<Option<usize>> = Vec::with_capacity(self.buses.len());
        let mut off_substations = Vec::new();
        for (top, bus) in self.buses.iter().enumerate() {
            let (is_top, parent) = bus.uplink.map_or((true, Some(0)), |(line, parent)| {
                (lines > 0 && line.is_some_and(|line| exposed.contains(line)), block_of[parent])
            });
            block_of.push(match parent {
                Some(parent) if is_top && !(bus.uplink.is_none() && bus.is_dead()) => {
                    let (block, has_more) =
                        (Block { top, parent, ..Block::default() }, bus.has_units || bus.uplink.is_none());
                    let is_off_a_substation =
                        !has_more && bus.is_fed && self.buses[self.blocks[parent].top].uplink.is_none();
                    if is_off_a_substation { &mut off_substations } else { &mut self.blocks }.push(block);
                    has_more.then_some(self.blocks.len() - 1)
                }
                _ => parent.filter(|_| !is_top),
            });
        }
        // These affect nothing else, so only the heaviest can be among the worst.
        let by_worth = |a: &Block, b: &Block| self.buses[a.top].worth.total_cmp(&self.buses[b.top].worth);
        self.blocks.extend(off_substations.into_iter().k_largest_by(lines, by_worth));
    }

    fn worst_loss(&mut self, phase: usize, lines: usize) -> f64 {
        self.tables.clear();
        self.tables.push(Losses::default());
        self.blocks[0].own = Table { start: 0, len: 1 };
        for index in 1..self.blocks.len() {
            let (Block { top, parent, .. }, start) = (self.blocks[index], self.tables.len());
            self.tables.push(self.losses(phase, top));
            self.blocks[index].own = Table { start, len: 1 };
            if parent > 0 {
                self.tables[parent] = added(self.tables[parent], self.tables[start], -1.0);
            }
        }
        for index in (1..self.blocks.len()).rev() {
            let Block { top, parent, own, .. } = self.blocks[index];
            let (before, seen) = (self.blocks[parent].own, self.as_seen(phase, top, own, lines));
            (self.blocks[index].before, self.blocks[index].seen) = (before, seen);
            self.blocks[parent].own = self.combined(before, seen, lines);
        }
        let all = self.blocks[0].own;
        self.tables[all.start + all.len - 1][FED]
    }

    /// A tree's loss does not depend on what is above it. Any other block's uplink is kept or damaged.
    fn as_seen(&mut self, phase: usize, top: usize, own: Table, lines: usize) -> Table {
        let Subtree { uplink, is_fed, .. } = self.buses[top];
        let table = Table { start: self.tables.len(), len: (own.len + usize::from(uplink.is_some())).min(lines + 1) };
        for used in 0..table.len {
            let kept = self.tables[own.start + used.min(own.len - 1)];
            self.tables.push(match uplink {
                None => [if is_fed { kept[FED] } else { highest(kept) }; PRICES + 1],
                Some(_) if used == 0 => kept,
                Some(_) => {
                    let apart = self.loss_apart(phase, top, self.tables[own.start + used - 1]);
                    kept.map(|kept| larger(kept, apart))
                }
            });
        }
        table
    }

    fn combined(&mut self, a: Table, b: Table, lines: usize) -> Table {
        let table = Table { start: self.tables.len(), len: (a.len + b.len - 1).min(lines + 1) };
        self.tables.resize(table.start + table.len, [f64::NEG_INFINITY; PRICES + 1]);
        let (older, new) = self.tables.split_at_mut(table.start);
        for (used, a) in older[a.start..][..a.len].iter().enumerate() {
            for (best, b) in new[used..].iter_mut().zip(&older[b.start..][..b.len]) {
                *best = std::array::from_fn(|price| larger(best[price], a[price] + b[price]));
            }
        }
        table
    }
}

impl Subtree {
    fn is_dead(&self) -> bool {
        !self.is_fed && !self.has_units
    }
}

/// No more is lost by serving less until the trucks have come.
fn late_loss(Exposure { shape, loads, .. }: &Exposure, service: &Service) -> f64 {
    let (later, at_first) = (service.parts().0, service.fed_shares(0));
    let rise = |bus: BusId| later.kept()[bus] - at_first.map_or(0.0, |at_first| at_first.kept()[bus]);
    let waiting = loads.iter_enumerated().take_while(|_| later.first_period() > 0);
    let loss: f64 = waiting.map(|(bus, load)| rise(bus) * load.priced[PRICES - 1]).sum();
    loss * shape.shape[..later.first_period()].iter().sum::<f64>()
}

/// A phase starts when a truck arrives, and when the peak has passed.
fn phase_starts(loads: &Loads, units: &[&Unit]) -> Vec<usize> {
    let mut phase_peak = f64::INFINITY;
    let mut starts = |&period: &usize| {
        let peak_ahead = loads.shape[period..].iter().copied().fold(0.0, f64::max);
        let starts = peak_ahead < PEAK_FALL * phase_peak || units.iter().any(|unit| unit.arrival == period);
        phase_peak = if starts { peak_ahead } else { phase_peak };
        starts
    };
    (0..if units.is_empty() { 1 } else { loads.shape.len() }).filter(&mut starts).collect()
}

fn added(a: Losses, b: Losses, sign: f64) -> Losses {
    std::array::from_fn(|price| a[price] + sign * b[price])
}

/// Unlike `f64::max`, this compiles to one instruction.
fn larger(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

fn highest(losses: Losses) -> f64 {
    losses[..FED].iter().copied().fold(f64::NEG_INFINITY, larger)
}
