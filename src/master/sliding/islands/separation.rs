//! Finds storms whose islands' cuts a point of the LP breaks.
//!
//! No bound rests on it. Its losses are estimates, and a storm that it misses is found by the adversary.

use index_vec::IndexVec;
use itertools::Itertools;

use super::enclosure::Enclosure;
use super::growth;
use super::multipliers::deepest_cut;
use super::storm::Island;
use crate::master::sliding::cut::{Row, SAME_VALUE, SlidingCut};
use crate::master::sliding::model::Model;
use crate::master::sliding::variables::{Point, VariableId};
use crate::master::sliding::worth::{Holding, PRICES, Worth};
use crate::network::{ChainId, NodeId, ROOT};

/// A point is attacked as it is, and with the values from each of these up rounded to one and the others to zero.
const ROUNDINGS: [f64; 3] = [1.0 - SAME_VALUE, 0.5, SAME_VALUE];
/// Storms are put together from the worst islands for their number of lines: this many for each line of a storm.
const ISLANDS_PER_LINE: usize = 4;
/// More rows in a round make for fewer rounds, but for a larger LP.
const STORMS_PER_VIEW: usize = 2;
/// Of the search for the worst set of them.
const MOST_COMBINATIONS: usize = 2000;

/// An island with what it is estimated to lose.
struct Candidate {
    island: Island,
    lines: usize,
    loss: f64,
}

/// A point, rounded or not, under one price of energy.
struct View<'a> {
    model: &'a Model,
    point: &'a Point,
    rounding: Option<f64>,
    price: usize,
    /// By chain and end: what the run from that end recovers.
    recovered: IndexVec<ChainId, [Worth; 2]>,
    candidates: Vec<Candidate>,
    visits: usize,
}

/// The rows, the number of nodes and islands that were looked at, and the cut that is broken most.
pub fn broken_rows(model: &Model, point: &Point, margin: f64, is_whole: bool) -> (Vec<Row>, usize, Option<SlidingCut>) {
    let has_supply =
        model.carried[ROOT].generation > 0.0 || model.variables.rented.iter().any(|&rented| point[rented] > SAME_VALUE);
    let prices = model
        .distinct_prices()
        .filter(|&price| has_supply || price == PRICES - 1 || (price == 0 && !model.carried[ROOT].sites.is_empty()));
    let roundings = [None].into_iter().chain(ROUNDINGS.into_iter().filter(|_| !is_whole).map(Some));
    let (mut rows, (enclosures, mut visits)) = (Vec::new(), growth::enclosures(&model.zones, point, model.k));
    let enclosures = enclosures.into_iter().map(|one| (model.zones.holding(one.vertices()), one)).collect_vec();
    let mut deepest = None;
    for (price, rounding) in prices.cartesian_product(roundings) {
        let mut view = View::new(model, point, rounding, price);
        view.list_islands(&enclosures);
        for storm in view.worst_storms() {
            let Some(cut) = deepest_cut(model, &storm, point) else { continue };
            let Some(row) = cut.broken_row(point, margin).filter(|row| !rows.contains(row)) else { continue };
            if rows.iter().all(|other: &Row| other.violation < row.violation) {
                deepest = Some(cut);
            }
            rows.push(row);
        }
        visits += view.visits;
    }
    (rows, visits, deepest)
}

impl<'a> View<'a> {
    fn new(model: &'a Model, point: &'a Point, rounding: Option<f64>, price: usize) -> Self {
        let mut view =
            Self { model, point, rounding, price, recovered: IndexVec::new(), candidates: Vec::new(), visits: 0 };
        let recovered = |chain: &crate::network::Chain, end: usize| {
            let steps = chain.inwards(end).map(|(section, node)| (view.value(model.hardening.run[section][end]), node));
            steps
                .take_while(|step| step.0 > 0.0)
                .fold(Worth::default(), |sum, (reach, node)| sum.plus(model.carried[node].worth, reach))
        };
        view.recovered = model.kernel.chains.iter().map(|chain| [0, 1].map(|end| recovered(chain, end))).collect();
        view
    }

    fn value(&self, variable: VariableId) -> f64 {
        let value = self.point[variable];
        self.rounding.map_or(if value < SAME_VALUE { 0.0 } else { value }, |least| f64::from(u8::from(value >= least)))
    }

    fn whole(&self, chain: ChainId) -> f64 {
        self.value(self.model.hardening.whole[chain])
    }

    /// What `worth` is estimated to lose in an island with these terminals, before the trucks' energy.
    fn loss<'b>(&self, worth: Worth, holdings: impl Iterator<Item = &'b Holding> + Clone) -> f64 {
        let model = self.model;
        if !holdings.clone().any(Holding::has_terminal) {
            return worth.full();
        }
        let generation: f64 = holdings.clone().map(|holding| holding.generation).sum();
        let at = |price: usize| worth.0[price] - model.prices[price] * generation;
        let mut sites = holdings.flat_map(|holding| &holding.sites).peekable();
        if sites.peek().is_none() {
            return (0..PRICES).map(at).fold(0.0, f64::max);
        }
        let parked: f64 = sites.map(|&site| self.point[model.variables.occupied[site]]).sum();
        let late = if generation > 0.0 { 0.0 } else { model.first_period_share * (1.0 - parked).max(0.0) };
        (at(self.price) + late * worth.surplus(self.price)).max(0.0)
    }

    fn list_islands(&mut self, enclosures: &[(Holding, Enclosure)]) {
        let model = self.model;
        let entries = self.list_bridges();
        let reach_of = |node: NodeId| entries.get(&model.kernel.nodes[node].entry).copied().unwrap_or(0.0);
        for (id, chain) in model.kernel.chains.iter_enumerated() {
            let [left, right] = self.recovered[id];
            let loss = model.chain_worth[id].full() * (1.0 - self.whole(id)) - left.full() - right.full();
            self.offer(loss * reach_of(chain.nodes[0]), Island::Within(id));
        }
        for (index, bond) in model.bonds.iter().enumerate() {
            let open = 1.0 - bond.border.iter().map(|&(chain, _)| self.whole(chain)).sum::<f64>();
            if open > 0.0 {
                let chains = bond.inner.iter().copied().chain(bond.border.iter().map(|border| border.0));
                let total: Worth = chains
                    .map(|chain| model.chain_worth[chain])
                    .chain(bond.junctions.iter().map(|&node| model.carried[node].worth))
                    .sum();
                let recovered: Worth = bond.border.iter().map(|&(chain, end)| self.recovered[chain][end]).sum();
                let loss = self.loss(
                    Worth::default().plus(total, open).plus(recovered, -1.0),
                    bond.junctions.iter().map(|&node| &model.carried[node]),
                );
                self.offer(loss * reach_of(bond.junctions[0]), Island::Bond(index));
                self.visits += bond.junctions.len();
            }
        }
        for (holding, enclosure) in enclosures {
            let border = enclosure.border().iter().filter_map(|&vertex| model.zones.is_hardened[vertex]);
            let open = 1.0 - border.flat_map(|is| is.variables).map(|variable| self.value(variable)).sum::<f64>();
            let loss = self.loss(Worth::default().plus(holding.worth, open), [holding].into_iter());
            self.offer(loss, Island::Enclosed(enclosure.clone()));
        }
        self.visits += model.bonds.len();
    }

    fn offer(&mut self, loss: f64, island: Island) {
        let lines = island.lines(self.model);
        self.candidates.extend((loss > 0.0 && lines <= self.model.k).then_some(Candidate { island, lines, loss }));
    }

    /// Splits the bridges into the paths that lose most, and returns how far each mesh's entry is joined to the root.
    fn list_bridges(&mut self) -> rustc_hash::FxHashMap<NodeId, f64> {
        let (model, kernel) = (self.model, &self.model.kernel);
        // Each with the place of the entry above it, its reach, and what is lost by its own bridge being the first exposed.
        let mut met = vec![(ROOT, 0, 1.0, 0.0)];
        let mut next = 0;
        while let Some(&(node, _, reach, _)) = met.get(next) {
            // At no price an island with a terminal loses next to nothing, so the storm does better further on.
            let restarts = self.price == 0 && kernel.nodes[node].terminals > 0;
            let reach: f64 = if restarts { 1.0 } else { reach };
            for &far in kernel.nodes[node].beyond.iter().filter(|_| reach > 0.0) {
                let own =
                    kernel.nodes[far].bridge.map_or(0.0, |(section, _)| self.value(model.hardening.run[section][0]));
                let loss = if own < reach {
                    (reach - own) * self.loss(model.carried[far].worth, [&model.carried[far]].into_iter())
                } else {
                    0.0
                };
                met.push((far, next, own.min(reach), loss));
            }
            next += 1;
        }
        self.visits += met.len();
        // For each, the most that a path from it loses, and the place of that path's next entry.
        let mut onward: Vec<(f64, Option<usize>)> = vec![(0.0, None); met.len()];
        let mut tops = Vec::new();
        for (place, &(_, above, _, loss)) in met.iter().enumerate().skip(1).rev() {
            let mut path = (onward[place].0 + loss, Some(place));
            let ends_here =
                above == 0 || (self.price == 0 && kernel.nodes[met[above].0].terminals > 0 && met[above].2 < 1.0);
            if !ends_here && path.0 > onward[above].0 {
                path = std::mem::replace(&mut onward[above], path);
            }
            tops.extend(path.1.map(|top| (path.0, top)));
        }
        for (loss, top) in tops.into_iter().k_largest_by(ISLANDS_PER_LINE * model.k, |a, b| a.0.total_cmp(&b.0)) {
            let places = std::iter::successors(Some(top).filter(|_| loss > 0.0), |&place| onward[place].1);
            let nodes = places.skip_while(|&place| met[place].2 >= 1.0).map(|place| met[place].0).collect();
            self.offer(loss, Island::Beyond(with_tail(model, nodes)));
        }
        met.into_iter().filter(|met| model.is_mesh[met.0]).map(|(node, _, reach, _)| (node, reach)).collect()
    }

    /// The worst sets of islands with k lines in all: the very worst, and others that lack its islands in turn.
    fn worst_storms(&mut self) -> Vec<Vec<&Island>> {
        let by_loss_per_line =
            |a: &Candidate, b: &Candidate| (a.loss / a.lines as f64).total_cmp(&(b.loss / b.lines as f64));
        let candidates = std::mem::take(&mut self.candidates).into_iter();
        self.candidates = candidates.k_largest_by(ISLANDS_PER_LINE * self.model.k, by_loss_per_line).collect();
        let count = self.candidates.len();
        let overlaps = (0..count)
            .map(|a| (0..a).map(|b| self.overlap(&self.candidates[a], &self.candidates[b])).collect())
            .collect();
        let (barred, (chosen, best)) = (vec![false; count], Default::default());
        let mut search = Combination { candidates: &self.candidates, overlaps, barred, chosen, best, tries: 0 };
        let mut storms = Vec::new();
        while storms.len() < STORMS_PER_VIEW {
            // Rounding hides some of what the trucks cannot make up for, so the first is always tried.
            (search.best, search.tries) =
                ((if storms.is_empty() { 0.0 } else { self.model.allowed_loss }, Vec::new()), 0);
            search.extend(0, self.model.k, 0.0);
            self.visits += search.tries;
            let Some(&first) = search.best.1.first() else { break };
            storms.push(search.best.1.iter().map(|&index| &self.candidates[index].island).collect());
            search.barred[first] = true;
        }
        storms
    }

    /// What two islands would both count. Infinite if they cannot be in one cut.
    fn overlap(&self, a: &Candidate, b: &Candidate) -> f64 {
        match (&a.island, &b.island) {
            (a, b) if a.meets_on_the_trunk(b, self.model) => f64::INFINITY,
            (Island::Beyond(_), Island::Beyond(_)) => 0.0,
            (Island::Beyond(nodes), outer) => a.loss * self.darkness(outer, nodes[0]),
            (outer, Island::Beyond(nodes)) => b.loss * self.darkness(outer, nodes[0]),
            (a, b) if a.chains(self.model).any(|chain| b.chains(self.model).contains(&chain)) => f64::INFINITY,
            _ => 0.0,
        }
    }

    /// How far an island in a mesh darkens the bridge that leads to `far`.
    fn darkness(&self, island: &Island, far: NodeId) -> f64 {
        let (model, kernel) = (self.model, &self.model.kernel);
        let Some(node) = model.hangs_from[far] else { return 0.0 };
        let run = |chain: ChainId, place: usize, end: usize| {
            self.value(model.hardening.run[kernel.chains[chain].sections[place + end - 1]][end])
        };
        let lit = match (island, kernel.nodes[node].chain) {
            (&Island::Within(own), Some((chain, place))) if own == chain => {
                self.whole(chain) + run(chain, place, 0) + run(chain, place, 1)
            }
            (&Island::Bond(bond), inside) => {
                let bond = &model.bonds[bond];
                let whole: f64 = bond.border.iter().map(|&(chain, _)| self.whole(chain)).sum();
                match inside {
                    None if bond.junctions.contains(&node) => whole,
                    Some((chain, _)) if bond.inner.contains(&chain) => whole,
                    Some((chain, place)) => {
                        let border = bond.border.iter().find(|border| border.0 == chain);
                        border.map_or(1.0, |border| whole + run(chain, place, border.1))
                    }
                    None => 1.0,
                }
            }
            _ => 1.0,
        };
        (1.0 - lit).max(0.0)
    }
}

/// Continues a slide down the heaviest bridges.
fn with_tail(model: &Model, mut nodes: Vec<NodeId>) -> Vec<NodeId> {
    let least = model.negligible_worth;
    let onward = |&node: &NodeId| {
        model.heaviest[node]
            .filter(|&next| model.carried[next].worth.full() > least.min(model.carried[nodes[0]].worth.full() / 2.0))
    };
    let tail = std::iter::successors(nodes.last().copied(), onward).skip(1).collect_vec();
    nodes.extend(tail);
    nodes
}

/// A knapsack over the candidates, which come in order of loss per line. It is depth first, and stops after a few tries.
struct Combination<'a> {
    candidates: &'a [Candidate],
    /// With each earlier candidate.
    overlaps: Vec<Vec<f64>>,
    barred: Vec<bool>,
    chosen: Vec<usize>,
    best: (f64, Vec<usize>),
    tries: usize,
}

impl Combination<'_> {
    fn extend(&mut self, first: usize, lines: usize, loss: f64) {
        if loss > self.best.0 {
            self.best = (loss, self.chosen.clone());
        }
        for (index, candidate) in self.candidates.iter().enumerate().skip(first) {
            self.tries += 1;
            if loss + candidate.loss * lines as f64 / candidate.lines as f64 <= self.best.0
                || self.tries > MOST_COMBINATIONS
            {
                return;
            }
            let added = candidate.loss - self.chosen.iter().map(|&other| self.overlaps[index][other]).sum::<f64>();
            if candidate.lines <= lines && added > 0.0 && !self.barred[index] {
                self.chosen.push(index);
                self.extend(index + 1, lines - candidate.lines, loss + added);
                self.chosen.pop();
            }
        }
    }
}
