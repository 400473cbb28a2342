//! MP2: the worst storm against the known patterns, best first in the tree of storms.
//!
//! The interdiction bound of a pattern bounds all further damage, and a
//! whole storm is scored by the patterns' own LPs, so no price needs a limit. Patterns only ever raise a score, so each MP2
//! goes on in the tree of the one before.

pub mod problem;

use std::sync::Arc;

use super::pattern::Pattern;
use crate::adversary::cover::Cover;
use crate::adversary::fills::{FillCell, SAME_FILL};
use crate::adversary::{Aim, Attack, storm_tree};
use crate::frontier::{Bounded, Frontier};
use crate::response::Effort;
use crate::response::instance::RentedFleet;
use crate::response::lower::Dispatcher;
use crate::response::lower::interdiction::{Detail, Outline, Reduction};
use crate::scenario::{LineId, Storm};
use crate::watch::{Halt, Problem, SolveProgress};
use crate::work::Meter;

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

/// A storm, with the most that a pattern serves in it.
type Scored = (Storm, f64);

pub struct Mp2 {
    open: Frontier<Node>,
    scorer: Scorer,
}

struct Scorer {
    outline: Outline,
    cell: FillCell,
    floor: RentedFleet,
    /// The places of the patterns, first the one that last closed a node.
    by_use: Vec<usize>,
}

#[derive(Clone)]
struct Node {
    storms: storm_tree::Node,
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
        let outline = Outline::new(scenario, reduction, plan, Detail::of(enhancements));
        let cell = FillCell::lowest(&scenario.fleet, plan.rented());
        let root = Node { storms: storm_tree::Node::root(&outline, scenario.goal.k), patterns_tried: 0 };
        let floor = RentedFleet::of_plan(scenario, plan, cell.floor());
        let open = Frontier::new(Some(root), most_open_bits / outline.lines.len().max(1));
        Self { open, scorer: Scorer { outline, cell, floor, by_use: Vec::new() } }
    }

    /// Every storm leaves this much, unless that is above a level.
    pub fn bound(&self) -> f64 {
        self.open.bound()
    }

    /// A storm that holds all patterns below the level, the further the better. After a halt the tree is of no use.
    pub fn solve(&mut self, attack: &Attack, known: Known) -> Result<Option<Storm>, Halt> {
        let Self { open, scorer } = self;
        (scorer.by_use.len()..known.patterns.len()).for_each(|place| scorer.by_use.insert(0, place));
        let (mut worst, mut for_later, mut patience) = (None, Vec::new(), usize::MAX);
        let mut progress = SolveProgress::of_search(Problem::Adversary, known.patterns.len(), 0);
        attack.watch.report(progress);
        open.ceiling = known.level;
        open.search(attack.watch, |node, open| {
            if node.storms.is_leaf() {
                patience -= 1;
                if let Some((storm, served)) = scorer.score(attack, known, node, open.ceiling)? {
                    (worst, open.ceiling, patience) = (Some(storm), served - Aim::WORST_PRECISION, PATIENCE);
                    progress.found = Some(served);
                }
            }
            let line = if node.storms.is_leaf() { None } else { scorer.bound(attack, known, &mut node.storms) };
            if let Some(line) = line.filter(|_| node.bound() < open.ceiling) {
                open.next = Some(Node { storms: node.storms.branch(vec![(line, 0.0)]), patterns_tried: 0 });
                open.push(node.clone());
            } else if node.bound() < known.level {
                for_later.push(node.clone());
            }
            progress.nodes += 1;
            if progress.nodes.is_multiple_of(REPORT_EVERY.div_ceil(scorer.outline.feeder.buses.len())) {
                let bound = for_later.iter().map(Node::bound).fold(open.bound(), f64::min).min(open.ceiling);
                attack.watch.report(SolveProgress { bound: Some(bound), ..progress });
            }
            Ok((patience == 0).then_some(()))
        })?;
        open.extend(for_later);
        attack.watch.report(SolveProgress { bound: Some(open.bound().min(known.level)), finished: true, ..progress });
        Ok(worst)
    }
}

impl Scorer {
    /// Raises the bound of a node that is no leaf, and names the line to branch on.
    fn bound(&mut self, Attack { scenario, .. }: &Attack, known: Known, node: &mut storm_tree::Node) -> Option<LineId> {
        let (outline, damaged) = (&self.outline, node.lost());
        let mut best = (f64::NEG_INFINITY, 0, node.exposed.iter().next());
        let drivable = self.by_use.iter().filter(|&&place| known.patterns[place].is_drivable_by(&self.floor));
        for &place in drivable.take(PATTERNS_FOR_A_BOUND) {
            let pattern = &known.patterns[place];
            let forest = (best.0 < known.level).then(|| pattern.steady_forest(outline, &damaged)).flatten();
            let interdiction = |forest| {
                let recourse = (&forest, &self.floor, &pattern.routes);
                outline.interdiction(scenario, recourse, (&node.exposed).into(), (false, 0.0), &mut Meter::default())
            };
            let Some((mut bound, _)) = forest.and_then(interdiction) else { continue };
            let served = bound.served_at_least(&node.exposed, node.damage_left);
            if served > best.0 {
                best = (served, place, outline.branching_line(&bound.worst_damage()).or(best.2));
            }
        }
        node.served_at_least = node.served_at_least.max(best.0);
        self.note_use(best.1, best.0 >= known.level);
        best.2
    }

    fn note_use(&mut self, place: usize, has_closed: bool) {
        let position = self.by_use.iter().position(|&other| has_closed && other == place);
        position.into_iter().for_each(|position| self.by_use[..=position].rotate_right(1));
    }

    /// Raises the bound of a whole storm. Returns it, with what it leaves, if some fills make that less than `wanted`.
    fn score(&mut self, attack: &Attack, known: Known, node: &mut Node, wanted: f64) -> Result<Option<Scored>, Halt> {
        let Attack { scenario, plan, watch, .. } = *attack;
        let damaged = self.outline.on_feeder(node.storms.largest());
        let dispatcher = Dispatcher { scenario, effort: Effort::Full, watch };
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
                    let served = dispatcher.best(rented, &itinerary, best.0).map(|response| response.served(scenario));
                    best = served.filter(|&served| served > best.0).map_or(best, |served| (served, place));
                }
            }
            watch.check().map(|()| best)
        };
        let at_floor = best(
            &self.floor,
            std::mem::replace(&mut node.patterns_tried, known.patterns.len()),
            node.storms.served_at_least,
        )?;
        node.storms.served_at_least = at_floor.0;
        let mut found = (at_floor.0 < wanted).then(|| (storm(&self.floor), at_floor.0));
        if found.is_some() && self.cell.width() > SAME_FILL {
            let survive = |rented: &RentedFleet| {
                let (served, place) = best(rented, 0, 0.0)?;
                Ok(if served >= wanted {
                    Ok(known.patterns[place].itinerary(scenario, &damaged))
                } else {
                    Err((storm(rented), served))
                })
            };
            found = Cover { dispatcher, plan, share: wanted }.first_failure(&self.cell, survive)?;
            node.storms.served_at_least = if found.is_some() { at_floor.0 } else { wanted };
        }
        self.note_use(at_floor.1, at_floor.0 >= known.level);
        Ok(found)
    }
}

impl Bounded for Node {
    fn bound(&self) -> f64 {
        self.storms.served_at_least
    }
}
