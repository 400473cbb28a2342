//! Good plans long before the proof ends, by local search over the trucks and their sites.
//!
//! Each choice of trucks is hardened greedily against the storms that the islands' estimate finds fatal. That estimate knows no
//! relays, so it errs towards plans that hold and are quick to prove. No bound rests on it.

use std::collections::BTreeMap;
use std::convert::Infallible;

use itertools::Itertools;
use serde::{Deserialize, Serialize};

use crate::adversary::FillCases;
use crate::adversary::swap::Swaps;
use crate::master::plan_tree::{HittingSet, Parts};
use crate::master::proposal::Brief;
use crate::response::instance::RentedFleet;
use crate::response::oracle::Oracle;
use crate::response::oracles::Oracles;
use crate::scenario::{LineBits, LineId, Plan, Purchases, Scenario, SiteId, TruckId, drop_needless};
use crate::watch::Halt;
use crate::work::{Cost, Work};

/// The most of the gap that a dive may leave, since proving a plan can cost as much as the study's last proof.
const WORTHWHILE: f64 = 0.8;
/// A dive ends once so many of its plans have failed, and one more for every so many cuts of the study.
const MOST_FAILURES: usize = 12;
const CUTS_FOR_A_FAILURE: usize = 2;
/// It tries to add so many of the trucks that bring most energy for their rent, and the cheapest.
const TRUCKS_TO_ADD: usize = 2;
/// Local search for a storm starts from nothing, and from so many of the known ones.
const STARTS: usize = 2;
/// By the threats.
const HITTING: Cost = (3.0, 1.0);

type Trucks = BTreeMap<TruckId, SiteId>;

#[derive(Default, Serialize, Deserialize)]
pub struct Dive {
    /// The damage of every cut and doubt, and what it has found itself.
    storms: Vec<LineBits>,
    /// Damage that defeated one of its plans although the estimate saw no harm. It is avoided with any trucks.
    subtle: Vec<LineBits>,
    cuts_seen: usize,
    undecided_seen: usize,
    /// Of the dive under way: the best plan's purchases, all that it has tried, and those still in the running.
    bought: Purchases,
    tried: Vec<Trucks>,
    candidates: Vec<Candidate>,
    proposed: Option<Candidate>,
    failures: usize,
}

#[derive(Serialize, Deserialize)]
struct Candidate {
    trucks: Trucks,
    fill_cases: FillCases,
    threats: Vec<Parts>,
    /// For each of the dive's storms, whether it is survived or among the threats.
    is_settled: Vec<bool>,
    hardened: LineBits,
    cost: f64,
    has_neighbours: bool,
}

impl Dive {
    /// The next plan of the dive under way, or the first of a new one from the best plan's trucks. It looks at other trucks
    /// until it has done `work`. `None` ends the dive.
    pub fn next_plan(
        &mut self,
        brief: &Brief,
        work: Work,
        hitting: &mut HittingSet,
        oracles: &mut Oracles,
    ) -> Result<Option<Plan>, Halt> {
        if self.tried.is_empty() {
            self.bought = brief.best.map(|best| best.bought.clone()).unwrap_or_default();
        }
        let oracle = &mut oracles.on(brief.base(), &self.bought);
        let scenario = oracle.scenario;
        self.learn(brief, oracle);
        if self.tried.is_empty() {
            oracle.caches.meter.allow(work);
            self.add(scenario, brief.best.map(|best| best.trucks.clone()).unwrap_or_default());
        }
        let dearest = brief.lower_bound + WORTHWHILE * (brief.ceiling - brief.lower_bound);
        while let Some(cheapest) = self
            .candidates
            .iter()
            .position_min_by(|a, b| a.cost.total_cmp(&b.cost))
            .filter(|_| self.failures < MOST_FAILURES + brief.cuts.len() / CUTS_FOR_A_FAILURE)
        {
            brief.watch.check()?;
            let is_spent = oracle.caches.meter.is_spent();
            let candidate = &mut self.candidates[cheapest];
            if candidate.cost.is_infinite() || (candidate.cost >= dearest && is_spent) {
                break;
            } else if candidate.meet(&self.storms, &self.subtle, hitting, oracle) {
                continue;
            } else if let Some(storm) = candidate.find_storm(&self.storms, oracle)? {
                self.storms.push(storm);
            } else if !is_spent && !std::mem::replace(&mut candidate.has_neighbours, true) {
                neighbours(scenario, &candidate.trucks).into_iter().for_each(|trucks| self.add(scenario, trucks));
            } else if candidate.cost < dearest {
                return Ok(Some(self.proposed.insert(self.candidates.swap_remove(cheapest)).plan(scenario)));
            } else {
                break;
            }
        }
        (self.tried, self.candidates, self.failures) = Default::default();
        Ok(None)
    }

    fn add(&mut self, scenario: &Scenario, trucks: Trucks) {
        if !self.tried.contains(&trucks) {
            self.tried.push(trucks.clone());
            self.candidates.push(Candidate::new(scenario, trucks));
        }
    }

    /// Takes in the study's new storms. Its last plan is in the running again if one of them says what to change.
    fn learn(&mut self, brief: &Brief, oracle: &mut Oracle) {
        let cuts = brief.cuts[self.cuts_seen..].iter().map(|cut| (&cut.plan, &cut.storm.damaged));
        let undecided = brief.undecided[self.undecided_seen..].iter();
        let doubts = undecided.flat_map(|each| each.doubts.iter().map(|doubt| (&each.plan, &doubt.damaged)));
        let (proposed, mut has_failed) = (self.proposed.take(), false);
        for (plan, damaged) in cuts.chain(doubts) {
            let own = proposed.as_ref().filter(|candidate| candidate.plan(oracle.scenario) == *plan);
            let is_subtle =
                own.is_some_and(|candidate| !candidate.falls_to(&Vec::from_iter(damaged.iter().copied()), oracle));
            if is_subtle { &mut self.subtle } else { &mut self.storms }.push(damaged.iter().copied().collect());
            has_failed |= own.is_some();
        }
        (self.cuts_seen, self.undecided_seen) = (brief.cuts.len(), brief.undecided.len());
        self.failures += usize::from(proposed.is_some());
        self.candidates.extend(proposed.filter(|_| has_failed));
    }
}

/// On the feeder as it is built. The storm of another plan may have asked for a tie that it lacks.
fn plan_of(scenario: &Scenario, trucks: &Trucks, hardened: &LineBits) -> Plan {
    let hardened = hardened.iter().filter(|&line| !scenario.feeder.lines[line].is_unbuilt).collect();
    Plan { hardened, trucks: trucks.clone(), bought: scenario.built.clone() }
}

/// With one truck more or less, or one moved to another site.
fn neighbours(scenario: &Scenario, trucks: &Trucks) -> Vec<Trucks> {
    let (fleet, rent) = (&scenario.fleet, |truck: TruckId| scenario.fleet.rental_cost(truck));
    let unrented =
        RentedFleet::unplaced(scenario, scenario.rentable_trucks().filter(|truck| !trucks.contains_key(truck)));
    let by_value =
        unrented.members.iter().map(|member| (member.truck, rent(member.truck) / member.most_energy(scenario)));
    let best = by_value.sorted_by(|a, b| a.1.total_cmp(&b.1)).map(|(truck, _)| truck).take(TRUCKS_TO_ADD);
    let cheapest = unrented.fills.keys().copied().min_by(|&a, &b| rent(a).total_cmp(&rent(b)));
    let has_room = |site: &SiteId| trucks.values().filter(|&other| other == site).count() < fleet.sites[*site].parking;
    let places = best
        .chain(cheapest)
        .chain(trucks.keys().copied())
        .cartesian_product(fleet.sites.indices().filter(has_room).collect_vec());
    let with = |place: (TruckId, SiteId)| trucks.clone().into_iter().chain([place]).collect();
    let without = |truck: &TruckId| trucks.clone().into_iter().filter(|place| place.0 != *truck).collect();
    places.map(with).chain(trucks.keys().map(without)).collect()
}

impl Candidate {
    fn new(scenario: &Scenario, trucks: Trucks) -> Self {
        let mut fill_cases = FillCases::new(scenario, trucks.keys().copied());
        fill_cases.place(|truck| trucks.get(&truck).copied());
        let (threats, is_settled, hardened, has_neighbours) = Default::default();
        let cost = plan_of(scenario, &trucks, &hardened).cost(scenario);
        Self { trucks, fill_cases, threats, is_settled, hardened, cost, has_neighbours }
    }

    fn plan(&self, scenario: &Scenario) -> Plan {
        plan_of(scenario, &self.trucks, &self.hardened)
    }

    fn falls_to(&self, damaged: &[LineId], oracle: &mut Oracle) -> bool {
        let (split, share) = (oracle.split(damaged), oracle.scenario.goal.passing_share());
        let mut falls = |rented| oracle.estimate(rented, &split) < share;
        let FillCases { floor, probes, .. } = &self.fill_cases;
        split.served < share && falls(floor) && (probes.len() == 1 || probes.iter().any(falls))
    }

    /// Hardens anew if it falls to some known storms, and says whether it did.
    fn meet(
        &mut self,
        storms: &[LineBits],
        subtle: &[LineBits],
        hitting: &mut HittingSet,
        oracle: &mut Oracle,
    ) -> bool {
        let (scenario, known) = (oracle.scenario, self.threats.len());
        self.threats
            .extend(subtle.iter().filter(|storm| !storm.intersects(&self.hardened)).cloned().map(LineBits::cast));
        self.is_settled.resize(storms.len(), false);
        // A storm that shares a line with a new threat may well be hit along with it.
        let mut passed_over = self.hardened.clone();
        for (index, storm) in storms.iter().enumerate().rev() {
            if storm.intersects(&passed_over) || std::mem::replace(&mut self.is_settled[index], true) {
                continue;
            }
            let mut damaged = storm.iter().collect_vec();
            if self.falls_to(&damaged, oracle) {
                let Ok(()) = drop_needless::<_, Infallible>(&mut damaged, |rest| Ok(self.falls_to(rest, oracle)));
                damaged.iter().for_each(|&line| passed_over.insert(line));
                self.threats.push(LineBits::from_iter(damaged).cast());
            }
        }
        if self.threats.len() == known {
            return false;
        }
        oracle.caches.meter.charge(HITTING, self.threats.len());
        let harden = |hardened: LineBits| {
            let mut chosen = hardened.cast();
            let (is_hit, hardened) = (hitting.hit_minimally(&mut chosen, &self.threats), chosen.cast());
            (if is_hit { plan_of(scenario, &self.trucks, &hardened).cost(scenario) } else { f64::INFINITY }, hardened)
        };
        let [kept, afresh] = [self.hardened.clone(), LineBits::default()].map(harden);
        (self.cost, self.hardened) = if kept.0 <= afresh.0 { kept } else { afresh };
        true
    }

    fn find_storm(&self, storms: &[LineBits], oracle: &mut Oracle) -> Result<Option<LineBits>, Halt> {
        let (scenario, rented) = (oracle.scenario, &self.fill_cases.floor);
        let exposed = self.plan(scenario).exposed_lines(scenario).collect_vec();
        let left = storms.iter().rev().map(|storm| storm.without(&self.hardened).iter().collect_vec());
        for start in left.take(STARTS).chain([Vec::new()]) {
            let (damaged, _) = Swaps { oracle, rented, exposed: &exposed }.worsen((start, 1.0))?;
            if self.falls_to(&damaged, oracle) {
                return Ok(Some(damaged.into_iter().collect()));
            }
        }
        Ok(None)
    }
}
