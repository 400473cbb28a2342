//! A storm that slides with the plan, and the loads that each of its islands counts: formulas (1) and (2) of
//! docs/islands-cut.md. No load counts twice.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::enclosure::Enclosure;
use crate::master::sliding::model::Model;
use crate::master::sliding::variables::Condition;
use crate::master::sliding::worth::Worth;
use crate::network::{ChainId, NodeId, SectionId};
use crate::scenario::{Purchase, SiteId};

/// What some of a storm's lines cut off, wherever a plan makes them slide to.
#[derive(Clone, Debug, PartialEq)]
pub enum Island {
    /// One line slides down bridges, which these nodes are the far ends of. Each lies beyond the one before.
    Beyond(Vec<NodeId>),
    /// Two lines slide inwards from the ends of a chain.
    Within(ChainId),
    /// A line slides inwards along each border chain of this one of the model's bonds.
    Bond(usize),
    /// A line slides inwards from each of these vertices of the trunk.
    Enclosed(Enclosure),
}

/// Islands that one storm of any plan can cut off together.
pub struct Storm(Vec<Terms>);

/// An island's worth, by the step that would recover it.
#[derive(Default)]
pub struct Terms {
    pub slides: Vec<Vec<(Condition, Worth)>>,
    /// Any of these recovers all of it.
    pub voids: Vec<Condition>,
    /// Where this holds, it may be one with an island around it.
    pub merges: Option<Condition>,
    pub total: Worth,
    pub generation: f64,
    pub sites: Vec<SiteId>,
    pub offers: Vec<Purchase>,
    /// What only the voids recover.
    rest: Worth,
    /// So many of its first slides only recover what the others and the rest hold, and so do not count in its total.
    repeating: usize,
    /// The first node outside it on the way to the substations.
    anchor: Option<NodeId>,
}

/// The slide and step that recover a node, unless it is part of the rest.
type Slot = Option<(usize, usize)>;

impl Island {
    pub fn lines(&self, model: &Model) -> usize {
        match *self {
            Self::Beyond(_) => 1,
            Self::Within(_) => 2,
            Self::Bond(bond) => model.bonds[bond].border.len(),
            Self::Enclosed(ref enclosure) => enclosure.border().len(),
        }
    }

    pub fn chains<'a>(&self, model: &'a Model) -> impl Iterator<Item = ChainId> + use<'a> {
        let bond = if let Self::Bond(bond) = *self { Some(&model.bonds[bond]) } else { None };
        let within = if let Self::Within(chain) = *self { Some(chain) } else { None };
        bond.into_iter()
            .flat_map(|bond| bond.border.iter().map(|border| border.0).chain(bond.inner.iter().copied()))
            .chain(within)
    }

    /// Whether one is an enclosure, and the other may hold some of the same buses.
    pub fn meets_on_the_trunk(&self, other: &Self, model: &Model) -> bool {
        match (self, other) {
            (Self::Enclosed(own), Self::Enclosed(other)) => other.vertices().any(|vertex| own.holds(vertex)),
            (Self::Enclosed(own), Self::Beyond(nodes)) | (Self::Beyond(nodes), Self::Enclosed(own)) => {
                nodes.first().is_some_and(|&far| model.zones.under[far].iter().any(|&vertex| own.holds(vertex)))
            }
            (Self::Enclosed(_), _) | (_, Self::Enclosed(_)) => true,
            _ => false,
        }
    }

    fn nodes(&self) -> &[NodeId] {
        if let Self::Beyond(nodes) = self { nodes } else { &[] }
    }
}

impl Storm {
    /// `None` unless the islands take at most k lines, share no chain, no first bridge and no part of an enclosure, and each
    /// slide goes from bridge to next bridge.
    pub fn new(model: &Model, islands: &[&Island]) -> Option<Self> {
        let nodes = &model.kernel.nodes;
        let entered_from = |far: NodeId| nodes[far].bridge.map(|(_, near)| nodes[near].entry);
        let is_a_slide = |island: &&Island| {
            let is_next = |pair: &[NodeId]| entered_from(pair[1]) == Some(pair[0]);
            let starts_at_a_bridge = island.nodes().first().and_then(|&far| entered_from(far)).is_some();
            !matches!(island, Island::Beyond(nodes) if !starts_at_a_bridge || !nodes.windows(2).all(is_next))
        };
        let first_nodes = islands.iter().filter_map(|island| island.nodes().first().copied()).collect_vec();
        let is_one_storm = islands.iter().map(|island| island.lines(model)).sum::<usize>() <= model.k
            && islands.iter().flat_map(|island| island.chains(model)).all_unique()
            && first_nodes.iter().all_unique()
            && !islands.iter().tuple_combinations().any(|(a, b)| a.meets_on_the_trunk(b, model))
            && islands.iter().all(is_a_slide);
        is_one_storm.then(|| Self(count_once(model, islands, &first_nodes)))
    }

    pub fn islands(&self) -> &[Terms] {
        &self.0
    }
}

/// A node that two islands would cut off counts in the inner one only. So a slide down bridges ends where it would enter
/// another island, or it would count that one's nodes again.
fn count_once(model: &Model, islands: &[&Island], first_nodes: &[NodeId]) -> Vec<Terms> {
    let (mut owners, mut counted) = (FxHashMap::default(), Vec::new());
    let in_meshes_first = islands.iter().copied().sorted_by_key(|island| !island.nodes().is_empty());
    for (index, island) in in_meshes_first.enumerate() {
        let enters_another = |pair: &[NodeId]| {
            let hangs_in_one = |near: NodeId| near != pair[0] && owners.contains_key(&near);
            first_nodes.contains(&pair[1]) || model.kernel.above(pair[1]).is_some_and(hangs_in_one)
        };
        let nodes = island.nodes();
        let shortened = nodes.windows(2).position(enters_another).map(|last| Island::Beyond(nodes[..=last].to_vec()));
        let island = shortened.as_ref().unwrap_or(island);
        counted.push(Terms::new(model, island, |node, slot| _ = owners.insert(node, (index, slot))));
    }
    let inner: Vec<_> = counted.iter().map(|terms| (terms.anchor, terms.sum())).collect();
    for (index, (anchor, worth)) in inner.into_iter().enumerate() {
        let mut above = std::iter::successors(anchor, |&node| model.kernel.above(node));
        match above.find_map(|node| owners.get(&node)) {
            Some(&(outer, slot)) => counted[outer].leave_out(slot, worth),
            None => counted[index].merges = None,
        }
    }
    counted.into_iter().map(|terms| Terms { total: terms.sum(), ..terms }).collect()
}

impl Terms {
    fn new(model: &Model, island: &Island, mut own: impl FnMut(NodeId, Slot)) -> Self {
        let (kernel, hardening, mut terms) = (&model.kernel, &model.hardening, Self::default());
        let mut hold = |node: NodeId| {
            terms.generation += model.carried[node].generation;
            terms.sites.extend(&model.carried[node].sites);
            terms.offers.extend(&model.carried[node].offers);
            terms.anchor = kernel.above(node);
        };
        let mut slide_along = |slide: usize, chain: ChainId, end: usize| {
            let chain = &kernel.chains[chain];
            let step = |(step, (section, node)): (usize, (SectionId, NodeId))| {
                own(node, Some((slide, step)));
                (Condition::any(&[hardening.run[section][end]]), model.carried[node].worth)
            };
            chain.inwards(end).take(chain.inner_nodes().len()).enumerate().map(step).collect::<Vec<_>>()
        };
        let is_whole = |chain: ChainId| Condition::any(&[hardening.whole[chain]]);
        match *island {
            Island::Beyond(ref nodes) => {
                hold(nodes[0]);
                let step = |(step, &node): (usize, &NodeId)| {
                    own(node, Some((0, step)));
                    let further = nodes.get(step + 1).map_or(Worth::default(), |&next| model.carried[next].worth);
                    let bridge = kernel.nodes[node].bridge.map(|(section, _)| hardening.run[section][0]);
                    (Condition::any(bridge.as_slice()), model.carried[node].worth.plus(further, -1.0))
                };
                terms.slides.push(nodes.iter().enumerate().map(step).collect());
                terms.merges = kernel.nodes[nodes[0]]
                    .bridge
                    .and_then(|(section, _)| hardening.is_beyond_a_gap(&model.variables, section));
            }
            Island::Within(chain) => {
                terms.slides = (0..2).map(|end| slide_along(end, chain, end)).collect();
                terms.voids.push(is_whole(chain));
                terms.anchor = Some(kernel.nodes[kernel.chains[chain].nodes[0]].entry);
            }
            Island::Bond(bond) => {
                let bond = &model.bonds[bond];
                bond.junctions.iter().for_each(|&node| hold(node));
                let border = bond.border.iter().enumerate();
                terms.slides = border.map(|(slide, &(chain, end))| slide_along(slide, chain, end)).collect();
                terms.voids = bond.border.iter().map(|&(chain, _)| is_whole(chain)).collect();
                for &node in
                    bond.inner.iter().flat_map(|&chain| kernel.chains[chain].inner_nodes()).chain(&bond.junctions)
                {
                    own(node, None);
                    terms.rest = terms.rest.plus(model.carried[node].worth, 1.0);
                }
            }
            Island::Enclosed(ref enclosure) => {
                let all = model.zones.holding(enclosure.vertices());
                (terms.rest, terms.generation, terms.sites, terms.offers) =
                    (all.worth, all.generation, all.sites, all.offers);
                terms.slides = enclosure.slides(&model.zones);
            }
        }
        terms.repeating = match island {
            Island::Within(_) => 1,
            Island::Enclosed(_) => terms.slides.len(),
            _ => 0,
        };
        terms
    }

    fn leave_out(&mut self, slot: Slot, worth: Worth) {
        let Some((slide, step)) = slot else { return self.rest = self.rest.plus(worth, -1.0) };
        // Of the islands that can hold another, only one within a chain has such a slide: its other, backwards.
        let mirrored = (self.repeating > 0).then(|| (1 - slide, self.slides[slide].len() - 1 - step));
        for (slide, step) in [(slide, step)].into_iter().chain(mirrored) {
            self.slides[slide][step].1 = self.slides[slide][step].1.plus(worth, -1.0);
        }
    }

    fn sum(&self) -> Worth {
        let slides = &self.slides[self.repeating..];
        self.rest.plus(slides.iter().flatten().map(|step| step.1).sum(), 1.0)
    }
}
