//! The sliding cut of a storm that cuts off some islands, whatever the network's limits.
//!
//! **Claim.** For any price p of energy, an island loses at least the sum over its loads of min(weight, p) times their
//! energy, less p times the energy that it is given. *Proof:* a load gains at most (weight − p)⁺ + p for each unit served.
//!
//! Two facts give more for an island without a generator, whose *surplus* is what its loads are worth above p. Unless a
//! truck starts in it, it serves nothing in the first period, since every drive takes one. Unless a truck ends in it,
//! it serves nothing at all, since restored load stays restored; and each truck ends in one island.
//!
//! **Premise** of that last step: no two islands are one. A bridge whose run is broken further up may be hardened alone. The
//! storm then takes the exposed bridge above it, which has the same terminals, and that can join the island to one around
//! it. So an island within another gives back a truck's fee if its first bridge is hardened alone. Each of the others is
//! parted by its own damage from all that lies around it.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::cut::{SlidingCut, Step};
use super::model::{Model, PRICES, Worth};
use super::variables::{Condition, Point};
use crate::network::{ChainId, NodeId, SectionId};
use crate::scenario::SiteId;

/// What some of a storm's lines cut off, wherever a plan makes them slide to.
#[derive(Clone, Debug, PartialEq)]
pub enum Island {
    /// One line slides down bridges, which these nodes are the far ends of. Each lies beyond the one before.
    Beyond(Vec<NodeId>),
    /// Two lines slide inwards from the ends of a chain.
    Within(ChainId),
    /// A line slides inwards along each border chain of this one of the model's bonds.
    Bond(usize),
}

/// An island's worth, by the step that would recover it.
#[derive(Default)]
struct Draft {
    slides: Vec<Vec<(Condition, Worth)>>,
    /// Any of these recovers all of it.
    voids: Vec<Condition>,
    /// What only they recover.
    rest: Worth,
    /// Whether its two slides pass the same nodes from either side, so that only the second counts in its total.
    is_two_sided: bool,
    generation: f64,
    sites: Vec<SiteId>,
    /// The first node outside it on the way to the substations.
    anchor: Option<NodeId>,
    /// Where this holds, it may be one with an island around it.
    merges: Option<Condition>,
}

/// The slide and step that recover a node, unless it is part of the rest.
type Slot = Option<(usize, usize)>;

/// How one island's loads are valued: `share` of the way from a price to their full worth.
#[derive(Clone, Copy)]
struct Valuation {
    price: usize,
    share: f64,
    /// The credit for a truck that starts in it.
    early: f64,
    /// What the island is then expected to lose at the point.
    loss: f64,
}

/// No two of the islands may share a chain or start at one bridge. The prices are those that suit `point` least.
pub fn cut(model: &Model, islands: &[&Island], point: &Point) -> SlidingCut {
    let drafts = drafts(model, islands);
    let outlooks: Vec<_> = drafts.iter().map(|draft| Outlook::new(model, draft, point)).collect();
    let rented = || model.variables.rented.iter().zip(&model.truck_energy);
    let tariff = |(price, fee): (usize, f64)| {
        let valuations: Vec<_> = outlooks.iter().map(|outlook| outlook.valuation(model, price, fee)).collect();
        let relief: f64 = rented().map(|(&rented, energy)| point[rented] * (model.prices[price] * energy + fee)).sum();
        (valuations.iter().map(|valuation| valuation.loss.max(0.0)).sum::<f64>() - relief, price, fee, valuations)
    };
    let with_sites = || outlooks.iter().filter(|outlook| !outlook.draft.sites.is_empty());
    let fees =
        |price| with_sites().map(move |outlook| outlook.total.surplus(price)).chain([0.0]).map(move |fee| (price, fee));
    // Of equal tariffs the first, which gives trucks least.
    let best = model.distinct_prices().flat_map(fees).map(tariff).min_by(|a, b| b.0.total_cmp(&a.0));
    let Some((_, price, fee, valuations)) = best else { return SlidingCut::default() };

    let mut cut = SlidingCut { deficit: -model.allowed_loss, ..SlidingCut::default() };
    let mut trucks_help = false;
    for (outlook, valuation) in outlooks.iter().zip(valuations).filter(|(_, valuation)| valuation.loss > 0.0) {
        outlook.add_to(&mut cut, model, valuation, fee);
        trucks_help |= !outlook.draft.sites.is_empty();
    }
    for (&rented, energy) in rented().filter(|_| trucks_help) {
        cut.credit(Condition::any(&[rented]), model.prices[price] * energy + fee);
    }
    cut
}

/// A node that two islands would darken counts in the inner one only. So a slide down bridges ends where it would enter
/// another island, or it would count that one's nodes again.
fn drafts(model: &Model, islands: &[&Island]) -> Vec<Draft> {
    let (mut owners, mut drafts) = (FxHashMap::default(), Vec::new());
    let first_node = |island: &Island| if let Island::Beyond(nodes) = island { Some(nodes[0]) } else { None };
    let first_nodes: Vec<NodeId> = islands.iter().filter_map(|island| first_node(island)).collect();
    let in_meshes_first = islands.iter().copied().sorted_by_key(|island| first_node(island).is_some());
    for (index, island) in in_meshes_first.enumerate() {
        let enters_another = |pair: &[NodeId]| {
            let hangs_in_one = |near: NodeId| near != pair[0] && owners.contains_key(&near);
            first_nodes.contains(&pair[1]) || model.kernel.above(pair[1]).is_some_and(hangs_in_one)
        };
        let shortened = match island {
            Island::Beyond(nodes) => {
                nodes.windows(2).position(enters_another).map(|last| Island::Beyond(nodes[..=last].to_vec()))
            }
            _ => None,
        };
        let island = shortened.as_ref().unwrap_or(island);
        drafts.push(Draft::new(model, island, |node, slot| _ = owners.insert(node, (index, slot))));
    }
    let inner: Vec<_> = drafts.iter().map(|draft| (draft.anchor, draft.total())).collect();
    for (index, (anchor, worth)) in inner.into_iter().enumerate() {
        let mut above = std::iter::successors(anchor, |&node| model.kernel.above(node));
        match above.find_map(|node| owners.get(&node)) {
            Some(&(outer, slot)) => drafts[outer].leave_out(slot, worth),
            None => drafts[index].merges = None,
        }
    }
    drafts
}

impl Draft {
    fn new(model: &Model, island: &Island, mut own: impl FnMut(NodeId, Slot)) -> Self {
        let (kernel, variables, mut draft) = (&model.kernel, &model.variables, Self::default());
        let mut hold = |node: NodeId| {
            draft.generation += model.generation[node];
            draft.sites.extend(&model.sites[node]);
            draft.anchor = kernel.above(node);
        };
        let mut slide_along = |slide: usize, chain: ChainId, end: usize| {
            let chain = &kernel.chains[chain];
            let step = |(step, (section, node)): (usize, (SectionId, NodeId))| {
                own(node, Some((slide, step)));
                (Condition::any(&[variables.run[section][end]]), model.worth[node])
            };
            chain.inwards(end).take(chain.inner_nodes().len()).enumerate().map(step).collect::<Vec<_>>()
        };
        let is_whole = |chain: ChainId| Condition::any(&[variables.whole[chain]]);
        match *island {
            Island::Beyond(ref nodes) => {
                hold(nodes[0]);
                let step = |(step, &node): (usize, &NodeId)| {
                    own(node, Some((0, step)));
                    let further = nodes.get(step + 1).map_or(Worth::default(), |&next| model.worth[next]);
                    let bridge = kernel.nodes[node].bridge.map(|(section, _)| variables.run[section][0]);
                    (Condition::any(bridge.as_slice()), model.worth[node].plus(further, -1.0))
                };
                draft.slides.push(nodes.iter().enumerate().map(step).collect());
                draft.merges =
                    kernel.nodes[nodes[0]].bridge.and_then(|(section, _)| variables.is_beyond_a_gap(section));
            }
            Island::Within(chain) => {
                draft.slides = (0..2).map(|end| slide_along(end, chain, end)).collect();
                draft.voids.push(is_whole(chain));
                draft.anchor = Some(kernel.nodes[kernel.chains[chain].nodes[0]].entry);
            }
            Island::Bond(bond) => {
                let bond = &model.bonds[bond];
                bond.junctions.iter().for_each(|&node| hold(node));
                draft.slides = bond
                    .border
                    .iter()
                    .enumerate()
                    .map(|(slide, &(chain, end))| slide_along(slide, chain, end))
                    .collect();
                draft.voids = bond.border.iter().map(|&(chain, _)| is_whole(chain)).collect();
                for &node in
                    bond.inner.iter().flat_map(|&chain| kernel.chains[chain].inner_nodes()).chain(&bond.junctions)
                {
                    own(node, None);
                    draft.rest = draft.rest.plus(model.worth[node], 1.0);
                }
            }
        }
        draft.is_two_sided = matches!(island, Island::Within(_));
        draft
    }

    fn leave_out(&mut self, slot: Slot, worth: Worth) {
        let Some((slide, step)) = slot else { return self.rest = self.rest.plus(worth, -1.0) };
        let mirrored = self.is_two_sided.then(|| (1 - slide, self.slides[slide].len() - 1 - step));
        for (slide, step) in [(slide, step)].into_iter().chain(mirrored) {
            self.slides[slide][step].1 = self.slides[slide][step].1.plus(worth, -1.0);
        }
    }

    fn total(&self) -> Worth {
        let counted = &self.slides[usize::from(self.is_two_sided)..];
        self.rest.plus(counted.iter().flatten().map(|step| step.1).sum(), 1.0)
    }
}

/// An island at one point.
struct Outlook<'a> {
    draft: &'a Draft,
    total: Worth,
    /// What the point leaves dark.
    dark: Worth,
    /// At how many of its sites a truck starts.
    parked: f64,
    /// How far it is one with an island around it.
    merged: f64,
}

impl<'a> Outlook<'a> {
    fn new(model: &Model, draft: &'a Draft, point: &Point) -> Self {
        let total = draft.total();
        let mut dark = total.plus(total, -draft.voids.iter().map(|void| void.value(point)).sum::<f64>());
        for slide in &draft.slides {
            let mut reach = 1.0_f64;
            for (condition, worth) in slide {
                reach = reach.min(condition.value(point));
                dark = dark.plus(*worth, -reach);
            }
        }
        let parked = draft.sites.iter().map(|&site| point[model.variables.occupied[site]]).sum();
        Self { draft, total, dark, parked, merged: draft.merges.map_or(0.0, |merges| merges.value(point)) }
    }

    /// With trucks' energy at `price`, and `fee` for each truck that ends in an island.
    fn valuation(&self, model: &Model, price: usize, fee: f64) -> Valuation {
        let plain = |price: usize| Valuation {
            price,
            share: 0.0,
            early: 0.0,
            loss: self.dark.0[price] - model.prices[price] * self.draft.generation,
        };
        if self.draft.sites.is_empty() {
            return (0..PRICES).map(plain).max_by(|a, b| a.loss.total_cmp(&b.loss)).unwrap_or(plain(price));
        }
        let surplus = self.total.surplus(price);
        if self.draft.generation > 0.0 || surplus <= 0.0 {
            return plain(price);
        }
        let late = if self.dark.surplus(price) > surplus * self.parked { model.first_period_share } else { 0.0 };
        let (share, early) = ((late + fee / surplus).min(1.0), late * surplus);
        Valuation {
            price,
            share,
            early,
            loss: self.dark.between(price, share) - early * self.parked - fee * self.merged,
        }
    }

    fn add_to(&self, cut: &mut SlidingCut, model: &Model, Valuation { price, share, early, .. }: Valuation, fee: f64) {
        let loss = self.total.between(price, share) - model.prices[price] * self.draft.generation;
        cut.deficit += loss;
        for slide in &self.draft.slides {
            // An island loses no less than nothing.
            let mut left = loss;
            let step = |&(condition, worth): &(Condition, Worth)| {
                let credit = worth.between(price, share).min(left).max(0.0);
                left -= credit;
                Step { condition, credit }
            };
            cut.slides.push(slide.iter().map(step).collect());
        }
        self.draft.voids.iter().for_each(|&void| cut.credit(void, loss));
        self.draft.merges.iter().filter(|_| share > 0.0).for_each(|&merges| cut.credit(merges, fee.min(loss)));
        self.draft.sites.iter().for_each(|&site| cut.credit(Condition::any(&[model.variables.occupied[site]]), early));
    }
}
