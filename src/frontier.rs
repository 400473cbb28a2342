//! The open nodes of a branch and bound that minimises.

use std::cmp::Ordering;
use std::collections::BinaryHeap;

use serde::{Deserialize, Serialize};

pub trait Bounded {
    /// Nothing below the node is better.
    fn bound(&self) -> f64;

    /// Of nodes with the same bound, the greater comes first.
    fn break_tie(&self, _other: &Self) -> Ordering {
        Ordering::Equal
    }
}

/// Gives out the node with the least bound. Once it is full, it finishes that node's subtree depth first, which needs no
/// more memory.
#[derive(Serialize, Deserialize)]
#[serde(bound(deserialize = "Node: Bounded + Deserialize<'de>"))]
pub struct Frontier<Node> {
    heap: BinaryHeap<Entry<Node>>,
    /// Each with the least bound of it and those under it.
    stack: Vec<(Node, f64)>,
    capacity: usize,
}

#[derive(Serialize, Deserialize)]
struct Entry<Node>(Node);

impl<Node: Bounded> Frontier<Node> {
    pub fn new(capacity: usize) -> Self {
        Self { heap: BinaryHeap::new(), stack: Vec::new(), capacity }
    }

    /// Infinite if no node is left.
    pub fn bound(&self) -> f64 {
        let stacked = self.stack.last().map_or(f64::INFINITY, |top| top.1);
        self.heap.peek().map_or(stacked, |entry| entry.0.bound().min(stacked))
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

    pub fn pop(&mut self) -> Option<Node> {
        self.stack.pop().map(|top| top.0).or_else(|| Some(self.heap.pop()?.0))
    }
}

impl<Node: Bounded> Ord for Entry<Node> {
    fn cmp(&self, other: &Self) -> Ordering {
        other.0.bound().total_cmp(&self.0.bound()).then_with(|| self.0.break_tie(&other.0))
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
