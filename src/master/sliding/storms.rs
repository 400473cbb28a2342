//! The sliding cut of a storm that the adversary found, for which only a bound on the score is known.
//!
//! **Claim.** If damage slides past buses that supply nothing, the bound of a relaxation in which load can always be shed
//! rises by at most their worth. *Proof:* they are then a dead end, so shedding them leaves a response to the first storm.

use super::cut::{SlidingCut, Step, VOID};
use super::model::Model;
use super::variables::{Condition, Point};
use crate::network::{NodeId, Place, SectionId, VertexId};
use crate::scenario::{LineSet, Plan};

/// That each damaged line's section is hardened.
pub fn hardened<'a>(model: &'a Model, damaged: &'a LineSet) -> impl Iterator<Item = Condition> + 'a {
    sections(model, damaged).map(|section| model.hardening.is_hardened(&model.kernel, section))
}

/// The damage's slides, to which the caller adds what trucks can earn.
pub fn sliding(model: &Model, plan: &Plan, damaged: &LineSet, deficit: f64) -> SlidingCut {
    let point = model.point(plan);
    let slide = |section| match model.kernel.places[section] {
        Place::Bridge(far) if !model.kernel.nodes[far].is_on_spur => {
            down_bridges(model, far, deficit + model.allowed_loss)
        }
        Place::Chain(..) => along_chain(model, section, &point),
        Place::Bridge(_) => along_trunk(model, section, &point),
        Place::Apart => {
            vec![Step { condition: model.hardening.is_hardened(&model.kernel, section), credit: VOID }]
        }
    };
    SlidingCut { deficit, slides: sections(model, damaged).map(slide).collect() }
}

fn sections<'a>(model: &'a Model, damaged: &'a LineSet) -> impl Iterator<Item = SectionId> + 'a {
    damaged.iter().filter_map(|&line| model.sections.of_line[line])
}

fn down_bridges(model: &Model, top: NodeId, enough: f64) -> Vec<Step> {
    let (kernel, mut steps, mut earned) = (&model.kernel, Vec::new(), 0.0);
    for node in std::iter::successors(Some(top), |&node| model.heaviest[node]) {
        let Some((section, _)) = kernel.nodes[node].bridge.filter(|_| earned < enough) else { break };
        let (worth, suppliers) = model.heaviest[node]
            .map_or((0.0, 0), |next| (model.carried[next].worth.full(), model.carried[next].suppliers));
        let credit =
            if suppliers == model.carried[node].suppliers { model.carried[node].worth.full() - worth } else { VOID };
        steps.push(Step { condition: model.hardening.is_hardened(kernel, section), credit });
        earned += credit;
    }
    steps
}

/// Either direction would be valid. It slides away from the end to which the plan's hardening joins it, or else from the one nearer the root.
fn along_chain(model: &Model, first: SectionId, point: &Point) -> Vec<Step> {
    let (kernel, hardening) = (&model.kernel, &model.hardening);
    let Place::Chain(chain, _) = kernel.places[first] else { return Vec::new() };
    let chain = &kernel.chains[chain];
    let exposed_before = |end: usize| {
        let before = chain.inwards(end).take_while(|step| step.0 != first);
        before.filter(|step| hardening.is_hardened(kernel, step.0).value(point) == 0.0).count()
    };
    let end = (0..2).min_by_key(|&end| (exposed_before(end) > 0, chain.ends()[end])).unwrap_or(0);
    let is_plain = |node: NodeId| kernel.nodes[node].chain.is_some() && model.carried[node].suppliers == 0;
    let step = |(section, node): (SectionId, NodeId)| Step {
        condition: hardening.is_hardened(kernel, section),
        credit: if is_plain(node) { model.carried[node].worth.full() } else { VOID },
    };
    chain.inwards(end).skip_while(|step| step.0 != first).map(step).collect()
}

/// The same for a zone on a loop, which slides through zones that have two neighbours.
fn along_trunk(model: &Model, section: SectionId, point: &Point) -> Vec<Step> {
    let zones = &model.zones;
    let is_hardened = |vertex: VertexId| zones.is_hardened[vertex].is_none_or(|is| is.value(point) == 1.0);
    let (mut steps, mut passed) = (Vec::new(), Vec::new());
    let (mut condition, mut vertex) = (model.hardening.is_hardened(&model.kernel, section), zones.vertex_of(section));
    loop {
        let plain = vertex.filter(|&vertex| zones.holdings[vertex].suppliers == 0);
        let onward = plain.and_then(|vertex| {
            let neighbours = Some(&zones.trunk.vertices[vertex].neighbours).filter(|both| both.len() == 2)?;
            let unpassed = neighbours.iter().copied().filter(|next| !passed.contains(next));
            let next = unpassed.max_by_key(|&next| (!is_hardened(next), next))?;
            Some((vertex, next, zones.is_hardened[next]?))
        });
        steps.push(Step { condition, credit: onward.map_or(VOID, |onward| zones.holdings[onward.0].worth.full()) });
        let Some((last, next, is_next_hardened)) = onward else { return steps };
        passed.push(last);
        (condition, vertex) = (is_next_hardened, Some(next));
    }
}
