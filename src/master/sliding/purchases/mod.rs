//! The sliding master's plans where something is for sale. docs/purchases.md derives it.
//!
//! Its variables say what a plan keeps safe and secure, at the least cost in hardening and switches. The islands' cut then comes
//! from a feeder with a switch everywhere, on which the secure joints count as hardened.

mod backbone;
mod hits;
mod protection;
mod views;

use index_vec::{IndexVec, index_vec};

pub use hits::Hit;
pub use views::Views;

use super::model::negligible_worth;
use super::variables::{Choice, NEVER, Point, VariableId, Variables};
use super::worth::{self, Holding};
use crate::master::segments::{End, Laterals, SegmentId, Segments};
use crate::scenario::{LineId, Plan, Purchase, Scenario};
use backbone::Backbone;
use protection::{Protection, at_most, cost_alone};

pub struct Purchasing {
    pub segments: Segments,
    pub variables: Variables,
    laterals: Laterals,
    backbone: Backbone,
    protection: Protection,
    /// Each segment's own, with that of the laterals that hang from it.
    carried: IndexVec<SegmentId, Holding>,
    /// The place of each lateral's line.
    lateral_of: IndexVec<LineId, Option<usize>>,
}

impl Purchasing {
    pub fn new(scenario: &Scenario, dearest_border: f64) -> Self {
        let at_buses =
            Holding::at_buses(scenario, worth::prices(scenario), scenario.rentable_trucks().next().is_some());
        let (mut segments, mut variables) = (Segments::new(scenario), Variables::default());
        segments.dearest_border = dearest_border;
        let (backbone, laterals) = Backbone::new(&segments, &at_buses);
        let protection = Protection::new(&mut variables, &segments, &laterals, &backbone);
        variables.add_supplies(scenario);
        for (&offer, &bought) in &variables.bought {
            if let Purchase::Tie(line) = offer
                && let Some((chain, place)) = backbone.joints[line]
            {
                variables.rows.push(at_most(&protection.chains[chain].is_secure(place).variables, &[bought]));
            }
        }
        let (mut carried, mut lateral_of) =
            (index_vec![Holding::default(); segments.buses.len()], index_vec![None; backbone.joints.len()]);
        at_buses.iter().zip(&segments.of_bus).for_each(|(holding, &segment)| carried[segment].add(holding));
        for (place, lateral) in laterals.all.iter().enumerate().rev() {
            let beyond = carried[lateral.far].clone();
            carried[segments.of_bus[lateral.near.bus]].add(&beyond);
            lateral_of[lateral.near.line] = Some(place);
        }
        let mut this = Self { segments, variables, laterals, backbone, protection, carried, lateral_of };
        this.choose_successors(negligible_worth(scenario));
        this
    }

    /// After a lateral comes the heaviest beyond it, unless only that one is negligible.
    fn choose_successors(&mut self, negligible: f64) {
        let worth = |choice| if let Choice::Joint(_, far) = choice { self.carried[far].worth.full() } else { 0.0 };
        for &variable in self.protection.laterals.iter().filter(|&&variable| variable != NEVER) {
            let all = &mut self.variables.all;
            let Some(after) = all[variable].after else { continue };
            let [own, above] = [variable, after].map(|each| worth(all[each].choice));
            if (own > negligible) == (above > negligible)
                && all[after].successor.is_none_or(|other| own > worth(all[other].choice))
            {
                all[after].successor = Some(variable);
            }
        }
    }

    fn heaviest_lateral(&self, segment: SegmentId) -> Option<usize> {
        let worth = |place: &usize| self.carried[self.laterals.all[*place].far].worth.full();
        self.laterals.hanging[segment].iter().copied().max_by(|a, b| worth(a).total_cmp(&worth(b)))
    }

    pub fn backbone_variables(&self) -> impl Iterator<Item = VariableId> {
        (1..self.protection.first_lateral.index()).map(VariableId::new)
    }

    fn backbone_segments(&self) -> impl Iterator<Item = SegmentId> {
        self.carried.indices().filter(|&segment| self.laterals.entering[segment].is_none())
    }

    /// The plan of a point whose values are whole. It costs no more, and keeps safe and secure all that the point says.
    pub fn plan(&self, point: &Point) -> Plan {
        let Self { segments, laterals, backbone, protection, .. } = self;
        let (mut plan, is_one) =
            (self.variables.supplies(point), |variable: VariableId| point[variable].round() == 1.0);
        let is_secure = |line: LineId| {
            backbone.joints[line]
                .map(|(chain, place)| protection.chains[chain].is_secure(place).variables.into_iter().any(is_one))
        };
        for segment in self.backbone_segments() {
            if protection.is_safe(backbone, segment).variables.into_iter().any(is_one)
                || cost_alone(segments, laterals, backbone, segment) == 0.0
            {
                laterals.make_safe(segments, segment, |place| is_one(protection.laterals[place]), &mut plan);
                for &end in &segments.joints[segment] {
                    match is_secure(end.line) {
                        Some(true) if plan.has(&segments.scenario, end.line) => segments.secure(end.line, &mut plan),
                        Some(_) => segments.border(end, &mut plan),
                        None => {}
                    }
                }
            }
        }
        for &end in backbone.chains.iter().flat_map(|chain| &chain.joints) {
            if is_one(protection.splits[end.line]) && !segments.has_switch(&plan, end) {
                plan.bought.insert(Purchase::Switch(end.line, end.bus));
            }
        }
        plan
    }

    /// The point of a plan, which costs no more.
    pub fn point(&self, plan: &Plan) -> Point {
        let Self { segments, laterals, backbone, protection, variables, .. } = self;
        let (mut point, is_safe) = (variables.point_of_supplies(plan), segments.safe_under(plan));
        let ends_are = |end: End, wanted: bool| {
            [end, segments.beyond(end)].iter().all(|end| is_safe[segments.of_bus[end.bus]] == wanted)
        };
        let scenario = &segments.scenario;
        let is_secure =
            |end: End| plan.has(scenario, end.line) && !plan.exposes(scenario, end.line) && ends_are(end, true);
        let mut set =
            |variable: VariableId, is_one: bool| point[variable] = f64::from(u8::from(is_one && variable != NEVER));
        backbone.junctions.iter().for_each(|&junction| set(protection.junctions[junction], is_safe[junction]));
        for (chain, own) in backbone.chains.iter().zip(&protection.chains) {
            let secure: Vec<bool> = chain.joints.iter().map(|&joint| is_secure(joint)).collect();
            // The joints from the first to the last that is not secure, and the segments between those, belong to no run.
            let loose = secure.iter().position(|is| !is).zip(secure.iter().rposition(|is| !is));
            set(own.whole, loose.is_none());
            for (place, &joint) in chain.joints.iter().enumerate() {
                set(
                    protection.splits[joint.line],
                    segments.has_switch(plan, joint) && (secure[place] || ends_are(joint, false)),
                );
                let Some((first, last)) = loose else { continue };
                set(own.run[0][place], place < first);
                set(own.run[1][place], place > last);
                if first < place && place <= last && is_safe[chain.segments[place]] {
                    set(own.stretch_ends[0][place], !secure[place - 1]);
                    set(own.stretch_ends[1][place], !secure[place]);
                    set(own.within[place], secure[place]);
                }
            }
        }
        let mut is_reached = Vec::new();
        for (lateral, &variable) in laterals.all.iter().zip(&protection.laterals) {
            let above = laterals.entering[segments.of_bus[lateral.near.bus]];
            is_reached.push(is_secure(lateral.near) && above.is_none_or(|above| is_reached[above]));
            if above.is_none() || lateral.cost > 0.0 {
                set(variable, is_reached[is_reached.len() - 1]);
            }
        }
        point
    }
}
