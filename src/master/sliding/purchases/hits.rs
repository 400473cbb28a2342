//! What the lines of the adversary's storm take out, and how each slides as a plan protects more.
//!
//! The claim of `storms` applies: whatever a plan wins back becomes a dead end that supplies nothing.

use itertools::Itertools;

use super::Purchasing;
use crate::master::segments::{End, SegmentId};
use crate::master::sliding::cut::{Step, VOID};
use crate::master::sliding::variables::{Condition, VariableId};
use crate::network::ChainId;
use crate::scenario::{LineId, LineSet, Plan, Scenario};

/// What one damaged line does.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Hit {
    /// It cuts off all beyond this lateral.
    Lateral(usize),
    /// It opens this joint of the backbone.
    Joint(ChainId, usize),
    /// It darkens these segments of the backbone, which are in order and have no switch between them.
    Zone(Vec<SegmentId>),
}

fn only(variable: VariableId, credit: f64) -> Vec<Step> {
    vec![Step { condition: Condition::any(&[variable]), credit }]
}

impl Purchasing {
    pub fn hits(&self, plan: &Plan, damaged: &LineSet) -> Vec<Hit> {
        let (segments, zones) = (&self.segments, self.segments.zones(plan));
        let hit = |&line: &LineId| {
            let Some(mut segment) = segments.darkened_by(plan, line).next() else {
                return self.lateral_of[line]
                    .map(Hit::Lateral)
                    .or(self.backbone.joints[line].map(|(chain, place)| Hit::Joint(chain, place)));
            };
            while let Some(place) = self.laterals.entering[segment] {
                if segments.has_switch(plan, self.laterals.all[place].near) {
                    return Some(Hit::Lateral(place));
                }
                segment = segments.of_bus[self.laterals.all[place].near.bus];
            }
            Some(Hit::Zone(self.backbone_segments().filter(|&other| zones[other] == zones[segment]).collect()))
        };
        damaged.iter().filter_map(hit).unique().collect()
    }

    /// In place of a zone, the joint by which power reaches it soonest. No switch can undo that one's damage.
    pub fn entry_of(&self, plan: &Plan, hit: &Hit) -> Option<Hit> {
        let Hit::Zone(zone) = hit else { return None };
        let scenario = self.segments.scenario.as_built(&plan.bought);
        let forest = crate::response::lower::normal_forest(&scenario.feeder, &[]);
        let (_, uplink) = forest.uplinks().find(|(bus, _)| zone.binary_search(&self.segments.of_bus[*bus]).is_ok())?;
        let (chain, place) = self.backbone.joints[uplink.line]?;
        Some(Hit::Joint(chain, place))
    }

    /// The feeder with the plan's ties and generators and with every switch but those within the dark zones, and its damaged lines.
    ///
    /// **Claim.** A plan that builds no more and earns nothing of the slides has a storm whose responses are responses here.
    pub fn feeder_after(&self, plan: &Plan, hits: &[Hit]) -> (Scenario, Vec<LineId>) {
        let (segments, supplies) = (&self.segments, plan.bought.iter().copied().filter(|bought| !bought.is_switch()));
        let mut scenario = segments.relaxed(supplies, |_| false);
        let lines = &mut scenario.feeder.lines;
        let mut damaged = Vec::new();
        for hit in hits {
            damaged.extend(match *hit {
                Hit::Lateral(place) => Some(self.laterals.all[place].near.line),
                Hit::Joint(chain, place) => Some(self.backbone.chains[chain].joints[place].line),
                Hit::Zone(ref zone) => {
                    let is_dark = |bus| zone.binary_search(&segments.of_bus[bus]).is_ok();
                    let ends = lines.iter_enumerated().filter(|(_, line)| !line.is_unbuilt);
                    let ends = ends.flat_map(|(id, line)| [line.from, line.to].map(|bus| End { line: id, bus }));
                    let ends = ends.filter(|end| is_dark(end.bus)).collect_vec();
                    let within = ends
                        .iter()
                        .filter(|&&end| is_dark(segments.beyond(end).bus) && !segments.has_switch(plan, end));
                    for end in within.chain(ends.first()) {
                        let line = &mut lines[end.line];
                        *if line.from == end.bus { &mut line.switch_at_from } else { &mut line.switch_at_to } = false;
                    }
                    ends.first().map(|end| end.line)
                }
            });
        }
        lines
            .iter_mut()
            .zip(&segments.scenario.feeder.lines)
            .for_each(|(line, real)| line.vulnerable = real.vulnerable);
        (scenario, damaged.into_iter().sorted().dedup().collect())
    }

    /// A slide down laterals ends once it has earned `enough`.
    pub fn slides(&self, plan: &Plan, hits: &[Hit], enough: f64) -> Vec<Vec<Step>> {
        let is_safe = self.segments.safe_under(plan);
        let slides = |hit: &Hit| match *hit {
            Hit::Lateral(place) => vec![self.down_laterals(place, enough)],
            Hit::Joint(chain, place) => {
                let [before, after] =
                    [place, place + 1].map(|place| is_safe[self.backbone.chains[chain].segments[place]]);
                vec![self.along_chain(chain, place, usize::from(after && !before))]
            }
            Hit::Zone(ref zone) => self.of_zone(plan, zone, |segment| is_safe[segment]),
        };
        hits.iter().flat_map(slides).collect()
    }

    /// Two steps for each switch that a plan may have on the backbone and `plan` lacks, or one. It may help wherever limits bind.
    pub fn other_switches(&self, plan: &Plan) -> Vec<Vec<Step>> {
        let mut slides = Vec::new();
        for (chain, own) in self.backbone.chains.iter().zip(&self.protection.chains) {
            for (place, &joint) in
                chain.joints.iter().enumerate().filter(|(_, joint)| !self.segments.has_switch(plan, **joint))
            {
                slides.push(only(self.protection.splits[joint.line], VOID));
                let is_open = Step { condition: Condition { is_negated: true, ..own.is_secure(place) }, credit: VOID };
                for &segment in &chain.segments[place..=place + 1] {
                    slides.push(vec![
                        Step { condition: self.protection.is_safe(&self.backbone, segment), credit: 0.0 },
                        is_open,
                    ]);
                }
            }
        }
        slides
    }

    /// Of a segment that supplies nothing, with its laterals.
    fn plain_worth(&self, segment: SegmentId) -> Option<f64> {
        let carried = &self.carried[segment];
        (self.backbone.inner[segment].is_some() && carried.suppliers == 0).then(|| carried.worth.full())
    }

    fn down_laterals(&self, top: usize, enough: f64) -> Vec<Step> {
        let (mut steps, mut earned, far) = (Vec::new(), 0.0, |place: usize| self.laterals.all[place].far);
        for place in std::iter::successors(Some(top), |&place| self.heaviest_lateral(far(place))) {
            let (own, next) =
                (&self.carried[far(place)], self.heaviest_lateral(far(place)).map(|next| &self.carried[far(next)]));
            let (worth, suppliers) = next.map_or((0.0, 0), |next| (next.worth.full(), next.suppliers));
            let credit = if suppliers == own.suppliers { own.worth.full() - worth } else { VOID };
            steps.extend(only(self.protection.laterals[place], credit));
            earned += credit;
            if earned >= enough {
                break;
            }
        }
        steps
    }

    /// Away from `side`. Either direction would be valid.
    fn along_chain(&self, chain: ChainId, first: usize, side: usize) -> Vec<Step> {
        let segments = &self.backbone.chains[chain].segments;
        let places = if side == 0 { (first..segments.len() - 1).collect_vec() } else { (0..=first).rev().collect() };
        let step = |place: usize| Step {
            condition: self.protection.chains[chain].is_secure(place),
            credit: self.plain_worth(segments[place + 1 - side]).unwrap_or(VOID),
        };
        places.into_iter().map(step).take_while_inclusive(|step| step.credit < VOID).collect()
    }

    /// A plan that keeps no segment of the zone's *heart* safe, and has no switch within that, can have it darkened. The rest
    /// of the zone are *tails* along chains, of which it wins back what lies beyond its safe segments and its switches.
    fn of_zone(&self, plan: &Plan, zone: &[SegmentId], is_safe: impl Fn(SegmentId) -> bool) -> Vec<Vec<Step>> {
        let junctions = zone.iter().filter(|&&segment| self.backbone.inner[segment].is_none());
        let mut slides = junctions.map(|&junction| only(self.protection.junctions[junction], VOID)).collect_vec();
        for (id, chain) in self.backbone.chains.iter_enumerated() {
            let places = (0..chain.segments.len()).filter(|&place| zone.binary_search(&chain.segments[place]).is_ok());
            let is_joined = |&a: &usize, &b: &usize| b == a + 1 && !self.segments.has_switch(plan, chain.joints[a]);
            for part in places.collect_vec().chunk_by(is_joined) {
                let worth = |place: usize| self.plain_worth(chain.segments[place]);
                let (first, last) = (part[0], part[part.len() - 1]);
                let heart = part.iter().copied().filter(|&place| worth(place).is_none()).minmax().into_option();
                // Any segment will do. The plan is likeliest to go on from where it is safe already.
                let middle = || match [first - 1, last + 1].map(|place| is_safe(chain.segments[place])) {
                    [true, false] => (last, last),
                    [false, true] => (first, first),
                    _ => (first.midpoint(last), first.midpoint(last)),
                };
                let (from, to) = heart.unwrap_or_else(middle);
                slides.extend(self.of_heart(id, from, to));
                slides.extend(self.of_tail(id, 0, &(first..from).collect_vec()));
                slides.extend(self.of_tail(id, 1, &(to + 1..=last).rev().collect_vec()));
            }
        }
        slides
    }

    /// What makes one of these inner segments safe without a junction among them, or puts a switch between two.
    fn of_heart(&self, id: ChainId, from: usize, to: usize) -> impl Iterator<Item = Vec<Step>> {
        let (joints, own) = (&self.backbone.chains[id].joints, &self.protection.chains[id]);
        let (is_open_before, is_open_after) = (from > 0 && from < joints.len(), to > 0 && to < joints.len());
        let entering = [
            is_open_before.then(|| own.run[0][from - 1]),
            is_open_before.then(|| own.within[from - 1]),
            is_open_after.then(|| own.run[1][to]),
            (is_open_before && is_open_after).then_some(own.whole),
        ];
        let splits = joints[from..to].iter().map(|joint| self.protection.splits[joint.line]);
        let begins = own.stretch_ends[0][from..=to].iter().copied();
        entering.into_iter().flatten().chain(begins).chain(splits).map(|variable| only(variable, VOID))
    }

    /// Its `places` go from `side` towards the heart.
    fn of_tail(&self, id: ChainId, side: usize, places: &[usize]) -> Vec<Vec<Step>> {
        let (chain, own) = (&self.backbone.chains[id], &self.protection.chains[id]);
        let (mut run, mut slides, mut beyond) = (Vec::new(), Vec::new(), 0.0);
        for &place in places {
            let worth = self.plain_worth(chain.segments[place]).unwrap_or(VOID);
            beyond += worth;
            run.extend(only(own.run[side][place + side - 1], worth));
            let inwards = [own.stretch_ends[1 - side][place], self.protection.splits[chain.joints[place - side].line]];
            slides.extend(inwards.map(|variable| only(variable, beyond)));
        }
        slides.extend((!run.is_empty()).then_some(run));
        slides
    }
}
