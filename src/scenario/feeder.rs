//! The network: buses, lines and stationary sources.

use index_vec::IndexVec;

use super::{BusId, LineId, SourceId};

#[derive(Clone, Debug, PartialEq)]
pub struct Feeder {
    pub base_kv: f64,
    /// The set point of every substation bus, within that bus's limits.
    pub substation_pu: f64,
    pub buses: IndexVec<BusId, Bus>,
    pub lines: IndexVec<LineId, Line>,
    /// Substations, at most one to a bus, then generators, then capacitors.
    pub sources: IndexVec<SourceId, Source>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Bus {
    pub name: String,
    pub p_kw: f64,
    /// Negative for a capacitive load.
    pub q_kvar: f64,
    pub weight: f64,
    /// One positive multiplier of the load for each period.
    pub profile: Vec<f64>,
    pub min_pu: f64,
    pub max_pu: f64,
    pub xy: Option<[f64; 2]>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Line {
    pub name: String,
    pub from: BusId,
    pub to: BusId,
    pub r_ohm: f64,
    pub x_ohm: f64,
    /// Infinite when unrated.
    pub p_max_kw: f64,
    /// Infinite when unrated.
    pub q_max_kvar: f64,
    pub length_km: Option<f64>,
    /// `None` when the line cannot be hardened.
    pub hardening_cost: Option<f64>,
    /// Normally open.
    pub tie: bool,
    /// A tie that is only on offer. It joins nothing, and no storm damages it.
    pub is_unbuilt: bool,
    pub vulnerable: bool,
    /// The chance that a storm damages the line unless it is hardened. It may be given for an invulnerable line too.
    pub failure_probability: Option<f64>,
    pub switch_at_from: bool,
    pub switch_at_to: bool,
    /// The largest boost, of either sign, that the line adds to the voltage at `to`. Zero without a regulator.
    pub regulator_pu: f64,
    /// What the regulator holds its far bus at where the limits allow. No proof rests on it.
    pub regulator_set_pu: f64,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Source {
    pub name: String,
    pub kind: SourceKind,
    pub bus: BusId,
    pub p_max_kw: f64,
    pub q_min_kvar: f64,
    pub q_max_kvar: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SourceKind {
    Substation,
    Generator,
    /// Gives reactive power only.
    Capacitor,
}

impl Bus {
    /// Its demand over some periods, times its weight.
    pub fn weighted_kw(&self, periods: impl Iterator<Item = usize>) -> f64 {
        self.weight * periods.map(|period| self.demand_kw(period)).sum::<f64>()
    }

    /// Whether its load counts towards the score.
    pub fn is_scored(&self) -> bool {
        self.weight * self.p_kw > 0.0
    }

    /// Its apparent demand over some periods, if it counts for nothing.
    pub fn unscored_kva(&self, periods: impl Iterator<Item = usize>) -> f64 {
        let kva = if self.is_scored() { 0.0 } else { self.p_kw.hypot(self.q_kvar) };
        kva * periods.map(|period| self.profile[period]).sum::<f64>()
    }

    pub fn demand_kw(&self, period: usize) -> f64 {
        self.p_kw * self.profile[period]
    }

    pub fn demand_kvar(&self, period: usize) -> f64 {
        self.q_kvar * self.profile[period]
    }

    /// In kW and kvar.
    pub fn demand(&self, period: usize) -> [f64; 2] {
        [self.demand_kw(period), self.demand_kvar(period)]
    }

    pub fn has_load(&self) -> bool {
        self.p_kw != 0.0 || self.q_kvar != 0.0
    }

    /// The profile's highest multiplier.
    pub fn peak(&self) -> f64 {
        self.profile.iter().copied().fold(0.0, f64::max)
    }

    /// The demand over the whole horizon, in kW·periods.
    pub fn energy(&self) -> f64 {
        self.p_kw * self.profile.iter().sum::<f64>()
    }
}

impl Line {
    /// The end that is not `bus`.
    pub fn other_end(&self, bus: BusId) -> BusId {
        if bus == self.from { self.to } else { self.from }
    }

    /// Whether a response may open the line. One without a switch is closed unless it is damaged or dark.
    pub fn has_switch(&self) -> bool {
        self.switch_at_from || self.switch_at_to
    }

    /// The ends whose zones go dark when the line is damaged.
    pub fn unswitched_ends(&self) -> impl Iterator<Item = BusId> + use<> {
        let ends = [(self.from, self.switch_at_from), (self.to, self.switch_at_to)];
        ends.into_iter().filter(|(_, has_switch)| !has_switch).map(|(bus, _)| bus)
    }

    pub fn has_switch_at(&self, end: BusId) -> bool {
        if end == self.from { self.switch_at_from } else { self.switch_at_to }
    }

    pub fn has_regulator(&self) -> bool {
        self.regulator_pu > 0.0
    }

    /// In kW and kvar.
    pub fn rating(&self) -> [f64; 2] {
        [self.p_max_kw, self.q_max_kvar]
    }
}

impl Feeder {
    pub fn substations(&self) -> impl Iterator<Item = &Source> + Clone {
        self.sources.iter().take_while(|source| source.kind == SourceKind::Substation)
    }

    pub fn substation_buses(&self) -> impl Iterator<Item = BusId> + '_ {
        self.substations().map(|source| source.bus)
    }

    /// All the load at a multiplier of one.
    pub fn load_kw(&self) -> f64 {
        self.buses.iter().map(|bus| bus.p_kw).sum()
    }

    pub fn built_lines(&self) -> impl Iterator<Item = LineId> + Clone + '_ {
        self.lines.iter_enumerated().filter(|(_, line)| !line.is_unbuilt).map(|(id, _)| id)
    }

    pub fn vulnerable_lines(&self) -> impl Iterator<Item = LineId> + '_ {
        self.built_lines().filter(|&line| self.lines[line].vulnerable)
    }

    /// The voltages that `bus` may take: its limits, or the set point at a substation.
    pub fn voltage_range_pu(&self, bus: BusId) -> (f64, f64) {
        if self.substation_buses().any(|substation| substation == bus) {
            (self.substation_pu, self.substation_pu)
        } else {
            (self.buses[bus].min_pu, self.buses[bus].max_pu)
        }
    }

    /// The LinDistFlow drop along a line for each ohm·kW.
    pub fn pu_per_ohm_kw(&self) -> f64 {
        1.0 / (1000.0 * self.base_kv * self.base_kv)
    }
}
