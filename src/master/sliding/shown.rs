//! The sliding master's points and cuts in the user's own lines and trucks, to be shown.

use itertools::Itertools;

use super::cut::{SlidingCut, Step};
use super::space::Space;
use super::variables::{Choice, Condition, NEVER, Point};
use crate::master::progress::{CutRow, Leaning, OwnCut, Term};
use crate::network::SectionId;
use crate::scenario::{LineId, Plan, SiteId};

/// On a real feeder a cut has a term for each of hundreds of poles.
const MOST_TERMS: usize = 16;

pub fn leaning(space: &Space, point: &Point, cut: Option<&SlidingCut>) -> Leaning {
    let (variables, sites) = (space.variables(), &space.scenario().fleet.sites);
    let mut plan = Plan { trucks: Default::default(), ..space.plan(point) };
    for truck in variables.rented.indices().filter(|&truck| point[variables.rented[truck]] >= 0.5) {
        let has_room =
            |site: &SiteId| plan.trucks.values().filter(|&other| other == site).count() < sites[*site].parking;
        let parked = |site: &SiteId| point[variables.parked[truck][*site]];
        let site = sites.indices().filter(has_room).max_by(|a, b| parked(a).total_cmp(&parked(b)));
        plan.trucks.extend(site.map(|site| (truck, site)));
    }
    let first_exposed = |steps: &Vec<Step>| {
        let mut lines = steps.iter().filter_map(|step| match choice(space, step.condition)? {
            Choice::Section(section) => space.model.sections.lines[section].first().copied(),
            Choice::Joint(line, _) => Some(line),
            _ => None,
        });
        lines.find(|&line| plan.exposes(space.scenario(), line))
    };
    let own = |cut: &SlidingCut| OwnCut {
        damaged: cut.slides.iter().filter_map(first_exposed).unique().take(space.model.k).collect(),
        row: row(space, cut),
    };
    Leaning { cut: cut.map(own), plan, unplaced: Vec::new() }
}

/// **Claim.** A plan that meets the cut meets this row, if it is granted the terms that are not listed. *Proof:* each term is
/// met wherever its step is reached, and no step need earn more than the deficit.
pub fn row(space: &Space, cut: &SlidingCut) -> CutRow {
    let mut terms = Vec::new();
    for steps in &cut.slides {
        let mut first = None;
        // No plan gets past a step that none can meet.
        for (step, term) in steps.iter().map_while(|step| Some((step, term(space, step.condition, &mut first)?))) {
            let credit = step.credit.min(cut.deficit);
            terms.extend((credit > 0.0).then_some((credit, term)));
        }
    }
    let largest = (0..terms.len()).k_largest_by(MOST_TERMS, |&a, &b| terms[a].0.total_cmp(&terms[b].0)).collect_vec();
    let others = (0..terms.len()).filter(|place| !largest.contains(place)).map(|place| terms[place].0);
    let others = (terms.len() - largest.len(), others.fold(0.0, |sum, credit| sum + credit));
    CutRow { terms: largest.into_iter().sorted().map(|place| terms[place]).collect(), others, deficit: cut.deficit }
}

/// `first` is the line at which the slide began.
fn term(space: &Space, condition: Condition, first: &mut Option<LineId>) -> Option<Term> {
    let model = &space.model;
    let line = |section: SectionId| model.sections.lines[section].first().copied();
    Some(match (choice(space, condition)?, condition.is_negated) {
        (Choice::Section(section), _) => Term::Hardens(*first.get_or_insert(line(section)?), line(section)?),
        (Choice::Chain(chain), _) => {
            let sections = &model.kernel.chains[chain].sections;
            Term::Hardens(line(*sections.first()?)?, line(*sections.last()?)?)
        }
        (Choice::Joint(line, _) | Choice::Joints(line, _), true) => Term::DoesNotSecure(line),
        (Choice::Joint(line, _), false) => Term::Secures(*first.get_or_insert(line), line),
        (Choice::Joints(first, last), false) => Term::Secures(first, last),
        (Choice::Safe(segment) | Choice::Border(segment), _) => {
            Term::KeepsSafe(space.purchasing.as_ref()?.segments.buses[segment][0])
        }
        (Choice::Buy(purchase), _) => Term::Buys(purchase),
        (Choice::Rent(truck), false) => Term::Rents(truck),
        (Choice::Rent(truck), true) => Term::DoesNotRent(truck),
        (Choice::Park(truck, site), false) => Term::Parks(truck, site),
        (Choice::Park(truck, site), true) => Term::DoesNotPark(truck, site),
        (Choice::Occupy, _) => {
            Term::Occupies(space.variables().occupied.position(|&own| own == condition.variables[0])?)
        }
        (Choice::Nothing, _) => return None,
    })
}

/// A section may be hardened in several ways, one of them with its whole chain.
fn choice(space: &Space, condition: Condition) -> Option<Choice> {
    let possible = condition.variables.into_iter().filter(|&variable| variable != NEVER);
    possible
        .map(|variable| space.variables().all[variable].choice)
        .min_by_key(|choice| matches!(choice, Choice::Chain(_) | Choice::Joints(..)))
}
