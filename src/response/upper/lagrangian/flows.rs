//! One period's LP with every usable line free to carry power, and each flow as a linear function of its variables.
//!
//! The lines outside a base forest carry transfers of their own; the forest's flows follow from the injections.

use index_vec::{IndexVec, index_vec};
use itertools::Itertools;

use super::columns::Phase;
use crate::milp::simplex::{Lp, Quantity};
use crate::network::{self, Forest, Pair, dot, plus, times};
use crate::response::instance::RentedFleet;
use crate::scenario::{BusId, LineId, Scenario, SiteId, Source};

/// Power is in units of the feeder's whole load.
pub struct PeriodLp<'a> {
    scenario: &'a Scenario,
    base: &'a Forest,
    pub unit_kw: f64,
    /// What a unit of each variable draws at a bus. A transfer appears at both its ends.
    draws: Vec<(Quantity, BusId, Pair)>,
    /// What a unit of each variable sends along a line outside the base.
    transfers: Vec<(Quantity, LineId, Pair)>,
    pub shares: IndexVec<BusId, Option<Quantity>>,
    /// By member of the rented fleet.
    pub stands: Vec<Vec<Stand>>,
}

/// A truck at one site. The outputs are shares of its limits, and no more than its presence.
#[derive(Clone, Copy)]
pub struct Stand {
    pub site: SiteId,
    pub presence: Quantity,
    pub outputs: [Quantity; 2],
}

impl<'a> PeriodLp<'a> {
    pub fn new(
        scenario: &'a Scenario,
        rented: &RentedFleet,
        phase: &Phase,
        base: &'a Forest,
        others: &[LineId],
    ) -> (Self, Lp) {
        let unit_kw = scenario.feeder.buses.iter().map(|bus| bus.p_kw).sum();
        let mut flows = Self {
            scenario,
            base,
            unit_kw,
            draws: Vec::new(),
            transfers: Vec::new(),
            shares: IndexVec::new(),
            stands: Vec::new(),
        };
        let mut lp = Lp::default();
        let most = flows.add_loads_and_sources(&mut lp, phase);
        flows.add_trucks(&mut lp, rented, phase);
        flows.add_transfers(&mut lp, others, most);
        flows.add_rows(&mut lp);
        (flows, lp)
    }

    /// Returns the most that all buses together can take, which no line's flow exceeds.
    fn add_loads_and_sources(&mut self, lp: &mut Lp, phase: &Phase) -> Pair {
        let (feeder, period) = (&self.scenario.feeder, phase.periods.start);
        let (mut takes, mut gives_kvar) = ([0.0; 2], 0.0);
        for (id, bus) in feeder.buses.iter_enumerated() {
            let demand = [bus.demand_kw(period) / self.unit_kw, bus.demand_kvar(period) / self.unit_kw];
            let share = (demand != [0.0; 2] && !self.base.is_dark(id)).then(|| lp.variable(0.0, 1.0, phase.gains[id]));
            self.draws.extend(share.map(|share| (share, id, demand)));
            self.shares.push(share);
            takes = [takes[0] + demand[0], takes[1] + demand[1].max(0.0)];
            gives_kvar += (-demand[1]).max(0.0);
        }
        // Limits that stand for an infinite bus are cut down to what the rest of the feeder can exchange with it.
        let reach = |of: &dyn Fn(&Source) -> f64, source| {
            feeder
                .sources
                .iter_enumerated()
                .filter(|(other, _)| *other != source)
                .map(|(_, other)| of(other) / self.unit_kw)
                .sum::<f64>()
        };
        let trucks_kvar = self.scenario.fleet.trucks.iter().map(|truck| truck.q_max_kvar / self.unit_kw).sum::<f64>();
        let mut absorbed = 0.0;
        for (id, source) in feeder.sources.iter_enumerated().filter(|(_, source)| !self.base.is_dark(source.bus)) {
            let absorbs = (-source.q_min_kvar / self.unit_kw)
                .min(gives_kvar + trucks_kvar + reach(&|other| other.q_max_kvar, id));
            let gives = (source.q_max_kvar / self.unit_kw).min(takes[1] + reach(&|other| -other.q_min_kvar, id));
            for draw in [[-(source.p_max_kw / self.unit_kw).min(takes[0]), 0.0], [0.0, -gives], [0.0, absorbs]] {
                self.draws.extend((draw != [0.0; 2]).then(|| (lp.variable(0.0, 1.0, 0.0), source.bus, draw)));
            }
            absorbed += absorbs;
        }
        [takes[0], takes[1] + absorbed]
    }

    fn add_trucks(&mut self, lp: &mut Lp, rented: &RentedFleet, phase: &Phase) {
        let fleet = &self.scenario.fleet;
        for (index, member) in rented.members.iter().enumerate() {
            let mut stand = |&site: &SiteId| {
                let outputs =
                    [lp.variable(0.0, 1.0, -phase.costs[index] * member.most_kw()), lp.variable(0.0, 1.0, 0.0)];
                self.draws.push((outputs[0], fleet.sites[site].bus, [-member.most_kw() / self.unit_kw, 0.0]));
                self.draws.push((
                    outputs[1],
                    fleet.sites[site].bus,
                    [0.0, -fleet.trucks[member.truck].q_max_kvar / self.unit_kw],
                ));
                Stand { site, outputs, presence: lp.variable(0.0, 1.0, 0.0) }
            };
            let stands = phase.sites[index]
                .iter()
                .filter(|&&site| !self.base.is_dark(fleet.sites[site].bus))
                .map(&mut stand)
                .collect();
            self.stands.push(stands);
        }
    }

    /// One variable for each direction, so that a line carries nothing unless that helps.
    fn add_transfers(&mut self, lp: &mut Lp, others: &[LineId], most: Pair) {
        for (&id, sign) in others.iter().cartesian_product([1.0, -1.0]) {
            let line = &self.scenario.feeder.lines[id];
            let (active, reactive) =
                (most[0].min(line.p_max_kw / self.unit_kw), most[1].min(line.q_max_kvar / self.unit_kw));
            for flow in [[sign * active, 0.0], [0.0, sign * reactive]] {
                let transfer = lp.variable(0.0, 1.0, 0.0);
                self.transfers.push((transfer, id, flow));
                self.draws.extend([(transfer, line.from, flow), (transfer, line.to, flow.map(|part| -part))]);
            }
        }
    }

    fn add_rows(&self, lp: &mut Lp) {
        let roots = self.base.roots();
        for (&root, kind) in roots.iter().unique().cartesian_product(0..2) {
            let terms = self
                .draws
                .iter()
                .filter(|draw| roots[draw.1] == root && draw.2[kind] != 0.0)
                .map(|draw| (draw.0, draw.2[kind]))
                .collect_vec();
            if !terms.is_empty() {
                lp.row(0.0, terms, 0.0);
            }
        }
    }

    /// From each line's `from` end to its `to` end.
    pub fn values(&self, lp: &Lp) -> IndexVec<LineId, Pair> {
        let mut draws: IndexVec<BusId, Pair> = index_vec![[0.0; 2]; self.shares.len()];
        self.draws
            .iter()
            .for_each(|&(variable, bus, draw)| draws[bus] = plus(draws[bus], times(draw, lp.value(variable))));
        let mut flows = network::Flows::new(&self.scenario.feeder, self.base, draws).by_line();
        self.transfers
            .iter()
            .for_each(|&(variable, line, flow)| flows[line] = plus(flows[line], times(flow, lp.value(variable))));
        flows
    }

    /// The sum of some lines' flows, each with its weights.
    pub fn terms(&self, weighted: &[(LineId, Pair)]) -> Vec<(Quantity, f64)> {
        let by_bus = self.base.sensitivities(&self.scenario.feeder, weighted);
        let drawn = self.draws.iter().map(|&(variable, bus, draw)| (variable, dot(by_bus[bus], draw)));
        let sent = self.transfers.iter().filter_map(|&(variable, line, flow)| {
            Some((variable, dot(weighted.iter().find(|own| own.0 == line)?.1, flow)))
        });
        drawn.chain(sent).filter(|term| term.1 != 0.0).collect()
    }
}
