//! Branch and cut over the sliding master's variables, which can pause at any node and go on with more cuts.

use std::sync::Arc;

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::branching::{PseudoCosts, Split, fleet_splits, middles_of_runs};
use super::cut::{SAME_VALUE, SlidingCut};
use super::model::Model;
use super::relaxation::{Fixing, Relaxation};
use super::variables::VariableId;
use crate::frontier::{Bounded, Frontier};
use crate::scenario::Plan;
use crate::watch::{Halt, Watch};

/// A node branches once a round of cuts closes less than this share of what is left to the ceiling, or of its bound.
const TAILING_OFF: f64 = 0.02;
const TAILING_OFF_AT_THE_ROOT: f64 = 2e-4;
/// The search stays with a child, whose LP is near its parent's, while its bound is in this first part of the gap.
const PLUNGE: f64 = 0.25;
/// For that, the gap counts as no wider than this share of the bound, since the first plans are far too dear.
const WIDEST_GAP: f64 = 0.2;
/// The root's rows serve every node, so it branches only after this many slow rounds in a row.
const SLOW_ROUNDS_AT_THE_ROOT: usize = 4;
/// A dive prefers to harden, which leads to a plan sooner.
const DIVES_UP_FROM: f64 = 0.3;
/// Each holds the columns that were fixed on the way to it.
const MOST_OPEN_NODES: usize = 1_000_000;
/// Roughly in microseconds, beside the LP's.
const WORK_OF_A_STEP: f64 = 10.0;

/// What stays the same while the search advances.
#[derive(Clone, Copy)]
pub struct Round<'a> {
    pub model: &'a Model,
    pub known: &'a [SlidingCut],
    /// The share of the score that every cut must have to spare.
    pub margin: f64,
    /// Only cheaper plans are wanted.
    pub ceiling: f64,
    pub watch: &'a Watch,
}

pub struct BranchAndCut {
    pub lp: Relaxation,
    /// Whether it seeks a plan soon, and not the bound.
    is_diving: bool,
    pub tree: Tree,
}

#[derive(Serialize, Deserialize)]
pub struct Tree {
    pseudo_costs: PseudoCosts,
    open: Frontier<Node>,
    current: Option<Node>,
    pub nodes: usize,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Node {
    pub bound: f64,
    /// How many of the known cuts its plan has been checked against, while it is set aside.
    pub cuts_met: usize,
    #[serde(serialize_with = "Branch::flatten", deserialize_with = "Branch::unflatten")]
    branch: Arc<Branch>,
    /// The variable that was rounded to make it, which way and how far, until its LP has been solved.
    rounded: Option<(VariableId, bool, f64)>,
}

/// The variables that a node sets, beyond those that its ancestors do.
struct Branch {
    fixings: Vec<Fixing>,
    parent: Option<Arc<Branch>>,
}

impl BranchAndCut {
    pub fn new(lp: Relaxation, is_diving: bool) -> Self {
        Self { lp, is_diving, tree: Tree::default() }
    }

    /// Forgets the open nodes, and starts on the plans with these variables set.
    pub fn restart(&mut self, fixings: Vec<Fixing>) {
        (self.tree.open, self.tree.nodes) = (Frontier::new(MOST_OPEN_NODES), 0);
        self.tree.current =
            Some(Node { bound: 0.0, cuts_met: 0, branch: Arc::new(Branch { fixings, parent: None }), rounded: None });
    }

    /// No plan that is still to be searched costs less.
    pub fn bound(&self) -> f64 {
        self.tree.current.iter().map(|node| node.bound).fold(self.tree.open.bound(), f64::min)
    }

    /// Takes out the node of the plan that was last found, so that the search goes on without it.
    pub fn set_aside(&mut self) -> Option<Node> {
        self.tree.current.take()
    }

    pub fn reopen(&mut self, node: Node) {
        self.tree.open.push(node);
    }

    /// Visits one node, and returns its plan if that survives every cut. The node then stays open. The root pauses once
    /// the work done reaches `work`.
    pub fn step(&mut self, round: Round, work: f64) -> Result<Option<Plan>, Halt> {
        round.watch.check()?;
        self.lp.work += WORK_OF_A_STEP;
        self.tree.current = self.tree.current.take().or_else(|| self.tree.open.pop());
        let (Round { model, ceiling, .. }, Some(node)) = (round, &mut self.tree.current) else { return Ok(None) };
        self.lp.fix(model, node.branch.fixings())?;
        let (inherited, mut before, mut slow_rounds) = (node.bound, f64::NEG_INFINITY, 0);
        loop {
            let solved = if node.bound < ceiling { self.lp.solve(ceiling, round.watch)? } else { None };
            let Some(cost) = solved else {
                self.tree.current = None;
                return Ok(None);
            };
            node.bound = node.bound.max(cost);
            let (is_whole, is_root) = (self.lp.fractional().next().is_none(), node.branch.parent.is_none());
            let enough = if is_root { TAILING_OFF_AT_THE_ROOT * cost } else { TAILING_OFF * cost.min(ceiling - cost) };
            slow_rounds = if cost - std::mem::replace(&mut before, cost) <= enough { slow_rounds + 1 } else { 0 };
            if (!is_whole && slow_rounds >= if is_root { SLOW_ROUNDS_AT_THE_ROOT } else { 1 })
                || !self.lp.separate(model, round.known, round.margin)?
            {
                break;
            } else if is_root && self.lp.work >= work {
                return Ok(None);
            }
        }
        if let Some((variable, is_up, distance)) = node.rounded.take().filter(|rounded| rounded.2 >= SAME_VALUE) {
            self.tree.pseudo_costs.observe(variable, is_up, distance, node.bound - inherited);
        }
        let node = node.clone();
        let split = match self.is_diving {
            true => fleet_splits(model, &self.lp).chain(middles_of_runs(model, &self.lp)).next(),
            false => self.tree.pseudo_costs.choose(model, &mut self.lp, before, ceiling)?,
        };
        let is_wanted = split.is_none() && model.variables.cost(&self.lp.point) < ceiling;
        if is_wanted {
            return Ok(Some(model.variables.plan(&model.sections, &model.kernel, &self.lp.point)));
        }
        match split.or_else(|| self.dearest_choice(model, &node).filter(|_| !self.is_diving)) {
            Some(split) => self.branch(node, before, split, ceiling),
            None => self.tree.current = None,
        }
        Ok(None)
    }

    /// The LP's point is a plan that is too dear, and yet its duals do not rule the node out, so the point may not be the
    /// best. This is the dearest part of that plan that the node leaves open.
    ///
    /// **Claim.** If there is none, the node has no plan below the ceiling. *Proof:* it has fixed all that this plan pays for.
    fn dearest_choice(&self, model: &Model, node: &Node) -> Option<Split> {
        let all = &model.variables.all;
        let is_open = |&variable: &VariableId| {
            !node.branch.fixings().any(|fixing| matches!(fixing, Fixing::Variable(fixed, _) if fixed == variable))
        };
        let paid = all.indices().filter(|&variable| all[variable].cost * self.lp.point[variable].round() > 0.0);
        let variable = paid.filter(is_open).max_by(|&a, &b| all[a].cost.total_cmp(&all[b].cost))?;
        Some(Split { variable, rises: [0.0; 2] })
    }

    fn branch(&mut self, node: Node, cost: f64, Split { variable, rises }: Split, ceiling: f64) {
        self.tree.nodes += 1;
        let fixings = self.lp.too_dear(ceiling - cost).collect();
        let (shared, value) = (Arc::new(Branch { fixings, parent: Some(node.branch) }), self.lp.point[variable]);
        let child = |is_up: bool| Node {
            bound: node.bound,
            cuts_met: 0,
            branch: Arc::new(Branch { fixings: vec![Fixing::Variable(variable, is_up)], parent: Some(shared.clone()) }),
            rounded: Some((variable, is_up, if is_up { 1.0 - value } else { value })),
        };
        let goes_up = if self.is_diving { value > DIVES_UP_FROM } else { rises[1] <= rises[0] };
        let least = self.bound();
        self.tree.open.push(child(!goes_up));
        self.tree.current = Some(child(goes_up));
        if !self.is_diving && node.bound > least + PLUNGE * (ceiling - least).min(WIDEST_GAP * least) {
            self.tree.open.extend(self.tree.current.take());
        }
    }
}

impl Default for Tree {
    fn default() -> Self {
        Self { pseudo_costs: PseudoCosts::default(), open: Frontier::new(MOST_OPEN_NODES), current: None, nodes: 0 }
    }
}

impl Branch {
    /// With its ancestors'.
    fn fixings(&self) -> impl Iterator<Item = Fixing> + Clone {
        std::iter::successors(Some(self), |branch| branch.parent.as_deref())
            .flat_map(|branch| branch.fixings.iter().copied())
    }

    /// Columns are those of one LP, so a checkpoint leaves their fixings out. That only gives the node more plans.
    fn flatten<S: Serializer>(branch: &Arc<Self>, serializer: S) -> Result<S::Ok, S::Error> {
        let of_variable =
            |fixing| if let Fixing::Variable(variable, value) = fixing { Some((variable, value)) } else { None };
        branch.fixings().filter_map(of_variable).collect::<Vec<_>>().serialize(serializer)
    }

    fn unflatten<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Arc<Self>, D::Error> {
        let fixings: Vec<_> = Vec::deserialize(deserializer)?
            .into_iter()
            .map(|(variable, value)| Fixing::Variable(variable, value))
            .collect();
        let parent = (!fixings.is_empty()).then(|| Arc::new(Self { fixings: Vec::new(), parent: None }));
        Ok(Arc::new(Self { fixings, parent }))
    }
}

impl Bounded for Node {
    fn bound(&self) -> f64 {
        self.bound
    }
}
