//! The islands' cuts of the feeder with a switch everywhere and some ties and generators built, in the master's own variables.
//!
//! **Claim.** Every plan that holds meets them. *Proof:* `Segments::relaxed` turns it into a plan that holds on that feeder,
//! where the cut credits what else it builds. Each variable there is one only if the condition that stands for it holds.

use index_vec::IndexVec;
use itertools::Itertools;

use super::Purchasing;
use crate::master::sliding::cut::{Row, SAME_VALUE, SlidingCut, Step};
use crate::master::sliding::islands;
use crate::master::sliding::model::Model;
use crate::master::sliding::variables::{Choice, Condition, NEVER, Point, Variable, VariableId};
use crate::network::{Place, SectionId};
use crate::scenario::{LineId, Measure, Measures, Purchase};

/// Each takes a few megabytes on a large feeder.
const KEPT_VIEWS: usize = 12;
/// To make a view counts as looking at each of its buses so often.
const VISITS_FOR_A_BUS: usize = 40;

/// The latest last.
#[derive(Default)]
pub struct Views(Vec<View>);

struct View {
    built: Vec<Purchase>,
    model: Model,
    conditions: IndexVec<VariableId, Condition>,
}

impl Purchasing {
    /// Its junctions are those of the backbone, so each of its chains is one of the backbone's, and each run begins at an end of one.
    pub fn model(&self, built: &[Purchase]) -> Model {
        let is_fragile = |line: LineId| {
            let lateral = self.lateral_of[line].map(|place| &self.laterals.all[place]);
            lateral.is_none_or(|own| {
                own.cost > 0.0 || self.laterals.entering[self.segments.of_bus[own.near.bus]].is_none()
            })
        };
        let mut scenario = self.segments.relaxed(built.iter().copied(), is_fragile);
        // So that every section has its variables. Their costs are not used.
        scenario.feeder.lines.iter_mut().for_each(|line| line.hardening_cost = Some(1.0));
        scenario.goal.measures =
            Measures::of(scenario.goal.measures.kinds().chain([Measure::Hardening])).unwrap_or_default();
        let junctions = self.backbone.junctions.iter().map(|&junction| self.segments.buses[junction][0]);
        let terminals =
            junctions.chain(scenario.offers().flat_map(|offer| offer.buses(&scenario.feeder))).collect_vec();
        Model::with_terminals(&scenario, &terminals)
    }

    /// As `islands::broken_rows`. It takes a tie or generator as built if the point has some of it, and again if it has all.
    pub fn broken_rows(
        &self,
        views: &mut Views,
        point: &Point,
        margin: f64,
        is_whole: bool,
    ) -> (Vec<Row>, usize, Option<SlidingCut>) {
        let built_from = |least: f64| {
            self.variables.bought.iter().filter(|each| point[*each.1] > least).map(|each| *each.0).collect_vec()
        };
        let (mut rows, mut visits, mut deepest) = (Vec::new(), 0, None);
        for built in [SAME_VALUE, 1.0 - SAME_VALUE].map(built_from).into_iter().dedup() {
            let known = views.0.iter().position(|view| view.built == built).map(|place| views.0.remove(place));
            let view = known.unwrap_or_else(|| {
                visits += VISITS_FOR_A_BUS * self.segments.of_bus.len();
                self.view(built)
            });
            let seen: Point = view.conditions.iter().map(|condition| condition.value(point).min(1.0)).collect();
            let (found, looked_at, cut) = islands::broken_rows(&view.model, &seen, margin, is_whole);
            rows.extend(found.iter().map(|row| row.in_terms_of(|variable| view.conditions[variable])));
            (visits, deepest) = (visits + looked_at + seen.len() / 8, deepest.or(cut.map(|cut| view.translated(cut))));
            views.0.drain(..(views.0.len() + 1).saturating_sub(KEPT_VIEWS));
            views.0.push(view);
        }
        (rows, visits, deepest)
    }

    fn view(&self, built: Vec<Purchase>) -> View {
        let (model, own) = (self.model(&built), &self.variables);
        let chain_of = |section: SectionId| self.backbone.joints[model.sections.lines[section][0]];
        let condition = |(id, variable): (VariableId, &Variable)| {
            Condition::any(&[match variable.choice {
                Choice::Section(section) => return self.of_section(&model, section, id),
                Choice::Chain(chain) => chain_of(model.kernel.chains[chain].sections[0])
                    .map_or(NEVER, |(own, _)| self.protection.chains[own].whole),
                Choice::Buy(purchase) => own.bought[&purchase],
                Choice::Rent(truck) => own.rented[truck],
                Choice::Park(truck, site) => own.parked[truck][site],
                Choice::Occupy => {
                    model.variables.occupied.position(|&other| other == id).map_or(NEVER, |site| own.occupied[site])
                }
                _ => NEVER,
            }])
        };
        View { conditions: model.variables.all.iter_enumerated().map(condition).collect(), built, model }
    }

    /// What a `variable` of a view's section implies.
    fn of_section(&self, model: &Model, section: SectionId, variable: VariableId) -> Condition {
        let lines = &model.sections.lines[section];
        let Some((chain, first)) = self.backbone.joints[lines[0]] else {
            let deepest = lines.iter().filter_map(|&line| self.lateral_of[line]).max();
            return Condition::any(deepest.map(|place| self.protection.laterals[place]).as_slice());
        };
        let own = &self.protection.chains[chain];
        let (far, whole) = match (
            model.kernel.places[section],
            model.hardening.run[section].iter().position(|&run| run == variable),
        ) {
            (Place::Bridge(far), _) => (far, own.whole),
            (Place::Chain(chain, place), Some(end)) => (model.kernel.chains[chain].nodes[place + 1 - end], NEVER),
            _ => return own.is_secure(first),
        };
        // The section's first line is the one that parts its nodes.
        let side = usize::from(model.kernel.node_of[self.backbone.chains[chain].joints[first].bus] == Some(far));
        let places = lines.iter().filter_map(|&line| Some(self.backbone.joints[line]?.1));
        let last = if side == 0 { places.max() } else { places.min() }.unwrap_or(first);
        match variable == model.hardening.alone[section] {
            true => Condition::any(&[own.run[1 - side][last], own.within[last]]),
            false => Condition::any(&[own.run[side][last], whole]),
        }
    }
}

impl View {
    /// Each condition of an islands' cut is one variable, since the view has no zones.
    fn translated(&self, mut cut: SlidingCut) -> SlidingCut {
        let steps = cut.slides.iter_mut().flatten();
        steps.for_each(|Step { condition, .. }| *condition = self.conditions[condition.variables[0]]);
        cut
    }
}
