//! One period's LP with every usable line free to carry power.
//!
//! The lines outside a base forest carry transfers of their own; the forest's flows follow from the draws.

use index_vec::IndexVec;
use itertools::Itertools;

use super::columns::Phase;
use crate::lp::{Column, Lp};
use crate::network::{Draws, Forest, Pair, only};
use crate::response::Scene;
use crate::scenario::{BusId, Feeder, LineId, Scenario, SiteId, Source};

pub struct PeriodLp<'a> {
    pub draws: Draws<'a>,
    pub shares: IndexVec<BusId, Option<Column>>,
    /// By member of the rented fleet.
    pub stands: Vec<Vec<Stand>>,
}

/// A truck at one site. The outputs are shares of its limits, and no more than its presence.
#[derive(Clone, Copy)]
pub struct Stand {
    pub site: SiteId,
    pub presence: Column,
    pub outputs: [Column; 2],
}

impl<'a> PeriodLp<'a> {
    pub fn new(scene: Scene<'a>, phase: &Phase, base: &'a Forest, others: &[LineId]) -> (Self, Lp) {
        let (feeder, mut lp) = (&scene.scenario.feeder, Lp::default());
        let draws = Draws::new(feeder, base, feeder.load_kw());
        let mut this = Self { draws, shares: IndexVec::new(), stands: Vec::new() };
        let most = this.add_loads_and_sources(&mut lp, scene.scenario, phase);
        this.add_trucks(&mut lp, scene, phase);
        this.add_transfers(&mut lp, feeder, others, most);
        lp.add(this.draws.balances());
        (this, lp)
    }

    fn add_variable(&mut self, lp: &mut Lp, gain: f64, bus: BusId, draw: Pair) -> Column {
        let variable = lp.variable(0.0, 1.0, gain);
        self.draws.add(variable, bus, draw);
        variable
    }

    /// Returns the most that all buses together can take, which no line's flow exceeds.
    fn add_loads_and_sources(&mut self, lp: &mut Lp, Scenario { feeder, fleet, .. }: &Scenario, phase: &Phase) -> Pair {
        let (base, mut takes) = (self.draws.forest, [0.0; 2]);
        let mut gives_kvar: f64 = fleet.trucks.iter().map(|truck| truck.q_max_kvar).sum();
        for (id, bus) in feeder.buses.iter_enumerated() {
            let demand = bus.demand(phase.periods.start);
            let share =
                (bus.has_load() && !base.is_dark(id)).then(|| self.add_variable(lp, phase.gains[id], id, demand));
            self.shares.push(share);
            takes = [takes[0] + demand[0], takes[1] + demand[1].max(0.0)];
            gives_kvar += (-demand[1]).max(0.0);
        }
        // Limits that stand for an infinite bus are cut down to what the rest of the feeder can exchange with it.
        let others = |source, of: fn(&Source) -> f64| -> f64 {
            feeder.sources.iter_enumerated().filter(|(other, _)| *other != source).map(|(_, other)| of(other)).sum()
        };
        let mut absorbed = 0.0;
        for (id, source) in feeder.sources.iter_enumerated().filter(|(_, source)| !base.is_dark(source.bus)) {
            let absorbs = (-source.q_min_kvar).min(gives_kvar + others(id, |other| other.q_max_kvar));
            let gives = source.q_max_kvar.min(takes[1] + others(id, |other| -other.q_min_kvar));
            let draws = [[-source.p_max_kw.min(takes[0]), 0.0], [0.0, -gives], [0.0, absorbs]];
            for draw in draws.into_iter().filter(|draw| *draw != [0.0; 2]) {
                self.add_variable(lp, 0.0, source.bus, draw);
            }
            absorbed += absorbs;
        }
        [takes[0], takes[1] + absorbed]
    }

    fn add_trucks(&mut self, lp: &mut Lp, Scene { scenario, rented, .. }: Scene, phase: &Phase) {
        let (fleet, base) = (&scenario.fleet, self.draws.forest);
        for ((member, sites), cost) in rented.members.iter().zip(&phase.sites).zip(&phase.costs) {
            let stand = |&site: &SiteId| {
                let (bus, most_kw) = (fleet.sites[site].bus, member.most_kw());
                let outputs = [
                    self.add_variable(lp, -cost * most_kw, bus, [-most_kw, 0.0]),
                    self.add_variable(lp, 0.0, bus, [0.0, -fleet.trucks[member.truck].q_max_kvar]),
                ];
                Stand { site, outputs, presence: lp.variable(0.0, 1.0, 0.0) }
            };
            let stands = sites.iter().filter(|&&site| !base.is_dark(fleet.sites[site].bus)).map(stand).collect();
            self.stands.push(stands);
        }
    }

    /// One variable for each direction, so that a line carries nothing unless that helps.
    fn add_transfers(&mut self, lp: &mut Lp, feeder: &Feeder, others: &[LineId], most: Pair) {
        for ((&line, sign), kind) in others.iter().cartesian_product([1.0, -1.0]).cartesian_product(0..2) {
            let flow = only(kind, sign * most[kind].min(feeder.lines[line].rating()[kind]));
            self.draws.transfer(lp.variable(0.0, 1.0, 0.0), line, flow);
        }
    }
}
