//! MP2: the worst storm against the known patterns, by branch and bound on the damage.
//!
//! A node has some lines damaged and others spared. The interdiction bound of a pattern bounds all further damage, and a
//! whole storm is scored by the patterns' own LPs, so no price needs a limit. Patterns only ever raise a score, so each MP2
//! goes on in the tree of the one before.

pub mod problem;

use std::sync::Arc;

use itertools::Itertools;

use super::pattern::Pattern;
use crate::adversary::cover::Cover;
use crate::adversary::fills::{FillCell, SAME_FILL};
use crate::adversary::{Aim, Attack};
use crate::enhancements::Enhancement;
use crate::frontier::{Bounded, Frontier};
use crate::response::instance::RentedFleet;
use crate::response::lower::interdiction::{Outline, Reduction};
use crate::response::{Effort, lower};
use crate::scenario::{LineBits, LineId, Storm};
use crate::watch::{Halt, Problem, SolveProgress};

/// Any storm below the level teaches the loop something, so a worse one is sought for only this many more storms.
const PATIENCE: usize = 50;
/// A node that is no whole storm is bounded only by this many of the patterns that were of use last.
const PATTERNS_FOR_A_BOUND: usize = 6;
/// Each holds the exposed lines, so there may be this many nodes times lines.
pub const MOST_OPEN_BITS: usize = 100_000_000;
/// Progress is reported after so many nodes times buses, which take some tenths of a second.
const REPORT_EVERY: usize = 50_000;

/// A storm that SP2 has answered, with the score and the place of its pattern.
pub type Answered = (Storm, f64, usize);

pub struct Mp2 {
    reduction: Arc<Reduction>,
    outline: Outline,
    cell: FillCell,
    floor: RentedFleet,
    open: Frontier<Node>,
    /// The places of the patterns, first the one that last closed a node.
    by_use: Vec<usize>,
}

/// Its lines are the outline's.
#[derive(Clone, Default)]
struct Node {
    damaged: Vec<LineId>,
    exposed: LineBits,
    /// Some pattern serves this much in each of its storms.
    bound: f64,
    /// Of a whole storm: the patterns that there were when it was last scored.
    patterns_tried: usize,
}

/// What one MP2 is asked.
#[derive(Clone, Copy)]
pub struct Known<'a> {
    pub patterns: &'a [Pattern],
    pub answered: &'a [Answered],
    /// Only storms that hold every pattern below this are wanted. It never rises.
    pub level: f64,
}

impl Mp2 {
    /// It goes depth first once its nodes times the lines reach `most_open_bits`.
    pub fn new(attack: &Attack, reduction: Arc<Reduction>, most_open_bits: usize) -> Self {
        let Attack { scenario, plan, enhancements, .. } = *attack;
        let outline = reduction.outline(scenario, plan, enhancements.has(Enhancement::Sections));
        let cell = FillCell::lowest(&scenario.fleet, plan.rented());
        let mut open = Frontier::new(most_open_bits / outline.lines.len().max(1));
        open.push(Node { exposed: outline.exposed.clone(), ..Node::default() });
        let floor = RentedFleet::of_plan(scenario, plan, cell.floor());
        Self { reduction, outline, cell, floor, open, by_use: Vec::new() }
    }

    /// Every storm leaves this much, unless that is above a level.
    pub fn bound(&self) -> f64 {
        self.open.bound()
    }

    /// A storm that holds all patterns below the level, the further the better. After a halt, nodes may be missing.
    pub fn solve(&mut self, attack: &Attack, known: Known) -> Result<Option<Storm>, Halt> {
        (self.by_use.len()..known.patterns.len()).for_each(|place| self.by_use.insert(0, place));
        let (mut worst, mut wanted, mut for_later, mut patience) = (None, known.level, Vec::new(), usize::MAX);
        let mut progress = SolveProgress::of_search(Problem::Adversary, known.patterns.len(), 0);
        let mut dive = None;
        while patience > 0
            && let Some(mut node) = dive.take().or_else(|| (self.bound() < wanted).then(|| self.open.pop())?)
        {
            attack.watch.check()?;
            match self.bound_further_damage(attack, known, &mut node) {
                Some(line) if node.bound < wanted => {
                    node.exposed.remove(line);
                    dive = Some(Node { damaged: [&node.damaged[..], &[line]].concat(), ..node.clone() });
                    self.open.push(node);
                }
                Some(_) => for_later.extend((node.bound < known.level).then_some(node)),
                None => {
                    patience -= 1;
                    if let Some((storm, served)) = self.score(attack, known, &mut node, wanted)? {
                        (worst, wanted, patience) = (Some(storm), served - Aim::WORST_PRECISION, PATIENCE);
                        progress.found = Some(served);
                    }
                    for_later.extend((node.bound < known.level).then_some(node));
                }
            }
            progress.nodes += 1;
            if progress.nodes.is_multiple_of(REPORT_EVERY.div_ceil(self.outline.feeder.buses.len())) {
                attack.watch.report(SolveProgress {
                    bound: Some(for_later.iter().map(Node::bound).fold(self.bound(), f64::min).min(wanted)),
                    ..progress
                });
            }
        }
        self.open.extend(for_later);
        attack.watch.report(SolveProgress { bound: Some(self.bound().min(known.level)), finished: true, ..progress });
        Ok(worst)
    }

    /// Raises the node's bound, and names the line to branch on. `None` if the node is, or now becomes, a whole storm.
    fn bound_further_damage(
        &mut self,
        Attack { scenario, .. }: &Attack,
        known: Known,
        node: &mut Node,
    ) -> Option<LineId> {
        let (outline, loads, left) = (&self.outline, &self.reduction.loads, scenario.goal.k - node.damaged.len());
        // Less damage never scores lower, so only the largest storms need a score.
        if left == 0 || node.exposed.len() <= left {
            node.damaged.extend(std::mem::take(&mut node.exposed).iter().take(left));
            return None;
        }
        let mut best = (f64::NEG_INFINITY, 0, node.exposed.iter().next());
        let drivable = self.by_use.iter().filter(|&&place| known.patterns[place].is_drivable_by(&self.floor));
        for &place in drivable.take(PATTERNS_FOR_A_BOUND) {
            let pattern = &known.patterns[place];
            let Some(forest) = pattern.steady_forest(outline, &node.damaged).filter(|_| best.0 < known.level) else {
                continue;
            };
            let units = loads.units(scenario, &self.floor, &pattern.routes);
            let Some((mut bound, _)) =
                outline.interdiction(loads, &forest, &units, &node.exposed, (false, 0.0), &mut 0.0)
            else {
                continue;
            };
            let served = bound.served_at_least(&node.exposed, left);
            if served > best.0 {
                best = (served, place, outline.branching_line(&bound.worst_damage()).or(best.2));
            }
        }
        node.bound = node.bound.max(best.0);
        self.note_use(best.1, best.0 >= known.level);
        best.2
    }

    fn note_use(&mut self, place: usize, has_closed: bool) {
        let position = self.by_use.iter().position(|&other| has_closed && other == place);
        position.into_iter().for_each(|position| self.by_use[..=position].rotate_right(1));
    }

    /// Raises the bound of a whole storm. Returns it, with what it leaves, if some fills make that less than `wanted`.
    fn score(
        &mut self,
        attack: &Attack,
        known: Known,
        node: &mut Node,
        wanted: f64,
    ) -> Result<Option<(Storm, f64)>, Halt> {
        let Attack { scenario, plan, watch, .. } = *attack;
        let damaged = node.damaged.iter().map(|&line| self.outline.lines[line]).collect_vec();
        let storm = |rented: &RentedFleet| Storm::new(&damaged, rented.fills.clone());
        let best = |rented: &RentedFleet, first: usize, least: f64| {
            // SP2's own score stands, since the LP's may differ by rounding. More hydrogen does no worse.
            let own = storm(rented);
            let is_no_milder = |other: &Storm| {
                other.damaged == own.damaged
                    && other.fills.iter().all(|(&truck, fill)| *fill <= own.fill(truck) + SAME_FILL)
            };
            let answered = known.answered.iter().filter(|answered| is_no_milder(&answered.0));
            let mut best = answered
                .fold((least, 0), |best, &(_, served, place)| if served > best.0 { (served, place) } else { best });
            for &place in self.by_use.iter().filter(|&&place| place >= first) {
                if best.0 < known.level {
                    let itinerary = known.patterns[place].itinerary(scenario, &damaged);
                    let response = lower::best_dispatch(scenario, rented, &itinerary, best.0, Effort::Full, watch);
                    best = response
                        .map(|response| (response.served(scenario), place))
                        .filter(|found| found.0 > best.0)
                        .unwrap_or(best);
                }
            }
            watch.check().map(|()| best)
        };
        let at_floor =
            best(&self.floor, std::mem::replace(&mut node.patterns_tried, known.patterns.len()), node.bound)?;
        node.bound = at_floor.0;
        let mut found = (node.bound < wanted).then(|| (storm(&self.floor), node.bound));
        if found.is_some() && self.cell.width() > SAME_FILL {
            let survive = |rented: &RentedFleet| {
                let (served, place) = best(rented, 0, 0.0)?;
                Ok(if served >= wanted {
                    Ok(known.patterns[place].itinerary(scenario, &damaged))
                } else {
                    Err((storm(rented), served))
                })
            };
            found = Cover { scenario, plan, share: wanted, effort: Effort::Full, watch }
                .first_failure(&self.cell, survive)?;
            node.bound = if found.is_some() { node.bound } else { wanted };
        }
        self.note_use(at_floor.1, at_floor.0 >= known.level);
        Ok(found)
    }
}

impl Bounded for Node {
    fn bound(&self) -> f64 {
        self.bound
    }
}
