//! Proves from a scenario's data which network limits can never bind, whatever the plan, storm and switching.

use index_vec::{IndexVec, index_vec};

use super::limits::FlowLimits;
use crate::network::{Forest, Pair, plus, times};
use crate::scenario::{Bus, BusId, Feeder, LineId, Scenario};

/// A feeder with more paths than this is left unproved, which costs only speed.
const MAX_PATHS: usize = 300_000;

/// The limits that cannot bind.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Slack {
    Nothing,
    Voltage,
    /// Voltage, ratings and reactive power, so each tree is a copper plate. Substations must still be kept apart.
    Limits,
    /// There is no second substation either, so switching gains nothing and each island is a copper plate.
    Everything,
}

impl Slack {
    pub fn of(scenario: &Scenario) -> Self {
        let feeder = &scenario.feeder;
        let inductive = feeder.buses.iter().all(|bus| bus.q_kvar >= 0.0)
            && feeder.lines.iter().all(|line| line.r_ohm >= 0.0 && line.x_ohm >= 0.0);
        let mut walk = Walk::new(scenario);
        if !inductive || !feeder.buses.indices().all(|start| walk.stays_in_band_from(start)) {
            Self::Nothing
        } else if !walk.within_ratings || !reactive_follows_active(scenario) {
            Self::Voltage
        } else if feeder.substation_buses().count() > 1 {
            Self::Limits
        } else {
            Self::Everything
        }
    }
}

/// The voltages that every bus accepts.
fn common_band_pu(feeder: &Feeder) -> (f64, f64) {
    let narrow = |(min, max): (f64, f64), bus: &Bus| (min.max(bus.min_pu), max.min(bus.max_pu));
    feeder.buses.iter().fold((f64::NEG_INFINITY, f64::INFINITY), narrow)
}

/// Whether each source can give its full active power at the worst power factor of any load.
fn reactive_follows_active(Scenario { feeder, fleet, .. }: &Scenario) -> bool {
    let peak_kw: f64 = peaks(feeder).iter().map(|peak| peak[0]).sum();
    let sources = feeder.sources.iter().map(|source| (source.p_max_kw, source.q_max_kvar));
    let mut ratings = sources.chain(fleet.trucks.iter().map(|truck| (truck.p_max_kw, truck.q_max_kvar)));
    ratings.all(|(p_max_kw, q_max_kvar)| {
        feeder.buses.iter().all(|bus| bus.q_kvar * p_max_kw.min(peak_kw) <= q_max_kvar * bus.p_kw)
    })
}

fn minus(a: Pair, b: Pair) -> Pair {
    plus(a, times(b, -1.0))
}

/// The most that each bus can take, counting sources that absorb reactive power.
fn peaks(feeder: &Feeder) -> IndexVec<BusId, Pair> {
    let mut peaks: IndexVec<BusId, Pair> =
        feeder.buses.iter().map(|bus| times([bus.p_kw, bus.q_kvar], bus.peak())).collect();
    feeder.sources.iter().for_each(|source| peaks[source.bus][1] -= source.q_min_kvar);
    peaks
}

/// A line, leaving one of its ends.
#[derive(Clone, Copy)]
struct Exit {
    line: LineId,
    to: BusId,
    /// The most that it carries this way.
    limit: Pair,
    /// All the load on its far side, if it is on no loop.
    beyond: Option<Pair>,
}

/// Follows every simple path.
///
/// **Claim.** No response has a larger flow or drop along the path. *Proof:* in a tree, a line carries no more than the load
/// beyond it, and that leaves out the buses already passed and whatever hangs from them.
struct Walk<'a> {
    feeder: &'a Feeder,
    band_pu: (f64, f64),
    peaks: IndexVec<BusId, Pair>,
    total: Pair,
    exits: IndexVec<BusId, Vec<Exit>>,
    passed: IndexVec<BusId, bool>,
    paths: usize,
    within_ratings: bool,
}

impl<'a> Walk<'a> {
    fn new(scenario: &'a Scenario) -> Self {
        let feeder = &scenario.feeder;
        let peaks = peaks(feeder);
        let total = peaks.iter().copied().fold([0.0; 2], plus);
        let (exits, passed) = (exits(scenario, total), index_vec![false; feeder.buses.len()]);
        Self { feeder, band_pu: common_band_pu(feeder), peaks, total, exits, passed, paths: 0, within_ratings: true }
    }

    /// An island floats, so it may use the whole band; a substation pins one end of the path.
    fn stays_in_band_from(&mut self, start: BusId) -> bool {
        self.follow(start, self.feeder.voltage_range_pu(start).1.min(self.band_pu.1), self.total)
    }

    fn follow(&mut self, bus: BusId, voltage_pu: f64, ahead: Pair) -> bool {
        self.paths += 1;
        let min_pu = self.feeder.voltage_range_pu(bus).0.max(self.band_pu.0);
        if self.paths > MAX_PATHS || voltage_pu < min_pu {
            return false;
        }
        let hanging = self.exits[bus].iter().filter(|exit| !self.passed[exit.to]).filter_map(|exit| exit.beyond);
        let on_loops = hanging.fold(minus(ahead, self.peaks[bus]), minus);
        self.passed[bus] = true;
        let stays = (0..self.exits[bus].len()).all(|index| {
            let exit = self.exits[bus][index];
            if self.passed[exit.to] {
                return true;
            }
            let (ahead, line) = (exit.beyond.unwrap_or(on_loops), &self.feeder.lines[exit.line]);
            let (p_kw, q_kvar) = (ahead[0].min(exit.limit[0]), ahead[1].min(exit.limit[1]));
            // The limit already includes the rating, so a flow that reaches the rating may have been cut short by it.
            self.within_ratings &= p_kw < line.p_max_kw && q_kvar < line.q_max_kvar;
            self.follow(exit.to, voltage_pu - self.feeder.drop_pu(line, [p_kw, q_kvar]), ahead)
        });
        self.passed[bus] = false;
        stays
    }
}

fn exits(scenario: &Scenario, total: Pair) -> IndexVec<BusId, Vec<Exit>> {
    let feeder = &scenario.feeder;
    let limits = FlowLimits::new(scenario, scenario.fleet.trucks.indices().collect(), |_| true);
    let mut most: IndexVec<LineId, [Pair; 2]> = index_vec![Default::default(); feeder.lines.len()];
    for period in 0..scenario.horizon.periods {
        for ((most, p), q) in most.iter_mut().zip(limits.active_kw(period)).zip(limits.reactive_kvar(period)) {
            most[0] = [most[0][0].max(p.forward), most[0][1].max(q.forward)];
            most[1] = [most[1][0].max(p.backward), most[1][1].max(q.backward)];
        }
    }
    let forest = Forest::spanning(feeder, feeder.lines.indices());
    let on_loop = forest.lines_on_loops(feeder, |_| true);
    let mut below = peaks(feeder);
    forest.carry(&mut below, plus);
    let mut exits = index_vec![Vec::new(); feeder.buses.len()];
    for (id, line) in feeder.built_lines().map(|id| (id, &feeder.lines[id])) {
        for ((from, to), limit) in [(line.from, line.to), (line.to, line.from)].into_iter().zip(most[id]) {
            let downward = forest.uplink[to].is_some_and(|uplink| uplink.line == id);
            let beyond = (!on_loop[id]).then(|| if downward { below[to] } else { minus(total, below[from]) });
            exits[from].push(Exit { line: id, to, limit, beyond });
        }
    }
    exits
}
