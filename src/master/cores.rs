//! A feeder's normal forest as the branches of `tree`, and the plan that a core of them stands for.

use std::sync::Arc;

use index_vec::{IndexVec, index_vec};
use itertools::Itertools;

use super::proposal::Brief;
use super::segments::{Laterals, Segments};
use super::tree::{Branch, Core, cheapest_core};
use crate::network::{Forest, SectionId, Sections};
use crate::response::lower::interdiction::Reduction;
use crate::scenario::{BusId, Plan, Scenario};
use crate::watch::{Halt, Watch};

pub struct Cores<'a> {
    scenario: &'a Scenario,
    watch: &'a Watch,
    /// Its firm shares allow for all that any plan's switches could part.
    pub reduction: Arc<Reduction>,
    pieces: Pieces,
}

/// What a core is made of.
enum Pieces {
    Sections(Sections),
    /// Where switches are for sale. Every joint of the forest counts as a lateral, and the others stay open.
    Segments(Box<Segments>, Laterals),
}

impl<'a> Cores<'a> {
    pub fn new(&Brief { scenario, adversary, watch, .. }: &Brief<'a>) -> Self {
        if !scenario.offers().any(|offer| offer.is_switch()) {
            let pieces = Pieces::Sections(Sections::new(scenario, false));
            return Self { scenario, watch, reduction: adversary.reduction(scenario, watch), pieces };
        }
        let segments = Segments::new(scenario);
        let mut switched =
            scenario.as_built(&scenario.offers().filter(|offer| offer.is_switch()).collect()).into_owned();
        switched.feeder.lines.iter_mut().for_each(|line| line.vulnerable |= line.has_switch());
        let reduction = Arc::new(Reduction::new(&switched, watch));
        let open = reduction.forest.chords(&scenario.feeder).collect_vec();
        let laterals = Laterals::new(&segments, &reduction.forest, |_| true, &open);
        Self { scenario, watch, reduction, pieces: Pieces::Segments(segments.into(), laterals) }
    }

    /// With a bound on the cost of all cores. `worth` is what each bus serves while the forest joins it to a substation.
    pub fn cheapest(&self, worth: &IndexVec<BusId, f64>) -> Result<Option<(Plan, f64)>, Halt> {
        let (scenario, watch, forest, mut below) = (self.scenario, self.watch, &self.reduction.forest, worth.clone());
        forest.carry(&mut below, |sum, more| sum + more);
        let intact = scenario.feeder.substation_buses().map(|bus| below[bus]).sum();
        let mut plan = Plan::default();
        let core = match &self.pieces {
            Pieces::Sections(sections) => {
                let (branches, own) = of_sections(scenario, sections, forest, &below);
                let core = cheapest_core(branches, intact, &scenario.goal, watch)?;
                let chosen = core.iter().flat_map(|core| &core.branches);
                plan.hardened.extend(chosen.flat_map(|&branch| &sections.lines[own[branch]]));
                core
            }
            Pieces::Segments(segments, laterals) => {
                let (branches, own) = of_segments(segments, laterals, forest, &below);
                let core = cheapest_core(branches, intact, &scenario.goal, watch)?;
                let chosen = core.iter().flat_map(|core| &core.branches).map(|&branch| segments.of_bus[own[branch]]);
                let (roots, mut is_safe) = (chosen.clone(), index_vec![false; segments.buses.len()]);
                chosen.for_each(|segment| is_safe[segment] = true);
                for root in roots.filter(|&segment| laterals.entering[segment].is_none()) {
                    laterals.make_safe(segments, root, |place| is_safe[laterals.all[place].far], &mut plan);
                }
                core
            }
        };
        Ok(core.map(|Core { cost_at_least, .. }| (plan, cost_at_least)))
    }
}

/// Each with its section.
fn of_sections(
    scenario: &Scenario,
    sections: &Sections,
    forest: &Forest,
    below: &IndexVec<BusId, f64>,
) -> (Vec<Branch>, Vec<SectionId>) {
    let mut seen = index_vec![false; sections.lines.len()];
    branches(scenario, forest, below, |bus| {
        let parted = forest.uplink[bus].filter(|up| scenario.feeder.lines[up.line].unswitched_ends().next().is_none());
        let threats =
            parted.and_then(|uplink| sections.of_line[uplink.line]).into_iter().chain(sections.darkening[bus]);
        let new = threats.filter(|&section| !std::mem::replace(&mut seen[section], true));
        new.map(|section| (sections.hardening_cost(scenario, section), section)).collect()
    })
}

/// Each with the bus at which its segment is entered. One that costs nothing is in the core whenever the one above is.
fn of_segments(
    segments: &Segments,
    laterals: &Laterals,
    forest: &Forest,
    below: &IndexVec<BusId, f64>,
) -> (Vec<Branch>, Vec<BusId>) {
    branches(&segments.scenario, forest, below, |bus| {
        let segment = segments.of_bus[bus];
        let cost = match forest.uplink[bus] {
            None => Some(laterals.safety_cost[segment]),
            Some(uplink) if segments.of_bus[uplink.parent] == segment => None,
            Some(_) => laterals.entering[segment].map(|place| laterals.all[place].cost).filter(|&cost| cost > 0.0),
        };
        cost.map(|cost| (cost, bus)).into_iter().collect()
    })
}

/// Walks the substations' trees. `threats` gives the cost and a label of each branch that cuts off all `below` a bus.
fn branches<T>(
    scenario: &Scenario,
    forest: &Forest,
    below: &IndexVec<BusId, f64>,
    mut threats: impl FnMut(BusId) -> Vec<(f64, T)>,
) -> (Vec<Branch>, Vec<T>) {
    let mut children = index_vec![Vec::new(); below.len()];
    forest.uplinks().rev().for_each(|(bus, uplink)| children[uplink.parent].push(bus));
    let (mut branches, mut labels) = (Vec::<Branch>::new(), Vec::new());
    // A bus to enter, or a branch that is complete.
    let mut stack: Vec<Result<BusId, usize>> = scenario.feeder.substation_buses().map(Ok).collect();
    while let Some(next) = stack.pop() {
        match next {
            Err(branch) => branches[branch].next = branches.len(),
            Ok(bus) if below[bus] > 0.0 => {
                for (cost, label) in threats(bus) {
                    stack.push(Err(branches.len()));
                    branches.push(Branch { cost, weight: below[bus], next: 0 });
                    labels.push(label);
                }
                stack.extend(children[bus].iter().copied().map(Ok));
            }
            Ok(_) => {}
        }
    }
    (branches, labels)
}
