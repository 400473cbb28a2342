//! The one best-first search: a branch and bound that minimises, and that can pause at any node.

use std::cmp::Ordering;
use std::collections::BinaryHeap;

use serde::{Deserialize, Serialize};

use crate::watch::{Halt, Watch};

pub trait Bounded {
    /// Nothing below the node is better.
    fn bound(&self) -> f64;

    /// Of nodes with the same bound, the greatest comes first.
    fn rank(&self) -> impl PartialOrd {}
}

/// Gives out the node with the least bound. Once it is full, it finishes that node's subtree depth first, which needs no
/// more memory.
#[derive(Serialize, Deserialize)]
#[serde(bound(deserialize = "Node: Bounded + Deserialize<'de>"))]
pub struct Frontier<Node> {
    /// Only what is below this is wanted.
    pub ceiling: f64,
    /// The node to visit next, whatever its bound.
    pub next: Option<Node>,
    heap: BinaryHeap<Entry<Node>>,
    /// Each with the least bound of it and those under it.
    stack: Vec<(Node, f64)>,
    capacity: usize,
}

#[derive(Serialize, Deserialize)]
struct Entry<Node>(Node);

impl<Node: Bounded> Frontier<Node> {
    pub fn new(root: Option<Node>, capacity: usize) -> Self {
        Self { ceiling: f64::INFINITY, next: root, heap: BinaryHeap::new(), stack: Vec::new(), capacity }
    }

    /// Visits nodes until one gives a result, or none is below the ceiling. A visit opens the node's children, or a copy of
    /// the node if that is not finished. A node whose visit is halted stays open.
    pub fn search<Found>(
        &mut self,
        watch: &Watch,
        mut visit: impl FnMut(&mut Node, &mut Self) -> Result<Option<Found>, Halt>,
    ) -> Result<Option<Found>, Halt> {
        while self.bound() < self.ceiling {
            watch.check()?;
            let stacked = self.next.take().or_else(|| Some(self.stack.pop()?.0));
            let Some(mut node) = stacked.or_else(|| Some(self.heap.pop()?.0)) else { break };
            if let Some(found) = visit(&mut node, self).inspect_err(|_| self.push(node))? {
                return Ok(Some(found));
            }
        }
        Ok(None)
    }

    /// Infinite if no node is left.
    pub fn bound(&self) -> f64 {
        let nodes = self.next.iter().chain(self.heap.peek().map(|entry| &entry.0));
        nodes.map(Node::bound).fold(self.stack.last().map_or(f64::INFINITY, |top| top.1), f64::min)
    }

    pub fn count(&self) -> usize {
        self.heap.len() + self.stack.len() + usize::from(self.next.is_some())
    }

    /// The node that is to be visited next.
    pub fn peek(&self) -> Option<&Node> {
        let stacked = self.next.as_ref().or(self.stack.last().map(|top| &top.0));
        stacked.or(self.heap.peek().map(|entry| &entry.0))
    }

    pub fn push(&mut self, node: Node) {
        if self.heap.len() < self.capacity {
            return self.heap.push(Entry(node));
        }
        let least = self.stack.last().map_or(node.bound(), |top| top.1.min(node.bound()));
        self.stack.push((node, least));
    }

    pub fn extend(&mut self, nodes: impl IntoIterator<Item = Node>) {
        nodes.into_iter().for_each(|node| self.push(node));
    }
}

impl<Node: Bounded> Ord for Entry<Node> {
    fn cmp(&self, other: &Self) -> Ordering {
        other
            .0
            .bound()
            .total_cmp(&self.0.bound())
            .then_with(|| self.0.rank().partial_cmp(&other.0.rank()).unwrap_or(Ordering::Equal))
    }
}

impl<Node: Bounded> PartialOrd for Entry<Node> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<Node: Bounded> PartialEq for Entry<Node> {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl<Node: Bounded> Eq for Entry<Node> {}
