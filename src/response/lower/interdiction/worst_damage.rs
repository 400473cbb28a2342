//! The cuts that cost a forest most.
//!
//! By LP duality, a piece loses the most, over prices, of its loads valued at the lesser of their weight and the price,
//! less its supply valued at the price. So the storm picks a price for each piece along with its cuts.

use index_vec::{IndexVec, index_vec};
use itertools::Itertools;

use super::trim::Trimmed;
use super::{Loads, PRICES};
use crate::network::Forest;
use crate::scenario::{BusId, LineBits, LineId};

/// Once the peak still ahead has fallen to this share, sources carry enough more to start a new phase.
const PEAK_FALL: f64 = 0.85;

/// A loss for each price.
type Losses = [f64; PRICES];

pub struct Interdiction {
    /// Block 0 stands above all trees. Parents come before their children.
    blocks: Vec<Block>,
    /// Periods with the same supplies, the longest last. The storm may cut differently in each, which errs safely.
    phases: Vec<Phase>,
    served_uncut: f64,
    /// The DP's tables, each by number of cuts.
    tables: Vec<Losses>,
    merges: Vec<Merge>,
}

/// Buses that no further cut can separate.
struct Block {
    parent: usize,
    /// `None` at the root of a tree.
    uplink: Option<LineId>,
    worth_below: f64,
}

struct Phase {
    length: f64,
    losses: Vec<Losses>,
}

#[derive(Clone, Copy, Default)]
struct Table {
    start: usize,
    len: usize,
}

/// How a block joined its parent: the parent's table before, and its own as the parent sees it and as it stands.
#[derive(Clone, Copy, Default)]
struct Merge {
    before: Table,
    seen: Table,
    own: Table,
}

impl Interdiction {
    pub(super) fn new(loads: &Loads, forest: &Forest, exposed: &LineBits, trimmed: &Trimmed) -> Self {
        let mut blocks = vec![Block { parent: 0, uplink: None, worth_below: 0.0 }];
        let mut block_of: IndexVec<BusId, usize> = index_vec![0; loads.buses.len()];
        let mut demand = vec![[0.0; PRICES]];
        for &bus in &forest.order {
            block_of[bus] = match forest.uplink[bus] {
                Some(uplink) if !exposed.contains(uplink.line) => block_of[uplink.parent],
                uplink => {
                    let parent = uplink.map_or(0, |uplink| block_of[uplink.parent]);
                    blocks.push(Block { parent, uplink: uplink.map(|uplink| uplink.line), worth_below: 0.0 });
                    demand.push([0.0; PRICES]);
                    blocks.len() - 1
                }
            };
            let (load, size) = (&loads.buses[bus], loads.buses[bus].size * trimmed.kept[bus]);
            blocks[block_of[bus]].worth_below += load.worth * size;
            demand[block_of[bus]]
                .iter_mut()
                .zip(loads.prices)
                .for_each(|(loss, price)| *loss += size * load.price.min(price));
        }
        for block in (1..blocks.len()).rev() {
            let Block { parent, worth_below, .. } = blocks[block];
            blocks[parent].worth_below += worth_below;
        }

        let phase = |(first, end): (usize, usize)| {
            let mut losses = demand.clone();
            for unit in &trimmed.units {
                let size = loads.size_from(unit, first);
                losses[block_of[unit.bus]].iter_mut().zip(loads.prices).for_each(|(loss, price)| *loss -= size * price);
            }
            Phase { length: loads.shape[first..end].iter().sum(), losses }
        };
        let phases = phase_starts(loads, trimmed).into_iter().chain([loads.shape.len()]).tuple_windows().map(phase);
        Self {
            phases: phases.sorted_by(|a, b| a.length.total_cmp(&b.length)).collect(),
            served_uncut: loads.served_at_most() - trimmed.loss,
            tables: Vec::new(),
            merges: vec![Merge::default(); blocks.len()],
            blocks,
        }
    }

    /// A share that survives any `cuts` of the lines that are still `exposed`.
    pub fn served_at_least(&mut self, exposed: &LineBits, cuts: usize) -> f64 {
        let mut served = self.served_uncut;
        for phase in 0..self.phases.len() {
            served -= self.phases[phase].length * self.worst_loss(phase, exposed, cuts);
        }
        served
    }

    /// The share that survives with no cut, and with the cut of each line that matters.
    pub fn single_cuts(&self) -> (f64, Vec<(LineId, f64)>) {
        let mut uncut = self.served_uncut;
        let mut extra_loss = vec![0.0; self.blocks.len()];
        let mut roots = vec![0; self.blocks.len()];
        for Phase { length, losses } in &self.phases {
            let mut below = losses.clone();
            for (index, block) in self.blocks.iter().enumerate().rev().filter(|(_, block)| block.uplink.is_some()) {
                below[block.parent] = std::array::from_fn(|price| below[block.parent][price] + below[index][price]);
            }
            for (index, block) in self.blocks.iter().enumerate().skip(1) {
                roots[index] = if block.uplink.is_some() { roots[block.parent] } else { index };
                let (tree, piece) = (below[roots[index]], below[index]);
                let rest = std::array::from_fn(|price| tree[price] - piece[price]);
                extra_loss[index] += length * (highest(piece) + highest(rest) - highest(tree));
                uncut -= if block.uplink.is_none() { length * highest(tree) } else { 0.0 };
            }
        }
        (
            uncut,
            self.blocks
                .iter()
                .zip(extra_loss)
                .filter_map(|(block, loss)| Some((block.uplink?, uncut - loss)))
                .collect(),
        )
    }

    /// The worst cuts of the last bound, the line with most load below it first.
    pub fn worst_damage(&self) -> Vec<LineId> {
        let mut choices = vec![(0, 0); self.blocks.len()];
        choices[0].1 = self.merges[0].own.len - 1;
        let mut cut = Vec::new();
        // Blocks were merged from the last to the first, so this undoes the merges in order.
        for (index, (block, merge)) in self.blocks.iter().zip(&self.merges).enumerate().skip(1) {
            let (price, cuts) = choices[block.parent];
            let loss = |table: Table, cuts: usize| self.tables[table.start + cuts.min(table.len - 1)];
            let total = |given: usize| loss(merge.before, cuts - given)[price] + loss(merge.seen, given)[price];
            let given =
                (0..=cuts.min(merge.seen.len - 1)).rev().max_by(|&a, &b| total(a).total_cmp(&total(b))).unwrap_or(0);
            choices[block.parent].1 -= given;
            choices[index] =
                if block.uplink.is_some() && loss(merge.seen, given)[price] <= loss(merge.own, given)[price] {
                    (price, given)
                } else {
                    let left = given - usize::from(block.uplink.is_some());
                    cut.extend(block.uplink.map(|line| (block.worth_below, line)));
                    (loss(merge.own, left).into_iter().position_max_by(f64::total_cmp).unwrap_or(0), left)
                };
        }
        cut.into_iter().sorted_by(|a, b| b.0.total_cmp(&a.0)).map(|(_, line)| line).collect()
    }

    fn worst_loss(&mut self, phase: usize, exposed: &LineBits, cuts: usize) -> f64 {
        self.tables.clone_from(&self.phases[phase].losses);
        self.merges.iter_mut().enumerate().for_each(|(start, merge)| merge.own = Table { start, len: 1 });
        for index in (1..self.blocks.len()).rev() {
            let (Block { parent, uplink, .. }, own) = (&self.blocks[index], self.merges[index].own);
            let (parent, before) = (*parent, self.merges[*parent].own);
            let seen = match uplink {
                Some(line) if exposed.contains(*line) && cuts > 0 => self.kept_or_cut(own, cuts),
                Some(_) => own,
                None => self.on_its_own(own),
            };
            self.merges[index] = Merge { before, seen, own };
            self.merges[parent].own = self.combined(before, seen, cuts);
        }
        let all = self.merges[0].own;
        self.tables[all.start + all.len - 1][0]
    }

    fn kept_or_cut(&mut self, own: Table, cuts: usize) -> Table {
        let table = Table { start: self.tables.len(), len: (own.len + 1).min(cuts + 1) };
        self.tables.push(self.tables[own.start]);
        for used in 1..table.len {
            let cut = highest(self.tables[own.start + used - 1]);
            self.tables.push(self.tables[own.start + used.min(own.len - 1)].map(|kept| larger(kept, cut)));
        }
        table
    }

    fn on_its_own(&mut self, own: Table) -> Table {
        let table = Table { start: self.tables.len(), len: own.len };
        (0..own.len).for_each(|used| self.tables.push([highest(self.tables[own.start + used]); PRICES]));
        table
    }

    fn combined(&mut self, a: Table, b: Table, cuts: usize) -> Table {
        let table = Table { start: self.tables.len(), len: (a.len + b.len - 1).min(cuts + 1) };
        self.tables.resize(table.start + table.len, [f64::NEG_INFINITY; PRICES]);
        let (older, new) = self.tables.split_at_mut(table.start);
        for (used, a) in older[a.start..][..a.len].iter().enumerate() {
            for (best, b) in new[used..].iter_mut().zip(&older[b.start..][..b.len]) {
                *best = std::array::from_fn(|price| larger(best[price], a[price] + b[price]));
            }
        }
        table
    }
}

/// A phase starts when a truck arrives, and when the peak has passed.
fn phase_starts(loads: &Loads, trimmed: &Trimmed) -> Vec<usize> {
    let mut phase_peak = f64::INFINITY;
    let mut starts = |&period: &usize| {
        let peak_ahead = loads.shape[period..].iter().copied().fold(0.0, f64::max);
        let starts = peak_ahead < PEAK_FALL * phase_peak || trimmed.units.iter().any(|unit| unit.arrival == period);
        phase_peak = if starts { peak_ahead } else { phase_peak };
        starts
    };
    (0..loads.shape.len()).filter(&mut starts).collect()
}

/// Unlike `f64::max`, this compiles to one instruction.
fn larger(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

fn highest(losses: Losses) -> f64 {
    losses.into_iter().fold(f64::NEG_INFINITY, larger)
}
