//! The most profitable dispatch of one period, by branch and bound on the switches.
//!
//! **Claim.** A node's LP bounds every switching that closes and opens its lines, and its children cover them all. *Proof:*
//! undecided lines carry power with no regard to voltage. When the flows would drop the voltage too far along some path,
//! either a line of the path is open, or all are closed and the drop becomes a row. Around a loop, some line is open.
//!
//! It is depth first, since each open node holds a tableau.

use std::sync::Arc;

use index_vec::IndexVec;
use itertools::Itertools;

use super::columns::{Dispatch, Phase};
use super::flows::{PeriodLp, Stand};
use crate::lp::{CLEARLY_BELOW, Lp};
use crate::network::{self, Conflict, Flows, Forest, Outage, PARTS_OF_A_PU, Pair};
use crate::response::Scene;
use crate::scenario::{BusId, LineBits, LineId, Scenario};
use crate::watch::Halt;
use crate::work::{Cost, Meter};

/// Smaller flows, outputs and excesses are the simplex's rounding.
const TRACE: f64 = 2e-8;
/// A row that rounding keeps broken would come again for ever.
const MOST_ROWS_PER_BUS: usize = 20;
/// By lines times rows.
const NODE: Cost = (4.5, 1.0 / 40.0);
/// The dense simplex is no match for SCIP beyond this many variables.
const MAX_VARIABLES: usize = 2500;

pub struct Searched {
    pub best: Option<Dispatch>,
    /// No dispatch makes more profit. Infinite if the search fell short.
    pub bound: f64,
}

pub struct PeriodSearch<'a> {
    scene: Scene<'a>,
    flows: PeriodLp<'a>,
    outage: &'a Outage,
    usable: Vec<LineId>,
    passive: IndexVec<BusId, bool>,
    open: Vec<Node>,
}

#[derive(Clone)]
struct Node {
    lp: Lp,
    closed: LineBits,
    opened: LineBits,
}

/// A node's LP solution, laid on the forest that suits it best.
struct View {
    flows: IndexVec<LineId, Pair>,
    forest: Forest,
}

impl<'a> PeriodSearch<'a> {
    /// On the forest `base`, or if it `may_switch` on any forest, starting from the flows of that one.
    pub fn new(scene: Scene<'a>, phase: &Phase, outage: &'a Outage, base: &'a Forest, may_switch: bool) -> Self {
        let Scenario { feeder, fleet, .. } = scene.scenario;
        let others = outage.usable_lines(feeder).filter(|&line| may_switch && !base.closes(line)).collect_vec();
        let closed = base.closed_lines().filter(|&line| !(may_switch && feeder.lines[line].has_switch())).collect();
        let (flows, lp) = PeriodLp::new(scene, phase, base, &others);
        let passive = network::passive_buses(feeder, phase.sites.iter().flatten().map(|&site| fleet.sites[site].bus));
        let open = vec![Node { lp, closed, opened: LineBits::default() }];
        Self { scene, flows, outage, usable: base.closed_lines().chain(others).collect(), passive, open }
    }

    /// Looks for more profit than `to_beat`, and after each find for `step` more than that.
    pub fn run(mut self, mut to_beat: f64, step: f64, meter: &mut Meter) -> Result<Searched, Halt> {
        let mut searched = Searched { best: None, bound: f64::NEG_INFINITY };
        while let Some(mut node) = self.open.pop() {
            self.scene.watch.check()?;
            if meter.is_spent() || node.lp.variables() > MAX_VARIABLES {
                return Ok(Searched { bound: f64::INFINITY, ..searched });
            }
            self.scene.watch.tally().count_one();
            let view = self.tighten(&mut node, to_beat);
            meter.charge(NODE, self.usable.len() * (1 + node.lp.rows()));
            let bound = if view.is_some() && node.lp.gain() > to_beat { f64::INFINITY } else { node.lp.most_gain() };
            match view.filter(|_| bound > to_beat) {
                Some(view) if self.branch(&node, &view) => {}
                Some(view) => {
                    let dispatch = self.dispatch(&node.lp, view.forest);
                    (to_beat, searched.bound) =
                        (to_beat.max(dispatch.profit + step + TRACE), searched.bound.max(node.lp.most_gain()));
                    searched.best = Some(dispatch);
                }
                None => searched.bound = searched.bound.max(bound),
            }
        }
        Ok(searched)
    }

    /// Solves the node's LP with every row that holds for all its switchings, unless it cannot beat `to_beat`.
    fn tighten(&self, node: &mut Node, to_beat: f64) -> Option<View> {
        for _ in 0..MOST_ROWS_PER_BUS * self.passive.len() {
            if !node.lp.solve(to_beat) || node.lp.gain() < to_beat - CLEARLY_BELOW {
                break;
            }
            let flows = self.flows.draws.flows(|variable| node.lp.value(variable));
            if self.limit_trucks(&mut node.lp) || self.limit_rating(&mut node.lp, &flows) {
                continue;
            }
            let view = self.view(node, flows);
            let chords = self.chords(node, &view.forest).collect_vec();
            let spurs = view.forest.dead_ends(&self.scene.scenario.feeder, self.passive.clone(), chords);
            spurs.for_each(|line| node.closed.insert(line));
            match self.worst_drop(&view, |line| node.closed.contains(line)) {
                Some(conflict) => node.lp.add([self.flows.draws.limit_drop(&view.forest, conflict)]),
                None => return Some(view),
            }
        }
        None
    }

    /// Adds the broken rows among those that keep a truck at one site, and within a site's parking.
    fn limit_trucks(&self, lp: &mut Lp) -> bool {
        let rows = lp.rows();
        let stands = || self.flows.stands.iter().flatten();
        for (stand, kind) in stands().flat_map(|stand| [(stand, 0), (stand, 1)]) {
            if lp.value(stand.outputs[kind]) > lp.value(stand.presence) + TRACE {
                lp.row(-1.0, vec![(stand.outputs[kind], 1.0), (stand.presence, -1.0)], 0.0);
            }
        }
        let mut limit = |stands: &mut dyn Iterator<Item = &Stand>, most: f64| {
            let presences: smallvec::SmallVec<[_; 8]> = stands.map(|stand| (stand.presence, 1.0)).collect();
            if presences.iter().map(|&(presence, _)| lp.value(presence)).sum::<f64>() > most + TRACE {
                lp.row(0.0, presences.into_vec(), most);
            }
        };
        self.flows.stands.iter().for_each(|stands| limit(&mut stands.iter(), 1.0));
        for (id, site) in
            self.scene.scenario.fleet.sites.iter_enumerated().filter(|(_, site)| site.parking < self.flows.stands.len())
        {
            limit(&mut stands().filter(|stand| stand.site == id), site.parking as f64);
        }
        lp.rows() > rows
    }

    fn limit_rating(&self, lp: &mut Lp, flows: &IndexVec<LineId, Pair>) -> bool {
        let worst = self.flows.draws.overloads(self.usable.iter().map(|&line| (line, flows[line])), TRACE, 1).pop();
        worst.map(|row| lp.add([row])).is_some()
    }

    fn view(&self, node: &Node, flows: IndexVec<LineId, Pair>) -> View {
        let feeder = &self.scene.scenario.feeder;
        let undecided = self.usable.iter().filter(|&&line| !node.closed.contains(line) && !node.opened.contains(line));
        let mut undecided = undecided.map(|&line| (flows[line][0].abs() + flows[line][1].abs(), line)).collect_vec();
        undecided.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
        let preferred = node.closed.iter().chain(undecided.into_iter().map(|(_, line)| line));
        View { flows, forest: Forest::switched(feeder, self.outage, preferred) }
    }

    /// The lines that the forest leaves open, though the node does not.
    fn chords(&self, node: &Node, forest: &Forest) -> impl Iterator<Item = LineId> {
        self.usable.iter().copied().filter(|&line| !forest.closes(line) && !node.opened.contains(line))
    }

    fn worst_drop(&self, view: &View, joining: impl Fn(LineId) -> bool) -> Option<Conflict> {
        let flows = Flows::along(&self.scene.scenario.feeder, &view.forest, |line| view.flows[line]);
        flows.conflicts(joining, TRACE / PARTS_OF_A_PU, 1).pop()
    }

    /// Adds the node's children, unless its solution is a real dispatch.
    fn branch(&mut self, node: &Node, view: &View) -> bool {
        let carried = |line: &LineId| view.flows[*line][0].abs() + view.flows[*line][1].abs();
        let chords = self.chords(node, &view.forest).filter(|chord| carried(chord) > TRACE * self.flows.draws.unit_kw);
        let choices = |chord: LineId| {
            let lines = view.forest.loop_of(&self.scene.scenario.feeder, chord);
            lines.into_iter().filter(|&line| line != chord && !node.closed.contains(line)).chain([chord]).collect_vec()
        };
        let shortest_loop = chords.map(choices).min_by_key(Vec::len);
        let path = self.worst_drop(view, |_| true).map(|Conflict { high, low, .. }| {
            view.forest.path(high, low).map(|(line, _)| line).filter(|&line| !node.closed.contains(line)).collect_vec()
        });
        match (path, shortest_loop) {
            (Some(path), lines) if lines.as_ref().is_none_or(|lines| lines.len() > 2) => {
                let all_closed = self.open_one_of(node, &path);
                self.open.push(all_closed);
            }
            (_, Some(lines)) => _ = self.open_one_of(node, &lines),
            _ => return self.branch_on_trucks(node),
        }
        true
    }

    /// Adds a child for each line being the first that is open, and returns the node with all of them closed.
    fn open_one_of(&mut self, node: &Node, lines: &[LineId]) -> Node {
        let mut rest = node.clone();
        for &line in lines {
            let mut child = rest.clone();
            child.opened.insert(line);
            child.lp.add(self.flows.draws.open(line));
            self.open.push(child);
            rest.closed.insert(line);
        }
        rest
    }

    fn branch_on_trucks(&mut self, node: &Node) -> bool {
        let used = |stand: &&Stand| output(&node.lp, stand) > TRACE;
        let without = |stands: &mut dyn Iterator<Item = &Stand>| {
            let mut child = node.clone();
            stands.flat_map(|stand| stand.outputs).for_each(|output| child.lp.set_bounds(&[(output, 0.0, 0.0)]));
            child
        };
        if let Some(stands) = self.flows.stands.iter().find(|stands| stands.iter().filter(used).count() > 1) {
            let Some(main) = stands.iter().max_by(|a, b| output(&node.lp, a).total_cmp(&output(&node.lp, b))) else {
                return false;
            };
            self.open.extend([
                without(&mut [main].into_iter()),
                without(&mut stands.iter().filter(|stand| stand.site != main.site)),
            ]);
            return true;
        }
        for (id, site) in self.scene.scenario.fleet.sites.iter_enumerated() {
            let crowd = self.flows.stands.iter().flatten().filter(|stand| stand.site == id).filter(used).collect_vec();
            if crowd.len() > site.parking {
                self.open.extend(crowd.into_iter().map(|stand| without(&mut [stand].into_iter())));
                return true;
            }
        }
        false
    }

    fn dispatch(&self, lp: &Lp, forest: Forest) -> Dispatch {
        let outputs = self.flows.stands.iter().zip(&self.scene.rented.members).map(|(stands, member)| {
            let stand = stands.iter().find(|stand| output(lp, stand) > TRACE)?;
            Some((stand.site, lp.value(stand.outputs[0]) * member.most_kw()))
        });
        Dispatch {
            forest: Arc::new(forest),
            shares: self.flows.shares.iter().map(|share| share.map_or(0.0, |share| lp.value(share))).collect(),
            outputs: outputs.collect(),
            profit: lp.gain(),
            weight: 0.0,
        }
    }
}

fn output(lp: &Lp, stand: &Stand) -> f64 {
    lp.value(stand.outputs[0]) + lp.value(stand.outputs[1])
}
