//! The order of the projects: each saves most for its cost in likely storms, given those before it.
//!
//! That takes the losses of far more storms than real responses could give. So many storms are put to the islands as copper
//! plates, and a few of them to the real network too, which corrects the mean for what the plates leave out.

use std::convert::Infallible;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use crate::response::instance::RentedFleet;
use crate::response::oracles::{Base, Oracles};
use crate::response::upper::islands::BlockGraph;
use crate::response::{self, Effort, Question};
use crate::scenario::{Account, Bus, LineId, LineSet, Plan, Purchases, Scenario, Storm, TruckId, drop_needless};
use crate::study::losses::Losses;
use crate::study::stress::storms::{AlikeLines, draw, probabilities};
use crate::watch::Watch;

/// The buses of all the storms that are answered on copper plates, and on the real network.
const PLATE_WORK: f64 = 3e8;
const NETWORK_WORK: f64 = 3e5;
const PLATE_STORMS: (usize, usize) = (100, 10_000);
/// With fewer, the correction would add more noise than it takes away.
const NETWORK_STORMS: (usize, usize) = (40, 400);
/// Where limits are tight, a quick response can be far from the best. On a small feeder it is then sought to within this.
const GAP: f64 = 0.01;
/// Of what a project saves with all the others.
const NEARLY_ALL: f64 = 0.8;
const SEED: u64 = 1;

/// What a project saves: the first of these for which the scenario has figures.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Merit {
    /// Outage and repair cost.
    Money,
    CustomerMinutes,
    WeightedLoad,
}

impl Merit {
    pub fn of(scenario: &Scenario) -> Self {
        match Losses::of(scenario, None) {
            all if all.outage_cost > 0.0 => Self::Money,
            all if all.customer_minutes > 0.0 => Self::CustomerMinutes,
            _ => Self::WeightedLoad,
        }
    }

    fn weight(self, bus: &Bus, account: &Account) -> f64 {
        match self {
            _ if !bus.is_scored() => 0.0,
            Self::Money => account.outage_cost_per_kwh.unwrap_or(0.0),
            Self::CustomerMinutes => account.customers.unwrap_or(0.0) / bus.energy(),
            Self::WeightedLoad => bus.weight,
        }
    }

    fn part_of(self, losses: Losses) -> Option<f64> {
        match self {
            Self::Money => Some(losses.outage_cost),
            Self::CustomerMinutes => Some(losses.customer_minutes),
            Self::WeightedLoad => None,
        }
    }
}

/// Of projects that save as much, the earlier in `waiting` comes first.
///
/// A tie or generator may be worth little without a switch, and that nothing without it. So it is also weighed together with what it needs.
pub fn in_order(scenario: &Scenario, merit: Merit, mut waiting: Vec<Plan>, watch: &Watch) -> Vec<Plan> {
    let mut storms = Storms::new(scenario, merit, &waiting, watch);
    let builds = waiting.iter().filter(|project| project.bought.iter().any(|purchase| !purchase.is_switch()));
    let mut bundles = builds.map(|project| storms.with_its_needs(project, &waiting)).collect_vec();
    let (mut ordered, mut under_way) = (Vec::new(), Vec::new());
    while waiting.len() > 1 && watch.check().is_ok() {
        let so_far = together(&ordered);
        if under_way.is_empty() {
            let alone = waiting.iter().map(std::slice::from_ref);
            let choices = alone.chain(bundles.iter().map(Vec::as_slice).filter(|bundle| bundle.len() > 1));
            under_way = storms.best(&so_far, choices.collect()).to_vec();
        }
        let next = storms.best(&so_far, under_way.iter().map(std::slice::from_ref).collect()).to_vec();
        for projects in bundles.iter_mut().chain([&mut waiting, &mut under_way]) {
            projects.retain(|project| !next.contains(project));
        }
        ordered.extend(next);
    }
    [ordered, waiting].concat()
}

fn together<'a>(projects: impl IntoIterator<Item = &'a Plan>) -> Plan {
    projects.into_iter().fold(Plan::default(), |plan, project| plan.with(project))
}

/// Losses are shares of the loss of everything.
struct Storms<'a> {
    scenario: &'a Scenario,
    merit: Merit,
    watch: &'a Watch,
    /// The scenario whose score is the merit.
    reweighted: Scenario,
    blocks: BlockGraph,
    /// The feeders without the project that is being weighed, and with it.
    feeders: [Built; 2],
    repair_of_a_line: f64,
    /// The lines that fail, with the storm's part in the mean on copper plates, and in the correction.
    drawn: Vec<(Vec<LineId>, [f64; 2])>,
}

/// What is known of the feeder with some purchases.
struct Built {
    bought: Purchases,
    oracles: Oracles,
    alike: AlikeLines,
    /// By the trucks, the damage, and whether on the real network.
    known: FxHashMap<(Vec<TruckId>, Vec<LineId>, bool), Option<f64>>,
}

impl Built {
    fn new(scenario: &Scenario, bought: &Purchases) -> Self {
        let alike = AlikeLines::of(&scenario.as_built(bought).feeder);
        Self { bought: bought.clone(), oracles: Oracles::default(), alike, known: FxHashMap::default() }
    }
}

impl<'a> Storms<'a> {
    fn new(scenario: &'a Scenario, merit: Merit, projects: &[Plan], watch: &'a Watch) -> Self {
        let mut reweighted = scenario.clone();
        for (bus, account) in reweighted.feeder.buses.iter_mut().zip(&scenario.register.accounts) {
            bus.weight = merit.weight(bus, account);
        }
        let repair_cost = scenario.register.repair_cost.filter(|_| merit == Merit::Money);
        Self {
            blocks: BlockGraph::new(&reweighted, &LineSet::new()),
            feeders: [(); 2].map(|()| Built::new(scenario, &Purchases::new())),
            repair_of_a_line: repair_cost.map_or(0.0, |cost| cost / Losses::of(scenario, None).outage_cost),
            drawn: sample(scenario, projects),
            scenario,
            merit,
            watch,
            reweighted,
        }
    }

    /// The choice that saves most for its cost.
    fn best<'p>(&mut self, so_far: &Plan, choices: Vec<&'p [Plan]>) -> &'p [Plan] {
        if let [only] = choices[..] {
            return only;
        }
        let ratio = |choice: &&[Plan]| {
            let whole = together(*choice);
            self.saving(so_far, &whole) / whole.cost(self.scenario).max(f64::MIN_POSITIVE)
        };
        choices.iter().map(ratio).position_min_by(|a, b| b.total_cmp(a)).map_or(&[], |best| choices[best])
    }

    /// With those of `all` without which it would save clearly less. They come cheapest first.
    fn with_its_needs(&mut self, project: &Plan, all: &[Plan]) -> Vec<Plan> {
        let mut needs = all.iter().filter(|&other| other != project).cloned().collect_vec();
        let enough = NEARLY_ALL * self.saving(&together(&needs), project);
        if self.saving(&Plan::default(), project) >= enough {
            return Vec::new();
        }
        let Ok(()) =
            drop_needless::<_, Infallible>(&mut needs, |rest| Ok(self.saving(&together(rest), project) >= enough));
        needs.into_iter().chain([project.clone()]).collect()
    }

    fn saving(&mut self, so_far: &Plan, project: &Plan) -> f64 {
        let (drawn, with_it) = (std::mem::take(&mut self.drawn), so_far.with(project));
        for (built, plan) in
            self.feeders.iter_mut().zip([so_far, &with_it]).take(if project.bought.is_empty() { 1 } else { 2 })
        {
            if built.bought != plan.bought {
                *built = Built::new(self.scenario, &plan.bought);
            }
        }
        let mut saved = 0.0;
        for (failed, [part, part_in_correction]) in drawn.iter().take_while(|_| self.watch.check().is_ok()) {
            let [before, after] =
                [so_far, &with_it].map(|plan| failed.iter().filter(|&&line| plan.exposes(self.scenario, line)).count());
            if before == after && project.trucks.is_empty() && project.bought.is_empty() {
                continue;
            }
            let mut saving =
                |is_real| Some(self.loss(so_far, failed, is_real)? - self.loss(&with_it, failed, is_real)?);
            let on_plates = saving(false).unwrap_or(0.0);
            let on_the_network = (*part_in_correction > 0.0).then(|| saving(true)).flatten().unwrap_or(on_plates);
            saved += part * (on_plates + self.repair_of_a_line * (before as f64 - after as f64))
                + part_in_correction * (on_the_network - on_plates);
        }
        self.drawn = drawn;
        saved
    }

    /// `None` if no real response is found quickly.
    fn loss(&mut self, plan: &Plan, failed: &[LineId], is_real: bool) -> Option<f64> {
        let Self { scenario, merit, watch, reweighted, blocks, feeders, .. } = self;
        let Built { oracles, alike, known, .. } = feeders.iter_mut().find(|built| built.bought == plan.bought)?;
        let damaged = alike.damage(failed.iter().copied().filter(|&line| plan.exposes(scenario, line)));
        *known.entry((plan.rented().collect(), damaged, is_real)).or_insert_with_key(|(_, damaged, _)| {
            let storm = Storm::new(damaged, scenario.fleet.even_fills(plan.rented()));
            if !is_real {
                let mut oracle =
                    oracles.on(Base { scenario: reweighted, blocks, watch, coarsens: false }, &plan.bought);
                let split = oracle.split(damaged);
                return Some(1.0 - oracle.estimate(&RentedFleet::in_storm(scenario, plan, &storm), &split));
            }
            let mut answer = response::quick(scenario, plan, &storm, watch).ok()?;
            if answer.served_at_most - answer.served > 2.0 * GAP && scenario.has_quick_milp() {
                answer =
                    response::answer(scenario, plan, &storm, Question { gap: GAP, ..Question::OPTIMUM }, watch).ok()?;
            }
            let response = answer.response?;
            let [lost, all] = [Some(&response), None].map(|response| merit.part_of(Losses::of(scenario, response)));
            Some(lost.zip(all).map_or(1.0 - response.served(scenario), |(lost, all)| lost / all))
        })
    }
}

/// Where a line has no probability, all lines count as equally likely to fail, and k do in the mean.
fn sample(scenario: &Scenario, projects: &[Plan]) -> Vec<(Vec<LineId>, [f64; 2])> {
    let scenario = &*scenario.as_built(&projects.iter().flat_map(|project| project.bought.iter().copied()).collect());
    let feeder = &scenario.feeder;
    let lines = probabilities(scenario).unwrap_or_else(|_| {
        let chance = (scenario.goal.k.max(1) as f64 / feeder.vulnerable_lines().count() as f64).min(0.5);
        feeder.vulnerable_lines().map(|line| (line, chance)).collect()
    });
    let chance_to_matter = |project: &Plan| match project.trucks.is_empty() && project.bought.is_empty() {
        true => {
            1.0 - lines
                .iter()
                .filter(|(line, _)| project.hardened.contains(line))
                .map(|(_, p)| 1.0 - p)
                .product::<f64>()
        }
        false => 1.0,
    };
    // Each project that matters in a storm is weighed again after each other that does.
    let work = feeder.buses.len() as f64 * (1.0 + projects.iter().map(chance_to_matter).sum::<f64>()).powi(2);
    let many = ((PLATE_WORK / work) as usize).clamp(PLATE_STORMS.0, PLATE_STORMS.1);
    let few = Some(((NETWORK_WORK / work) as usize).min(NETWORK_STORMS.1))
        .filter(|&few| few >= NETWORK_STORMS.0 && Effort::Short.allows_dispatch(scenario))
        .unwrap_or(0);
    let parts = (0..many).map(|storm| [1.0 / many as f64, if storm < few { 1.0 / few as f64 } else { 0.0 }]);
    let summed = draw(&lines, SEED).zip(parts).into_grouping_map().reduce(|a, _, b| [a[0] + b[0], a[1] + b[1]]);
    summed.into_iter().sorted_by(|a, b| a.0.cmp(&b.0)).collect()
}
