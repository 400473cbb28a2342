//! The variables that say which segments a plan keeps safe, which joints it secures, and where else it puts a switch.

use index_vec::{IndexVec, index_vec};

use super::backbone::{Backbone, Chain};
use crate::master::segments::{End, Laterals, SegmentId, Segments};
use crate::master::sliding::variables::{Choice, Condition, Constraint, NEVER, VariableId, Variables};
use crate::network::ChainId;
use crate::scenario::{LineId, Purchase};

pub struct Protection {
    /// The junction is safe. It pays for a border on each of its joints, and a secure joint pays that back.
    pub junctions: IndexVec<SegmentId, VariableId>,
    pub chains: IndexVec<ChainId, ChainVariables>,
    /// The lateral is secure, with all above it. One that costs nothing has the variable of the one above.
    pub laterals: Vec<VariableId>,
    /// All before it are the backbone's.
    pub first_lateral: VariableId,
    /// A joint of the backbone has a new switch that is no border.
    pub splits: IndexVec<LineId, VariableId>,
}

/// All but `whole` go by the places of its joints or segments, and are `NEVER` where they do not apply.
pub struct ChainVariables {
    pub whole: VariableId,
    /// By side and joint: it is secure, with all from that side, but the chain is not whole.
    pub run: [Vec<VariableId>; 2],
    /// By side and segment: a *stretch* of safe segments, which no run holds, has its end towards that side there.
    pub stretch_ends: [Vec<VariableId>; 2],
    /// By joint: it is secure within such a stretch.
    pub within: Vec<VariableId>,
}

impl ChainVariables {
    pub fn is_secure(&self, joint: usize) -> Condition {
        Condition::any(&[self.run[0][joint], self.run[1][joint], self.within[joint], self.whole])
    }

    /// Of an inner segment.
    pub fn is_safe(&self, segment: usize) -> Condition {
        let Self { whole, run, stretch_ends, within } = self;
        Condition::any(&[run[0][segment - 1], run[1][segment], within[segment - 1], stretch_ends[0][segment], *whole])
    }
}

struct Builder<'a> {
    variables: &'a mut Variables,
    segments: &'a Segments,
    laterals: &'a Laterals,
}

impl Protection {
    pub fn new(variables: &mut Variables, segments: &Segments, laterals: &Laterals, backbone: &Backbone) -> Self {
        let mut junctions = index_vec![NEVER; segments.buses.len()];
        for &junction in &backbone.junctions {
            let cost = cost_alone(segments, laterals, backbone, junction);
            junctions[junction] = variables.add(Choice::Safe(junction), cost, None);
        }
        let mut builder = Builder { variables, segments, laterals };
        let chains = backbone.chains.iter().map(|chain| builder.chain(chain, &junctions)).collect();
        let mut splits = index_vec![NEVER; backbone.joints.len()];
        for &End { line, bus } in backbone.chains.iter().flat_map(|chain| &chain.joints) {
            let (switch, scenario) = (Purchase::Switch(line, bus), &segments.scenario);
            if let Some(price) = scenario.price(switch).filter(|_| !scenario.feeder.lines[line].has_switch()) {
                splits[line] = variables.add(Choice::Buy(switch), price, None);
            }
        }
        let mut this =
            Self { junctions, chains, laterals: Vec::new(), first_lateral: variables.all.next_idx(), splits };
        this.add_laterals(variables, segments, laterals, backbone);
        this
    }

    fn add_laterals(
        &mut self,
        variables: &mut Variables,
        segments: &Segments,
        laterals: &Laterals,
        backbone: &Backbone,
    ) {
        for lateral in &laterals.all {
            let (near, choice) = (segments.of_bus[lateral.near.bus], Choice::Joint(lateral.near.line, lateral.far));
            let variable = match laterals.entering[near].map(|above| self.laterals[above]) {
                Some(above) if lateral.cost == 0.0 => above,
                Some(above) => variables.add(choice, lateral.cost, Some(above)),
                None => {
                    let first = variables.add(choice, lateral.cost, None);
                    if first != NEVER && cost_alone(segments, laterals, backbone, near) > 0.0 {
                        let row = at_most(&[first], &self.is_safe(backbone, near).variables);
                        variables.all[first].group = Some(variables.groups.push(vec![row]));
                    }
                    first
                }
            };
            self.laterals.push(variable);
        }
    }

    /// Of a segment of the backbone.
    pub fn is_safe(&self, backbone: &Backbone, segment: SegmentId) -> Condition {
        match backbone.inner[segment] {
            Some((chain, place)) => self.chains[chain].is_safe(place),
            None => Condition::any(&[self.junctions[segment]]),
        }
    }
}

/// What keeps a segment of the backbone safe if none of its joints there is secure.
pub fn cost_alone(segments: &Segments, laterals: &Laterals, backbone: &Backbone, segment: SegmentId) -> f64 {
    let on_it = segments.joints[segment].iter().filter(|end| backbone.joints[end.line].is_some());
    laterals.safety_cost[segment] + on_it.map(|&end| segments.border_cost(end)).sum::<f64>()
}

/// The sum of the first is no more than that of the second.
pub fn at_most(less: &[VariableId], more: &[VariableId]) -> Constraint {
    let terms = less.iter().map(|&variable| (variable, 1.0)).chain(more.iter().map(|&variable| (variable, -1.0)));
    (f64::NEG_INFINITY, terms.collect(), 0.0)
}

impl Builder<'_> {
    fn chain(&mut self, chain: &Chain, junctions: &IndexVec<SegmentId, VariableId>) -> ChainVariables {
        let (segments, laterals, count) = (self.segments, self.laterals, chain.joints.len());
        let (sides, ends) =
            ([0, 1].map(|side| chain.inwards(segments, side)), [0, 1].map(|side| junctions[chain.junction(side)]));
        let securing = chain.joints.iter().map(|joint| segments.securing_cost(joint.line));
        let cost =
            securing.chain(chain.segments[1..count].iter().map(|&inner| laterals.safety_cost[inner])).sum::<f64>()
                - sides.iter().map(|joints| segments.border_cost(joints[0])).sum::<f64>();
        let choice = Choice::Joints(chain.joints[0].line, chain.joints[count - 1].line);
        let whole = if ends.contains(&NEVER) { NEVER } else { self.variables.add(choice, cost, None) };
        let mut run = [0, 1].map(|side| self.run(&sides[side], ends[side], whole));
        run[1].reverse();
        let (stretch_ends, within) = self.stretches(chain);
        ChainVariables { whole, run, stretch_ends, within }
    }

    /// The step over a joint, with the safety of the segment that it leads to.
    fn step(&self, joint: End) -> (Choice, f64) {
        let far = self.segments.of_bus[self.segments.beyond(joint).bus];
        (Choice::Joint(joint.line, far), self.segments.securing_cost(joint.line) + self.laterals.safety_cost[far])
    }

    /// Each step moves the border on by one joint.
    fn run(&mut self, joints: &[End], junction: VariableId, whole: VariableId) -> Vec<VariableId> {
        let mut run = vec![NEVER; joints.len()];
        for (place, pair) in joints.windows(2).enumerate().take_while(|_| junction != NEVER) {
            let ((choice, cost), after) = (self.step(pair[0]), place.checked_sub(1).map(|before| run[before]));
            let moved = self.segments.border_cost(pair[1]) - self.segments.border_cost(pair[0]);
            run[place] = self.variables.add(choice, cost + moved, after);
            match after {
                _ if run[place] == NEVER => {}
                Some(after) => self.variables.all[after].successor = Some(run[place]),
                None => self.variables.all[run[place]].unless = Some(whole),
            }
        }
        if [run[0], whole] != [NEVER; 2] {
            self.variables.rows.push(at_most(&[run[0], whole], &[junction]));
        }
        run
    }

    /// A stretch that enters a segment or begins there goes on or ends there.
    fn stretches(&mut self, chain: &Chain) -> ([Vec<VariableId>; 2], Vec<VariableId>) {
        let (count, first) = (chain.joints.len(), self.variables.all.next_idx());
        let (mut ends, mut within, mut rows) = ([0, 1].map(|_| vec![NEVER; count + 1]), vec![NEVER; count], Vec::new());
        for (place, &segment) in chain.segments.iter().enumerate().take(count).skip(1) {
            let borders = [self.segments.beyond(chain.joints[place - 1]), chain.joints[place]];
            let [before, after] = borders.map(|end| self.segments.border_cost(end));
            ends[0][place] =
                self.variables.add(Choice::Safe(segment), before + self.laterals.safety_cost[segment], None);
            ends[1][place] = self.variables.add(Choice::Border(segment), after, None);
            if place + 1 < count {
                let (choice, cost) = self.step(chain.joints[place]);
                within[place] = self.variables.add(choice, cost, None);
            }
            let (_, terms, _) = at_most(&[within[place - 1], ends[0][place]], &[within[place], ends[1][place]]);
            rows.push((0.0, terms, 0.0));
        }
        let group = self.variables.groups.push(rows);
        self.variables.all.raw[first.index()..].iter_mut().for_each(|variable| variable.group = Some(group));
        (ends, within)
    }
}
