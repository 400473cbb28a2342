//! The one scheduler: which search works next, for how long, and how much the adversary may spend on its plan.
//!
//! It goes by metered work alone, so a study is the same on any number of threads. No bound rests on it.

use serde::{Deserialize, Serialize};

use super::proposal::{Brief, Next, Proposal};
use crate::adversary::{Allowance, Undecided};
use crate::enhancements::Enhancement;
use crate::response::Effort;
use crate::scenario::{Plan, Scenario};
use crate::work::{Meter, Work};

/// `plan-search` has this much work to itself, and this much more for each cut. It needs many, so it goes on alone for as
/// long as they come cheaply.
const HEAD_START: (Work, Work) = (3e6, 5e4);
/// After that, whichever of it and `sliding-cuts` has the higher bound gets this many times the work of the other.
const LEADERS_SHARE: f64 = 20.0;
/// The study hears of the bound after this much work in a tree of plans.
pub const WORK_OF_A_TURN: Work = 4e4;
/// Easy studies end before the first dive. Each later one waits until the tree's work has grown by this factor.
const FIRST_DIVE: Work = 8e3;
const GROWTH_BETWEEN_DIVES: f64 = 3.0;
/// The first dive looks at other trucks for so much work, and each later one for this share of the work so far.
const WORK_OF_THE_FIRST_DIVE: Work = 6e4;
const DIVE_SHARE: f64 = 0.1;
/// Plans come before bounds while the lower bound is less than this share of the best plan's cost.
const WIDE_GAP: f64 = 0.8;
/// A round lasts for this share of the work so far, within these limits.
const ROUND_SHARE: f64 = 0.1;
const ROUND_WORK: (Work, Work) = (2e3, 2e5);
/// The adversary may spend this share of the work so far on a plan of the improver or of a dive.
const PROOF_SHARE: f64 = 0.5;
/// On a large feeder, the study with less for sale gets this many times the work of the whole one, for as long as it lasts.
const RESTRICTED_SHARE: f64 = 2.0;
/// An effort is due once the study has done this many times what one answer with it takes.
const PATIENCE: f64 = 20.0;

/// `plan-search` and `sliding-cuts` each have one search that raises the lower bound, and one that looks for cheap plans.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum Search {
    PlanTree,
    Dive,
    Bounder,
    Improver,
}

#[derive(Clone, Copy)]
pub struct Turn {
    pub search: Search,
    /// What it may spend. The bounder's round has its own end.
    pub work: Work,
}

/// What the searches have done so far.
#[derive(Clone, Copy)]
pub struct Standing {
    /// With the adversary's on their plans, and not counting the bounder's thread.
    pub work: Work,
    /// The part of it that went on the plan tree's nodes and cuts.
    pub tree_work: Work,
    /// Whether the bounder's last round has results that the study has not had.
    pub is_mid_round: bool,
}

#[derive(Default, Serialize, Deserialize)]
pub struct Scheduler {
    /// Of all but the bounder's own thread. It is spent when the round is over.
    meter: Meter,
    /// All work counts as this search's until the next turn, the adversary's included. Work before the first turn
    /// counts against both `plan-search` and the improver.
    turn: Option<Search>,
    /// How much more work `plan-search` has had than `sliding-cuts`, weighted against the one with the lower bound.
    plan_search_lead: Work,
    plan_search_bound: f64,
    sliding_bound: f64,
    last_searched: Option<Plan>,
    /// What the adversary was allowed for each storm of that plan.
    last_effort: Option<Effort>,
    /// Whether the gap is wide on a feeder whose limits bind. Only the improver then finds good plans.
    needs_plans: bool,
    /// The tree's work at the end of the last dive.
    last_dive: Work,
    has_dived: bool,
    /// How much more work the improver has had than the bounder, not counting what they did side by side.
    improver_lead: Work,
    bounder: BounderReport,
    bounder_needs_verdicts: bool,
}

/// How the bounder stands between two rounds.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct BounderReport {
    pub work: Work,
    /// The part of it that went on packing bounds.
    pub packing_work: Work,
    /// Whether no open node could raise its bound.
    pub is_idle: bool,
    pub plans_set_aside: usize,
    pub has_new_plan: bool,
    /// What a packing bound that it is to try again may take.
    pub retry_work: Work,
}

/// What the bounder may spend in one round: in all, and on packing bounds.
#[derive(Clone, Copy)]
pub struct Round {
    pub work: Work,
    pub packing_work: Work,
}

/// Whether the study with less for sale has the next turn. It waits for a round, since many studies end within one.
pub fn is_restricted_due(brief: &Brief, restricted_work: Work, own_work: Work) -> bool {
    let is_large = !brief.scenario.has_few_lines() && brief.enhancements.has(Enhancement::SlidingCuts);
    is_large && restricted_work < RESTRICTED_SHARE * (own_work - ROUND_WORK.1)
}

impl Scheduler {
    pub fn next(&mut self, brief: &Brief, Standing { work, tree_work, is_mid_round }: Standing) -> Turn {
        self.needs_plans = brief.adversary.limits_bind() && brief.lower_bound < WIDE_GAP * brief.ceiling;
        self.charge(work - self.meter.spent());
        if std::mem::take(&mut self.has_dived) {
            self.last_dive = tree_work;
        }
        let until_the_dive = (GROWTH_BETWEEN_DIVES * self.last_dive).max(FIRST_DIVE) - tree_work;
        let (search, work) = match self.is_plan_searchs_turn(brief) {
            true if until_the_dive < 0.0 && self.last_dive == 0.0 => (Search::Dive, WORK_OF_THE_FIRST_DIVE),
            true if until_the_dive < 0.0 => (Search::Dive, self.meter.allowance(DIVE_SHARE, 0.0)),
            true => (Search::PlanTree, until_the_dive.min(WORK_OF_A_TURN)),
            false if is_mid_round || self.meter.is_spent() => (Search::Bounder, 0.0),
            // A bounder that finds plan after plan gets nowhere without their verdicts, so it may have half the work.
            false if self.bounder_needs_verdicts && self.improver_lead > 0.0 => (Search::Bounder, 0.0),
            false => (Search::Improver, self.meter.left()),
        };
        self.turn = Some(search);
        Turn { search, work }
    }

    /// The first is better where trucks decide, and the second where lines or limits do. Their bounds tell which.
    fn is_plan_searchs_turn(&mut self, brief: &Brief) -> bool {
        let [searches, slides] =
            [Enhancement::PlanSearch, Enhancement::SlidingCuts].map(|one| brief.enhancements.has(one));
        if !(searches && slides && brief.scenario.has_few_lines()) {
            self.plan_search_lead = 0.0;
            return !slides;
        }
        // A plan that the adversary gave up on would only come again, so the search waits until more is allowed.
        let due = |last: Effort| if last == Effort::Short { Effort::Thorough } else { Effort::Full };
        let waits = self.failed_effort(brief).is_some_and(|last| !self.is_due(brief.scenario, due(last)));
        // Where limits bind its cuts are dear, so it gets no head start while plans are needed or its bound trails.
        let trails = brief.adversary.limits_bind() && self.plan_search_bound < WIDE_GAP * self.sliding_bound;
        // Nor with something for sale, since it tries one set of purchases after another.
        let head_start = if self.needs_plans || trails || brief.scenario.has_offers() {
            0.0
        } else {
            HEAD_START.0 + HEAD_START.1 * brief.cuts.len() as f64
        };
        !waits && self.plan_search_lead <= head_start
    }

    /// The effort that left the plan tree's last plan undecided, if one did.
    fn failed_effort(&self, brief: &Brief) -> Option<Effort> {
        let is_last = |undecided: &Undecided| Some(&undecided.plan) == self.last_searched.as_ref();
        self.last_effort.filter(|_| {
            brief.undecided.iter().any(is_last)
                && brief.cuts.iter().all(|cut| Some(&cut.plan) != self.last_searched.as_ref())
        })
    }

    fn is_sliding(&self) -> bool {
        matches!(self.turn, Some(Search::Bounder | Search::Improver))
    }

    fn charge(&mut self, work: Work) {
        self.meter.add(work);
        let weighted = |own: f64, other: f64| if own < other { LEADERS_SHARE * work } else { work };
        self.plan_search_lead += match self.is_sliding() {
            true if self.needs_plans => -work,
            true => -weighted(self.sliding_bound, self.plan_search_bound),
            false => weighted(self.plan_search_bound, self.sliding_bound),
        };
        self.improver_lead += match self.turn {
            Some(Search::Bounder) => -work,
            Some(Search::Improver) | None => work,
            Some(Search::PlanTree | Search::Dive) => 0.0,
        };
        // Paying back a long lead at once would stop the search for plans for as long again.
        self.improver_lead = self.improver_lead.min(ROUND_WORK.1);
    }

    /// Takes note of a turn's result, and sets the allowance on its plan.
    pub fn end_turn(&mut self, brief: &Brief, next: &mut Next) {
        match next {
            Next::Plan(Proposal { allowance, .. }) if matches!(self.turn, Some(Search::Improver | Search::Dive)) => {
                allowance.work = self.meter.allowance(PROOF_SHARE, allowance.work);
            }
            // Its work has no limit, since a proof that is given up is lost and this search cannot go on without it.
            Next::Plan(proposal) if !self.is_sliding() && brief.enhancements.has(Enhancement::SlidingCuts) => {
                let is_again = self.last_searched.as_ref() == Some(&proposal.plan);
                proposal.allowance.effort = match self.failed_effort(brief).filter(|_| is_again) {
                    None if self.needs_plans => Effort::Short,
                    None | Some(Effort::Short) => Effort::Deep,
                    Some(_) => Effort::Full,
                };
                (self.last_searched, self.last_effort) = (Some(proposal.plan.clone()), Some(proposal.allowance.effort));
            }
            Next::Bound(_) => self.has_dived |= self.turn == Some(Search::Dive),
            _ => {}
        }
        let bound = if self.is_sliding() { &mut self.sliding_bound } else { &mut self.plan_search_bound };
        *bound = next.lower_bound().unwrap_or(*bound);
    }

    pub fn next_round(&mut self, report: BounderReport) -> Round {
        let before = std::mem::replace(&mut self.bounder, report);
        // A round that is ended early keeps the others waiting.
        self.improver_lead -= if self.meter.is_spent() { 0.0 } else { report.work - before.work };
        // Verdicts do not help while its plans pile up undecided.
        self.bounder_needs_verdicts = report.has_new_plan && report.plans_set_aside <= before.plans_set_aside;
        let work = self.meter.allowance(ROUND_SHARE, ROUND_WORK.0).min(ROUND_WORK.1).max(report.retry_work);
        self.meter.allow(work);
        // Packing bounds get half the bounder's work, or all of it while it has nothing else to do.
        Round { work, packing_work: if report.is_idle { work } else { report.work - 2.0 * report.packing_work } }
    }

    /// While both searches of `sliding-cuts` are stuck, no effort need wait. But the full MILP of a large feeder may not even fit in memory.
    pub fn allows_level(&self, scenario: &Scenario, level: u32, is_stuck: bool) -> bool {
        let fits = scenario.has_few_lines()
            || scenario.feeder.lines.len() * scenario.horizon.periods <= scenario.thresholds.small_milp;
        (is_stuck && fits) || self.is_due(scenario, Allowance::at_level(level).effort)
    }

    /// The full MILP may never end, so it must wait longest.
    fn is_due(&self, scenario: &Scenario, effort: Effort) -> bool {
        scenario.has_quick_milp() || self.meter.spent() >= PATIENCE * effort.work(scenario)
    }
}
