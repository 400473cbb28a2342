//! The master of `plan-search`: best-first branch and bound over fleets, hardening and sites.
//!
//! A node branches on the lines of a storm that is fatal to it. It branches on a truck's site only when no placement
//! survives the known storms although unplaced trucks would, so that the placements share most of the hardening tree.

mod dive;
mod fleets;
mod hitting;
mod lifted;
mod placements;
mod pool;

use std::cmp::Ordering;
use std::collections::BinaryHeap;

use super::{Brief, Next, Proposal};
use crate::enhancements::Enhancement;
use crate::response::oracle::{Caches, Oracle};
use crate::response::upper::islands::BlockGraph;
use crate::scenario::{LineBits, LineSet, Plan, Scenario};
use crate::watch::Halt;
use dive::{Dives, WORK_OF_A_CUT};
use fleets::FleetsByRent;
use hitting::HittingSet;
use placements::{Finding, PlacementId, Placements};

/// The loop hears of the bound after this many nodes without a proposal.
const NODES_BETWEEN_REPORTS: usize = 2000;
const WORK_OF_A_NODE: f64 = 20.0;
/// With more open nodes than this, subtrees are finished depth first, which needs no more memory.
const MAX_OPEN_NODES: usize = 3_000_000;

pub struct Search {
    blocks: BlockGraph,
    caches: Caches,
    tree: Tree,
    cuts_absorbed: usize,
}

struct Tree {
    placements: Placements,
    hitting: HittingSet,
    fleets: FleetsByRent,
    open: BinaryHeap<Node>,
    /// The subtree being finished depth first, and the bound at its top.
    stack: Vec<Node>,
    stack_bound: f64,
    dives: Dives,
    nodes_visited: usize,
}

/// The plans below a placement that harden some lines and leave others.
#[derive(Clone)]
struct Node {
    placement: PlacementId,
    hardened: LineBits,
    excluded: LineBits,
    /// Of the rent and the hardened lines.
    cost: f64,
    bound: f64,
}

impl Search {
    pub fn new(scenario: &Scenario) -> Self {
        let tree = Tree {
            placements: Placements::default(),
            hitting: HittingSet::new(scenario),
            fleets: FleetsByRent::new(scenario),
            open: BinaryHeap::new(),
            stack: Vec::new(),
            stack_bound: 0.0,
            dives: Dives::default(),
            nodes_visited: 0,
        };
        Self { blocks: BlockGraph::new(scenario, &LineSet::new()), caches: Caches::default(), tree, cuts_absorbed: 0 }
    }

    /// Roughly in microseconds.
    pub fn work(&self) -> f64 {
        self.caches.work + WORK_OF_A_NODE * self.tree.nodes_visited as f64
    }

    pub fn propose(&mut self, brief: &Brief) -> Result<Next, Halt> {
        let mut oracle =
            Oracle { scenario: brief.scenario, blocks: &self.blocks, watch: brief.watch, caches: &mut self.caches };
        // Only the islands can say cheaply that one plan's storm is fatal to another.
        let mut oracle = brief.enhancements.has(Enhancement::Islands).then_some(&mut oracle);
        for cut in &brief.cuts[self.cuts_absorbed..] {
            brief.watch.check()?;
            self.tree.placements.absorb(brief.scenario, cut, oracle.as_deref_mut())?;
            self.cuts_absorbed += 1;
        }
        self.tree.propose(brief, oracle)
    }
}

impl Tree {
    fn propose(&mut self, brief: &Brief, mut oracle: Option<&mut Oracle>) -> Result<Next, Halt> {
        for _ in 0..NODES_BETWEEN_REPORTS {
            brief.watch.check()?;
            if self.lower_bound() >= brief.ceiling {
                return Ok(Next::Exhausted);
            }
            if let Some(plan) =
                self.dives.next_plan(brief, &mut self.placements, &mut self.hitting, oracle.as_deref_mut())?
            {
                return Ok(self.proposal(brief, plan));
            }
            let Some(node) = self.pop(brief.scenario) else { continue };
            self.nodes_visited += 1;
            self.dives.consider(&node, self.nodes_visited + WORK_OF_A_CUT * brief.cuts.len());
            // A switch of enhancements can end a visit early, and the node must not be lost with it.
            match self.visit(&node, brief, oracle.as_deref_mut()) {
                Ok(None) => {}
                Ok(Some(plan)) => {
                    self.push(node);
                    return Ok(self.proposal(brief, plan));
                }
                Err(halt) => {
                    self.push(node);
                    return Err(halt);
                }
            }
        }
        Ok(if self.lower_bound() >= brief.ceiling { Next::Exhausted } else { Next::Bound(self.lower_bound()) })
    }

    fn proposal(&self, brief: &Brief, plan: Plan) -> Next {
        Next::Plan(Proposal::new(brief.scenario, plan, self.lower_bound()))
    }

    fn lower_bound(&self) -> f64 {
        let unfinished = if self.stack.is_empty() { f64::INFINITY } else { self.stack_bound };
        self.open.peek().map_or(f64::INFINITY, |node| node.bound).min(self.fleets.next_rent()).min(unfinished)
    }

    fn pop(&mut self, scenario: &Scenario) -> Option<Node> {
        if !self.stack.is_empty() {
            return self.stack.pop();
        }
        self.stack_bound = self.lower_bound();
        if self.open.peek().is_some_and(|node| node.bound <= self.stack_bound) {
            return self.open.pop();
        }
        let cost = self.fleets.next_rent();
        let placement = self.placements.root(scenario, self.fleets.pop()?);
        let excluded = self.hitting.cost.indices().filter(|&line| self.hitting.cost[line].is_infinite()).collect();
        Some(Node { placement, hardened: LineBits::default(), excluded, cost, bound: cost })
    }

    fn is_depth_first(&self) -> bool {
        self.open.len() >= MAX_OPEN_NODES
    }

    fn push(&mut self, node: Node) {
        if self.is_depth_first() { self.stack.push(node) } else { self.open.push(node) }
    }

    /// Replaces the node by its children, or returns a plan of it that survives everything known.
    fn visit(&mut self, node: &Node, brief: &Brief, mut oracle: Option<&mut Oracle>) -> Result<Option<Plan>, Halt> {
        if node.bound >= brief.ceiling {
            return Ok(None);
        }
        if let Some(oracle) = oracle.as_deref_mut() {
            self.placements.catch_up(node.placement, oracle)?;
        }
        let threatened = self.placements.threats(node.placement, &node.hardened).next().is_some();
        match if threatened {
            Finding::Threat
        } else {
            self.placements.probe(brief.scenario, node.placement, &node.hardened, oracle)?
        } {
            Finding::Threat => self.branch_on_lines(node, brief.ceiling),
            Finding::Survivor(survivor) => {
                return Ok(Some(Plan {
                    hardened: node.hardened.iter().collect(),
                    trucks: self.placements.trucks(survivor),
                }));
            }
            Finding::Neither => {
                for placement in self.placements.children(brief.scenario, node.placement) {
                    self.push(Node { placement, ..node.clone() });
                }
            }
        }
        Ok(None)
    }

    fn branch_on_lines(&mut self, node: &Node, ceiling: f64) {
        let threats = self.placements.threats(node.placement, &node.hardened);
        let mut threats: Vec<LineBits> = threats.map(|threat| threat.without(&node.excluded)).collect();
        if threats.iter().any(LineBits::is_empty) {
            return;
        }
        let floor = node.cost + self.hitting.bound(&mut threats, ceiling - node.cost);
        let mut excluded = node.excluded.clone();
        for line in self.hitting.cost.indices().filter(|&line| floor + self.hitting.unused[line] >= ceiling) {
            excluded.insert(line);
        }
        let mut children = Vec::new();
        for line in self.hitting.by_value(&threats[0].without(&excluded)) {
            let (cost, bound) =
                (node.cost + self.hitting.cost[line], node.bound.max(floor + self.hitting.unused[line]));
            let mut child = Node { excluded: excluded.clone(), cost, bound, ..node.clone() };
            child.hardened.insert(line);
            children.push(child);
            excluded.insert(line);
        }
        children.into_iter().rev().for_each(|child| self.push(child));
    }
}

/// The heap's greatest is the node with the least bound, and of those the one that has spent most of it.
impl Ord for Node {
    fn cmp(&self, other: &Self) -> Ordering {
        other
            .bound
            .total_cmp(&self.bound)
            .then(self.cost.total_cmp(&other.cost))
            .then(self.placement.cmp(&other.placement))
    }
}

impl PartialOrd for Node {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Node {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Node {}
