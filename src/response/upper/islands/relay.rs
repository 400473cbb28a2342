//! The best routing between islands, relays included, by branch and bound.
//!
//! **Claim.** No response serves more than a node's LP, if its routes end as the node's do. *Proof:* the LP lets a truck
//! deliver in every island that its route so far does not rule out, takes the least time between two islands' sites, and
//! lets a truck idle for free.
//!
//! Routes are fixed from the last period backwards, because restored load stays restored: an island with no truck at the
//! end gains nothing before. The Lagrangian search branches on routes too, but cannot stand in for this one: with it
//! alone, bus14 is at a gap of 78% after forty times its usual time. This search is depth first, so that all its nodes share one LP.

use std::ops::ControlFlow;
use std::sync::Arc;

use itertools::Itertools;

use super::relay_lp::{Outputs, add_balances, add_holding, add_loads, add_outputs};
use super::{BlockGraph, Island, Split};
use crate::lp::{Column, FEASIBLE, Lp, RowId};
use crate::response::Question;
use crate::response::instance::{RentedFleet, RentedTruck};
use crate::watch::{Halt, Watch};
use crate::work::{Cost, Meter};

/// Less of a truck's capacity than this is no delivery.
const TRACE: f64 = 1e-8;
/// Once the real network has spoilt this many schedules, it is the network that matters and not the routing.
const PATIENCE: usize = 4;
/// In choosing the next stay, what the LP delivers there before it only breaks ties.
const WEIGHT_OF_EARLIER_PERIODS: f64 = 1e-3;
/// By the entries of the tableau.
const NODE: Cost = (4.5, 1.0 / 400.0);

/// A copper plate schedule for the needy islands.
pub struct Deliveries {
    pub served: f64,
    /// By member and period: the island that it supplies, and with how many kW.
    pub outputs: Vec<Vec<Option<(usize, f64)>>>,
    /// By island, class and period.
    pub shares: Vec<Vec<Vec<f64>>>,
}

pub struct RelaySearch<'a> {
    blocks: &'a BlockGraph,
    members: &'a [RentedTruck],
    split: &'a Split,
    watch: &'a Watch,
    lp: Lp,
    /// The score that the LP's objective adds to.
    base: f64,
    /// By island, class and period: the share that is first served then. Empty for a class that is always served.
    restored: Vec<Vec<Vec<Column>>>,
    routes: Vec<Route>,
    progress: Progress,
}

#[derive(Default)]
struct Progress {
    /// The deliveries that parking has ruled out on this branch: member, island and period.
    banned: Vec<(usize, usize, usize)>,
    /// Lower scores are of no use, or no better than a real response so far.
    to_beat: f64,
    /// The best bound among the branches that are closed or abandoned.
    bound: f64,
    meter: Meter,
    disappointments: usize,
}

struct Route {
    outputs: Outputs,
    /// By island: how much of the truck is there in the last period.
    endings: Vec<Column>,
    energy_row: RowId,
    /// The earliest period in each island.
    arrivals: Vec<usize>,
    /// From the end backwards. Before the last of them the route is open.
    stays: Vec<Stay>,
    /// The periods that have a row against serving several islands at once.
    single_rows: Vec<bool>,
}

#[derive(Clone, Copy)]
struct Stay {
    island: usize,
    first: usize,
    last: usize,
}

/// Takes a schedule, and returns the score that it achieves on the real network.
pub type Realise<'a> = dyn FnMut(&Deliveries) -> f64 + 'a;

impl<'a> RelaySearch<'a> {
    pub fn new(blocks: &'a BlockGraph, rented: &'a RentedFleet, split: &'a Split, watch: &'a Watch) -> Self {
        let mut lp = Lp::dense(watch);
        let mut base = split.served_at_most;
        let restored = split.needy.iter().map(|island| add_loads(&mut lp, island, &mut base)).collect_vec();
        let outputs = rented.members.iter().map(|member| add_outputs(&mut lp, blocks, member, split)).collect_vec();
        let mut ending = |_| split.needy.iter().map(|_| lp.variable(0.0, 1.0, 0.0)).collect_vec();
        let endings = outputs.iter().map(&mut ending).collect_vec();
        for (index, island) in split.needy.iter().enumerate() {
            add_holding(&mut lp, island, &restored[index], endings.iter().map(|endings| endings[index]));
            let deliveries = |t: usize| outputs.iter().filter_map(move |outputs: &Vec<Vec<_>>| outputs[index][t]);
            add_balances(&mut lp, island, &restored[index], deliveries);
        }
        let route = |((member, outputs), endings): ((&RentedTruck, Outputs), Vec<Column>)| {
            lp.row(0.0, endings.iter().map(|&ending| (ending, 1.0)).collect(), 1.0);
            let terms =
                outputs.iter().flatten().flatten().map(|&(output, kw)| (output, kw / member.energy_unit())).collect();
            let arrival = |island: &Arc<Island>| island.arrival(member).map_or(blocks.periods, |(period, _)| period);
            Route {
                energy_row: lp.row(0.0, terms, member.energy / member.energy_unit()),
                arrivals: split.needy.iter().map(arrival).collect(),
                stays: Vec::new(),
                single_rows: vec![false; blocks.periods],
                outputs,
                endings,
            }
        };
        let routes = rented.members.iter().zip(outputs).zip(endings).map(route).collect();
        let (members, progress) = (&rented.members[..], Progress::default());
        Self { blocks, members, split, watch, lp, base, restored, routes, progress }
    }

    /// Searches until `question` is answered or the `meter` is spent, and returns an upper bound.
    pub fn run(mut self, question: Question, meter: Meter, realise: &mut Realise) -> Result<f64, Halt> {
        self.progress = Progress { to_beat: question.useless, meter, ..Progress::default() };
        (0..self.members.len()).for_each(|member| _ = self.apply_route(member));
        match self.branch(1.0, question, realise) {
            ControlFlow::Break(Some(halt)) => Err(halt),
            _ => Ok(self.progress.bound),
        }
    }

    fn branch(&mut self, inherited: f64, question: Question, realise: &mut Realise) -> ControlFlow<Option<Halt>> {
        if let Err(halt) = self.watch.check() {
            return ControlFlow::Break(Some(halt));
        }
        self.progress.meter.charge(NODE, self.lp.rows() * self.lp.variables());
        let solved = self.solve();
        let bound = (self.base + self.lp.most_gain()).min(inherited);
        if bound < self.progress.to_beat || !solved {
            self.progress.bound = self.progress.bound.max(bound);
            return ControlFlow::Continue(());
        }
        let flow = if self.progress.meter.is_spent() {
            ControlFlow::Break(None)
        } else if let Some(member) = self.straying_member() {
            self.extend_route(member, |search| search.branch(bound, question, realise))
        } else if let Some(crowd) = self.crowd() {
            crowd.into_iter().try_for_each(|delivery| {
                self.progress.banned.push(delivery);
                self.apply_route(delivery.0);
                let flow = self.branch(bound, question, realise);
                self.progress.banned.pop();
                self.apply_route(delivery.0);
                flow
            })
        } else {
            self.progress.bound = self.progress.bound.max(bound);
            let deliveries = self.deliveries();
            let served = realise(&deliveries);
            self.progress.disappointments += usize::from(served < deliveries.served - Question::PRECISION);
            self.progress.to_beat = self.progress.to_beat.max(served + question.gap);
            let is_over = served >= question.enough || self.progress.disappointments > PATIENCE;
            if is_over { ControlFlow::Break(None) } else { ControlFlow::Continue(()) }
        };
        if flow.is_break() {
            self.progress.bound = self.progress.bound.max(bound);
        }
        flow
    }

    fn solve(&mut self) -> bool {
        while self.lp.solve(self.progress.to_beat - self.base) {
            let mut added = false;
            for route in &mut self.routes {
                for t in 0..self.blocks.periods {
                    let outputs = || route.outputs.iter().filter_map(|outputs| outputs[t]).map(|(output, _)| output);
                    if !route.single_rows[t]
                        && outputs().map(|output| self.lp.value(output)).sum::<f64>() > 1.0 + FEASIBLE
                    {
                        self.lp.row(0.0, outputs().map(|output| (output, 1.0)).collect(), 1.0);
                        (route.single_rows[t], added) = (true, true);
                    }
                }
            }
            if !added {
                return true;
            }
        }
        false
    }

    fn output_kw(&self, member: usize, island: usize, period: usize) -> f64 {
        let output = self.routes[member].outputs[island][period];
        output
            .filter(|&(output, _)| self.lp.value(output) > TRACE)
            .map_or(0.0, |(output, kw)| self.lp.value(output) * kw)
    }

    fn delivered(&self, member: usize, island: usize, before: usize) -> f64 {
        (0..before).map(|period| self.output_kw(member, island, period)).sum()
    }

    /// Of the members that deliver off their route, the one whose route is least decided.
    fn straying_member(&self) -> Option<usize> {
        let straying = self.routes.iter().enumerate().filter_map(|(member, route)| {
            let stay = route.stays.last();
            let open_before = stay.map_or(self.blocks.periods, |stay| stay.first);
            let elsewhere = (0..self.split.needy.len()).filter(|&island| stay.is_none_or(|stay| stay.island != island));
            let energy: f64 = elsewhere.map(|island| self.delivered(member, island, open_before)).sum();
            (energy > 0.0).then_some((open_before, energy, member))
        });
        straying.max_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1))).map(|(.., member)| member)
    }

    /// Tries each way to decide one more step of a route: it was there a period earlier, or had just come from elsewhere.
    fn extend_route<B>(&mut self, member: usize, mut visit: impl FnMut(&mut Self) -> ControlFlow<B>) -> ControlFlow<B> {
        let stays = self.routes[member].stays.clone();
        let earlier_stay = |island: usize| {
            let last = match stays.last() {
                None => self.blocks.periods - 1,
                Some(next) if next.island == island => return Some(Stay { first: next.first - 1, ..*next }),
                Some(next) => next.first.checked_sub(1 + self.travel(member, island, next.island))?,
            };
            (last >= self.routes[member].arrivals[island]).then_some(Stay { island, first: last, last })
        };
        let promise = |stay: &Stay| {
            self.output_kw(member, stay.island, stay.first)
                + WEIGHT_OF_EARLIER_PERIODS * self.delivered(member, stay.island, stay.first)
        };
        let options = (0..self.split.needy.len()).filter_map(earlier_stay).map(|stay| (promise(&stay), stay));
        let flow = options.sorted_by(|a, b| b.0.total_cmp(&a.0)).try_for_each(|(_, stay)| {
            let route = &mut self.routes[member].stays;
            route.clone_from(&stays);
            route.pop_if(|next| next.island == stay.island);
            route.push(stay);
            if self.apply_route(member) { visit(self) } else { ControlFlow::Continue(()) }
        });
        self.routes[member].stays = stays;
        self.apply_route(member);
        flow
    }

    fn travel(&self, member: usize, from: usize, to: usize) -> usize {
        let times = &self.split.needy[to].access.travel[self.members[member].truck];
        self.split.needy[from].access.sites.iter().map(|&site| times[site]).fold(usize::MAX, usize::min)
    }

    /// Bounds the LP by a member's route so far, unless the truck lacks the fuel for it.
    fn apply_route(&mut self, member: usize) -> bool {
        let (route, truck) = (&self.routes[member], &self.members[member]);
        let driven: usize =
            route.stays.iter().tuple_windows().map(|(to, from)| self.travel(member, from.island, to.island)).sum();
        let nearest = route.arrivals.iter().copied().filter(|&period| period < self.blocks.periods).min().unwrap_or(0);
        let first_leg = route.stays.last().map_or(nearest, |stay| route.arrivals[stay.island]);
        let Some(energy) = truck.energy_after(driven + first_leg) else { return false };
        self.lp.set_row_max(route.energy_row, energy / truck.energy_unit());
        for (island, outputs) in route.outputs.iter().enumerate() {
            let may_end = route.stays.first().is_none_or(|stay| stay.island == island);
            self.lp.set_bounds(&[(route.endings[island], 0.0, f64::from(may_end))]);
            let open_before = route.stays.last().map_or(self.blocks.periods, |stay| {
                let driven = if stay.island == island { 0 } else { self.travel(member, island, stay.island) };
                stay.first.saturating_sub(driven)
            });
            for (t, &(output, _)) in outputs.iter().enumerate().filter_map(|(t, output)| Some((t, output.as_ref()?))) {
                let stays =
                    route.stays.iter().any(|stay| stay.island == island && (stay.first..=stay.last).contains(&t));
                let allowed = (t < open_before || stays) && !self.progress.banned.contains(&(member, island, t));
                self.lp.set_bounds(&[(output, 0.0, f64::from(allowed))]);
            }
        }
        true
    }

    /// More deliveries in one island and period than it has parking for. One of them at least must go.
    fn crowd(&self) -> Option<Vec<(usize, usize, usize)>> {
        let mut places = self.split.needy.iter().enumerate().cartesian_product((0..self.blocks.periods).rev());
        places.find_map(|((index, island), t)| {
            let present = (0..self.members.len()).filter(|&member| self.output_kw(member, index, t) > 0.0);
            let weakest_first =
                present.sorted_by(|&a, &b| self.output_kw(a, index, t).total_cmp(&self.output_kw(b, index, t)));
            let crowd = weakest_first.take(island.access.parking.saturating_add(1));
            let crowd = crowd.map(|member| (member, index, t)).collect_vec();
            (crowd.len() > island.access.parking).then_some(crowd)
        })
    }

    fn deliveries(&self) -> Deliveries {
        let periods = 0..self.blocks.periods;
        let output = |member, t| {
            (0..self.split.needy.len())
                .map(|island| (island, self.output_kw(member, island, t)))
                .find(|&(_, kw)| kw > 0.0)
        };
        let shares = |restored: &Vec<Column>| {
            let mut share = if restored.is_empty() { 1.0 } else { 0.0 };
            let mut add = |t: usize| {
                share += restored.get(t).map_or(0.0, |&more| self.lp.value(more).max(0.0));
                share.min(1.0)
            };
            periods.clone().map(&mut add).collect()
        };
        Deliveries {
            served: self.base + self.lp.gain(),
            outputs: (0..self.members.len())
                .map(|member| periods.clone().map(|t| output(member, t)).collect())
                .collect(),
            shares: self.restored.iter().map(|classes| classes.iter().map(shares).collect()).collect(),
        }
    }
}
