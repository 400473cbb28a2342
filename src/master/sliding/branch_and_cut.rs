//! Branch and cut over the sliding master's variables, which can pause at any node and go on with more cuts.

use std::sync::Arc;

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::branching::{Brancher, Split};
use super::cut::{SAME_VALUE, SlidingCut};
use super::relaxation::{Fixing, Relaxation};
use super::space::Space;
use super::variables::{VariableId, Variables};
use crate::frontier::{Bounded, Frontier};
use crate::scenario::Plan;
use crate::watch::{Halt, Watch};
use crate::work::Work;

/// A node branches once a round of cuts closes less than this share of what is left to the ceiling, or of its bound.
const TAILING_OFF: f64 = 0.02;
const TAILING_OFF_AT_THE_ROOT: f64 = 2e-4;
/// The search stays with a child, whose LP is near its parent's, while its bound is in this first part of the gap.
const PLUNGE: f64 = 0.25;
/// For that, the gap counts as no wider than this share of the bound, since the first plans are far too dear.
const WIDEST_GAP: f64 = 0.2;
/// The root's rows serve every node, so it branches only after this many slow rounds in a row.
const SLOW_ROUNDS_AT_THE_ROOT: usize = 4;
/// Each holds the columns that were fixed on the way to it.
const MOST_OPEN_NODES: usize = 1_000_000;
/// Beside the LP's.
const WORK_OF_A_NODE: Work = 10.0;

/// What stays the same while the search advances.
#[derive(Clone, Copy)]
pub struct Demands<'a> {
    pub space: &'a Space,
    pub known: &'a [SlidingCut],
    /// The share of the score that every cut must have to spare.
    pub margin: f64,
    /// Only cheaper plans are wanted.
    pub ceiling: f64,
    pub watch: &'a Watch,
}

pub struct BranchAndCut {
    pub lp: Relaxation,
    pub tree: Tree,
}

#[derive(Serialize, Deserialize)]
pub struct Tree {
    pub brancher: Brancher,
    pub open: Frontier<Node>,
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
#[derive(Default)]
struct Branch {
    fixings: Vec<Fixing>,
    parent: Option<Arc<Branch>>,
}

impl BranchAndCut {
    /// Searches until it has a plan that survives every cut, whose node is then the next. It pauses once the meter is spent,
    /// or unless it `goes_on` after so many nodes.
    pub fn advance(&mut self, demands: Demands, goes_on: impl Fn(usize) -> bool) -> Result<Option<Plan>, Halt> {
        let (Self { lp, tree: Tree { brancher, open } }, Demands { space, ceiling, watch, .. }) = (self, demands);
        open.ceiling = ceiling;
        let found = open.search(watch, |node, open| {
            let mut plan = None;
            match node.tighten(lp, brancher, demands)? {
                Tightened::RuledOut => {}
                Tightened::Paused => open.next = Some(node.clone()),
                Tightened::Fractional(split, cost) => node.branch(lp, brancher, split, cost, open),
                Tightened::Whole(_) if space.variables().cost(&lp.point) < ceiling => {
                    plan = Some(space.plan(&lp.point));
                    open.next = Some(node.clone());
                }
                Tightened::Whole(cost) => {
                    let split = node.dearest_choice(space.variables(), lp).filter(|_| !brancher.is_diving);
                    split.into_iter().for_each(|split| node.branch(lp, brancher, split, cost, open));
                }
            }
            Ok((plan.is_some() || lp.meter.is_spent() || !goes_on(brancher.nodes)).then_some(plan))
        });
        Ok(found?.flatten())
    }
}

/// The tree of all plans.
impl Default for Tree {
    fn default() -> Self {
        Self { brancher: Brancher::default(), open: Node::root(Vec::new()) }
    }
}

impl Tree {
    /// One that seeks a plan soon, and not the bound. It is empty until it is restarted.
    pub fn for_dives() -> Self {
        Self { brancher: Brancher::diving(), open: Frontier::new(None, 0) }
    }

    /// Forgets the open nodes, and starts on the plans with these variables set.
    pub fn restart(&mut self, fixings: Vec<Fixing>) {
        (self.open, self.brancher.nodes) = (Node::root(fixings), 0);
    }
}

enum Tightened {
    RuledOut,
    /// Only the root's rounds of cuts take long enough to need this.
    Paused,
    /// Each with the bound of its last LP.
    Fractional(Split, f64),
    Whole(f64),
}

impl Node {
    fn root(fixings: Vec<Fixing>) -> Frontier<Self> {
        let branch = Arc::new(Branch { fixings, parent: None });
        Frontier::new(Some(Self { bound: 0.0, cuts_met: 0, branch, rounded: None }), MOST_OPEN_NODES)
    }

    /// Adds rows to the node's LP while they raise its bound, or its point is whole and breaks some.
    fn tighten(&mut self, lp: &mut Relaxation, brancher: &mut Brancher, demands: Demands) -> Result<Tightened, Halt> {
        let Demands { space, known, margin, ceiling, watch } = demands;
        lp.meter.add(WORK_OF_A_NODE);
        lp.fix(space.variables(), self.branch.fixings());
        let (inherited, mut before, mut slow_rounds) = (self.bound, f64::NEG_INFINITY, 0);
        while self.bound < ceiling
            && let Some(cost) = lp.solve(ceiling, watch)?
        {
            self.bound = self.bound.max(cost);
            let (is_whole, is_root) = (lp.fractional().next().is_none(), self.branch.parent.is_none());
            let enough = if is_root { TAILING_OFF_AT_THE_ROOT * cost } else { TAILING_OFF * cost.min(ceiling - cost) };
            slow_rounds = if cost - std::mem::replace(&mut before, cost) <= enough { slow_rounds + 1 } else { 0 };
            let has_tailed_off = slow_rounds >= if is_root { SLOW_ROUNDS_AT_THE_ROOT } else { 1 };
            if (has_tailed_off && !is_whole) || !lp.separate(space, known, margin) {
                if let Some((variable, is_up, distance)) = self.rounded.take().filter(|rounded| rounded.2 >= SAME_VALUE)
                {
                    brancher.observe(variable, is_up, distance, self.bound - inherited);
                }
                let split = brancher.choose(space.variables(), lp, cost, ceiling);
                return Ok(split.map_or(Tightened::Whole(cost), |split| Tightened::Fractional(split, cost)));
            } else if is_root && lp.meter.is_spent() {
                return Ok(Tightened::Paused);
            }
        }
        Ok(Tightened::RuledOut)
    }

    /// The LP's point is a plan that is too dear, and yet its duals do not rule the node out, so the point may not be the
    /// best. This is the dearest part of that plan that the node leaves open.
    ///
    /// **Claim.** If there is none, the node has no plan below the ceiling. *Proof:* it has fixed all that this plan pays for, and
    /// every saving that it forgoes.
    fn dearest_choice(&self, Variables { all, .. }: &Variables, lp: &Relaxation) -> Option<Split> {
        let is_open = |&variable: &VariableId| {
            !self.branch.fixings().any(|fixing| matches!(fixing, Fixing::Variable(fixed, _) if fixed == variable))
        };
        let paid = all.indices().filter(|&variable| all[variable].cost * (lp.point[variable].round() - 0.5) > 0.0);
        let variable = paid.filter(is_open).max_by(|&a, &b| all[a].cost.abs().total_cmp(&all[b].cost.abs()))?;
        Some(Split { variable, rises: [0.0; 2] })
    }

    /// Both children keep out the columns that would take the LP's `cost` to the ceiling.
    fn branch(&self, lp: &Relaxation, brancher: &mut Brancher, split: Split, cost: f64, open: &mut Frontier<Self>) {
        let (variable, goes_up, least) = (split.variable, brancher.goes_up(lp, split), open.bound().min(self.bound));
        let shared =
            Arc::new(Branch { fixings: lp.too_dear(open.ceiling - cost).collect(), parent: Some(self.branch.clone()) });
        let child = |is_up| Self {
            bound: self.bound,
            cuts_met: 0,
            branch: Arc::new(Branch { fixings: vec![Fixing::Variable(variable, is_up)], parent: Some(shared.clone()) }),
            rounded: Some((variable, is_up, if is_up { 1.0 - lp.point[variable] } else { lp.point[variable] })),
        };
        brancher.nodes += 1;
        open.push(child(!goes_up));
        let is_near = self.bound <= least + PLUNGE * (open.ceiling - least).min(WIDEST_GAP * least);
        if brancher.is_diving || is_near { open.next = Some(child(goes_up)) } else { open.push(child(goes_up)) }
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
        branch
            .fixings()
            .filter(|fixing| matches!(fixing, Fixing::Variable(..)))
            .collect::<Vec<_>>()
            .serialize(serializer)
    }

    fn unflatten<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Arc<Self>, D::Error> {
        let fixings = Vec::deserialize(deserializer)?;
        let parent = (!fixings.is_empty()).then(Arc::default);
        Ok(Arc::new(Self { fixings, parent }))
    }
}

impl Bounded for Node {
    fn bound(&self) -> f64 {
        self.bound
    }
}
