//! The variables of one span of periods, and the rows that the full network and the copper plate share.

use std::collections::BTreeMap;
use std::ops::Range;

use index_vec::IndexVec;

use super::Route;
use super::limits::FlowLimit;
use crate::milp::{Expr, Model};
use crate::scenario::{Bus, BusId, LineId, Scenario, SourceId, TruckId};

/// The score, power and voltage are all modelled in percent, so that the solver's absolute tolerances mean the same
/// on any feeder.
pub const SCORE_SCALE: f64 = 100.0;
pub const VOLTAGE_SCALE: f64 = 100.0;

/// The power that one unit of a variable or a row stands for.
pub fn unit_kw(scenario: &Scenario) -> f64 {
    scenario.feeder.load_kw() / SCORE_SCALE
}

/// The discrete half of a response.
pub struct Choices {
    /// The periods in order. Neighbours with the same choices and demand may share a span, and so one dispatch.
    pub spans: Vec<Range<usize>>,
    pub routes: BTreeMap<TruckId, Route>,
    /// For each span, one for each closed line. Where switching gains nothing, every intact line counts as closed.
    pub closed: Vec<IndexVec<LineId, Expr>>,
    /// One for each bus whose zone is not dark.
    pub lit: IndexVec<BusId, Expr>,
}

/// What a row limits.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Coupling {
    /// Active power along a line in one direction, in `unit_kw`.
    Active { line: LineId, forward: bool, span: usize },
    /// Active power from a source or a truck whose zone may be dark, in `unit_kw`.
    Supply { span: usize },
    /// Reactive power along a line or from such a source, in `unit_kw`.
    Reactive { span: usize },
    /// How far a line's ends stray from its voltage drop, in percent.
    Voltage,
    /// The hydrogen that a truck uses, in kg.
    Hydrogen(TruckId),
}

/// Active and reactive power, in kW and kvar.
#[derive(Clone, Default)]
pub(super) struct Flow {
    pub p_kw: Expr,
    pub q_kvar: Expr,
}

/// Slack voltages are left out, and on a copper plate so are line flows and reactive power.
#[derive(Default)]
pub(super) struct SpanVariables {
    pub served_share: IndexVec<BusId, Expr>,
    pub voltage_pu: IndexVec<BusId, Expr>,
    pub boost_pu: BTreeMap<LineId, Expr>,
    pub flows: IndexVec<LineId, Flow>,
    pub sources: IndexVec<SourceId, Flow>,
    pub trucks: BTreeMap<TruckId, Flow>,
    /// The trucks' active power, by where it enters the feeder.
    pub deliveries: Vec<(BusId, Expr)>,
}

/// Adds the row `excess <= 0` and, unless the model finds it redundant, notes what it limits.
pub(super) fn couple(model: &mut Model, couplings: &mut BTreeMap<usize, Coupling>, coupling: Coupling, excess: Expr) {
    let row = model.rows.len();
    model.leq(excess, 0.0);
    if model.rows.len() > row {
        couplings.insert(row, coupling);
    }
}

/// What the full network and the copper plate have in common.
pub(super) struct SpanBuilder<'a> {
    pub model: &'a mut Model,
    pub couplings: &'a mut BTreeMap<usize, Coupling>,
    pub scenario: &'a Scenario,
    pub choices: &'a Choices,
    pub span: usize,
    /// The span's first period.
    pub period: usize,
    pub unit_kw: f64,
}

impl SpanBuilder<'_> {
    pub fn serve_loads(&mut self) -> IndexVec<BusId, Expr> {
        let serve = |bus: &Bus| if bus.has_load() { self.model.continuous(0.0, 1.0) } else { 1.0.into() };
        self.scenario.feeder.buses.iter().map(serve).collect()
    }

    pub fn power(&mut self, min: f64, max: f64) -> Expr {
        self.model.continuous(min / self.unit_kw, max / self.unit_kw) * self.unit_kw
    }

    /// Allows an `output` between these only while the zone of its bus is lit. Every line there is then open, so this
    /// also keeps the bus from being served.
    pub fn only_if_lit(&mut self, bus: BusId, output: &Expr, (min, max): (f64, f64), coupling: Coupling) {
        let lit = &self.choices.lit[bus];
        if !lit.is(1.0) {
            self.couple(coupling, (output - lit * max) * (1.0 / self.unit_kw));
            self.couple(coupling, (lit * min - output) * (1.0 / self.unit_kw));
        }
    }

    /// A truck's rating, or a whole tank in one period if that is less.
    pub fn most_truck_kw(&self, id: TruckId) -> f64 {
        let Scenario { fleet, horizon, .. } = self.scenario;
        let truck = &fleet.trucks[id];
        truck.p_max_kw.min((truck.tank_kg - truck.reserve_kg) * fleet.output_kwh_per_kg(id) / horizon.hours_per_period)
    }

    /// Up to `max` while the truck is `there`, and none otherwise.
    pub fn truck_power(&mut self, max: f64, there: &Expr) -> Expr {
        if there.is(0.0) {
            return Expr::default();
        }
        let power = self.power(0.0, max);
        self.model.leq((&power - there * max) * (1.0 / self.unit_kw), 0.0);
        power
    }

    /// Within `limit` while the line is closed, and none otherwise.
    pub fn line_power(&mut self, line: LineId, limit: FlowLimit, coupling: impl Fn(bool) -> Coupling) -> Expr {
        let closed = &self.choices.closed[self.span][line];
        if closed.is(0.0) {
            return Expr::default();
        }
        let power = self.power(-limit.backward, limit.forward);
        self.couple(coupling(true), (&power - closed * limit.forward) * (1.0 / self.unit_kw));
        self.couple(coupling(false), (-power.clone() - closed * limit.backward) * (1.0 / self.unit_kw));
        power
    }

    pub fn balance(&mut self, net_kw: Expr) {
        self.model.equal(net_kw * (1.0 / self.unit_kw), 0.0);
    }

    pub fn couple(&mut self, coupling: Coupling, excess: Expr) {
        couple(self.model, self.couplings, coupling, excess);
    }
}
