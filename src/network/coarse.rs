//! A damaged feeder with fewer buses, which serves no less: a relaxation. docs/feeders.md has an example.
//!
//! **Claim.** Each response to the storm gives one on the coarse feeder with no damage, with the same routes and the same score.
//! *Proof:* each step below keeps the flow on every other line and the voltage at every other bus, and drops only limits. No step
//! uses a limit that shedding could break, so the same goes for the packing bound's relaxation.

use index_vec::{IndexVec, index_vec};
use itertools::Itertools;

use super::{Forest, Outage, Pair, dot, lines_at, plus, supply_buses, times};
use crate::scenario::{Bus, BusId, Feeder, Fleet, Line, LineId, LineSet, Scenario, Site, Source};

/// The loads that one line takes in are worth at most this share of a lump, since each loosens that line's rating.
const LOAD_ALONG_A_LINE: f64 = 0.5;
/// Reactive shares that differ by less differ by rounding.
const SAME_SHARE: f64 = 1e-14;

pub struct Coarse {
    /// Its trucks, sites and sources have the ids of the real ones.
    pub scenario: Scenario,
    /// For each real line, the one that it is part of. `None` for one that is lost, or lies in a dead end that was folded.
    lines: IndexVec<LineId, Option<LineId>>,
}

/// Loads of one weight and one profile, whose reactive power has one sign.
#[derive(Clone, Copy)]
struct Loads<'a> {
    like: &'a Bus,
    total: Pair,
    /// The least and the greatest of |q| / (p + |q|) among them.
    reactive_shares: [f64; 2],
}

struct Coarsening<'a> {
    scenario: &'a Scenario,
    /// The score of one unit of weighted energy.
    unit_worth: f64,
    loads: IndexVec<BusId, Vec<Loads<'a>>>,
    lines_at: IndexVec<BusId, Vec<LineId>>,
    /// Those that are left, each with the real lines that it stands for and the worth of the loads that it has taken in.
    lines: IndexVec<LineId, Option<(Line, Vec<LineId>, f64)>>,
    is_fixed: IndexVec<BusId, bool>,
    /// The loads of dark zones, which count in the score's denominator only.
    dark: Vec<Loads<'a>>,
}

impl Coarse {
    /// `None` on a small feeder, and where no line can be spared.
    pub fn new(scenario: &Scenario, damaged: &[LineId]) -> Option<Self> {
        let mut coarsening = (!scenario.has_few_lines()).then(|| Coarsening::new(scenario, damaged))?;
        let before = coarsening.lines.iter().flatten().count();
        for mut bus in scenario.feeder.buses.indices() {
            while let Some(neighbour) = coarsening.fold_dead_end(bus) {
                bus = neighbour;
            }
        }
        scenario.feeder.buses.indices().for_each(|bus| _ = coarsening.join_lines(bus));
        Some(coarsening.finish()).filter(|coarse| coarse.scenario.feeder.lines.len() < before)
    }

    /// The real lines that a switching of the coarse feeder closes, if they are not lost.
    pub fn closed_lines(&self, forest: &Forest) -> LineSet {
        let is_closed = |&line: &LineId| self.lines[line].is_none_or(|own| forest.closes(own));
        self.lines.indices().filter(is_closed).collect()
    }
}

impl<'a> Loads<'a> {
    fn of(bus: &'a Bus) -> Self {
        let share = bus.q_kvar.abs() / (bus.p_kw + bus.q_kvar.abs());
        Self { like: bus, total: [bus.p_kw, bus.q_kvar], reactive_shares: [share; 2] }
    }

    fn add_to(self, all: &mut Vec<Self>) {
        let kind = |Self { like, .. }: &Self| (like.weight, like.q_kvar < 0.0, &like.profile);
        let Some(alike) = all.iter_mut().find(|other| kind(other) == kind(&self)) else { return all.push(self) };
        let ([low, high], [own_low, own_high]) = (alike.reactive_shares, self.reactive_shares);
        (alike.total, alike.reactive_shares) = (plus(alike.total, self.total), [low.min(own_low), high.max(own_high)]);
    }

    /// **Claim.** These one or two loads can draw whatever the real ones do, for the same score. *Proof:* each real load is the
    /// sum of one part with the least reactive share and one with the greatest. These are the sums of those parts, and take their mean shares.
    fn extremes(&self) -> Vec<Pair> {
        let ([low, high], [p_kw, q_kvar]) = (self.reactive_shares, self.total);
        if high - low <= SAME_SHARE {
            return vec![self.total];
        }
        let size = p_kw + q_kvar.abs();
        let upper = ((q_kvar.abs() - low * size) / (high - low)).clamp(0.0, size);
        let load = |size: f64, share: f64| [size * (1.0 - share), (size * share).copysign(self.like.q_kvar)];
        vec![load(size - upper, low), load(upper, high)]
    }
}

impl<'a> Coarsening<'a> {
    fn new(scenario: &'a Scenario, damaged: &[LineId]) -> Self {
        let (feeder, outage) = (&scenario.feeder, Outage::of(&scenario.feeder, damaged));
        let own = |bus: &'a Bus| Vec::from_iter(bus.has_load().then(|| Loads::of(bus)));
        let (mut loads, mut dark): (IndexVec<BusId, _>, _) = (feeder.buses.iter().map(own).collect(), Vec::new());
        outage.dark.iter().for_each(|&bus| loads[bus].drain(..).for_each(|loads| loads.add_to(&mut dark)));
        let mut is_fixed = index_vec![false; loads.len()];
        let sites = scenario.fleet.sites.iter().map(|site| site.bus);
        supply_buses(scenario, false).chain(sites).for_each(|bus| is_fixed[bus] = true);
        let left = |(id, line): (LineId, &Line)| {
            (!outage.lost.contains(id) && !line.is_unbuilt)
                .then(|| (Line { name: String::new(), ..*line }, vec![id], 0.0))
        };
        let (lines, unit_worth) =
            (feeder.lines.iter_enumerated().map(left).collect(), 1.0 / scenario.weighted_demand_kw());
        let lines_at = lines_at(feeder, |line| !outage.lost.contains(line));
        Self { scenario, unit_worth, loads, lines_at, lines, is_fixed, dark }
    }

    fn worth(&self, bus: BusId) -> f64 {
        let weighted = |Loads { like, total, .. }: &Loads| like.weight * total[0] * like.profile.iter().sum::<f64>();
        self.loads[bus].iter().map(weighted).sum::<f64>() * self.unit_worth
    }

    /// Its loads never draw or give more.
    fn peak(&self, bus: BusId) -> Pair {
        self.loads[bus].iter().map(|loads| times(loads.total.map(f64::abs), loads.like.peak())).fold([0.0; 2], plus)
    }

    /// Moves the loads of a bus with one line to its neighbour, which it returns. All that they draw came through there.
    fn fold_dead_end(&mut self, bus: BusId) -> Option<BusId> {
        let [id] = self.lines_at[bus][..] else { return None };
        let (line, ..) = self.lines[id].as_ref().filter(|_| !self.is_fixed[bus])?;
        // These two only keep the relaxation close. It holds without them.
        let is_within_rating = self.peak(bus).into_iter().zip(line.rating()).all(|(peak, rating)| peak <= rating);
        let neighbour =
            (is_within_rating && self.worth(bus) <= self.scenario.lumped_worth()).then(|| line.other_end(bus))?;
        (self.lines[id], self.lines_at[bus]) = (None, Vec::new());
        self.lines_at[neighbour].retain(|&other| other != id);
        std::mem::take(&mut self.loads[bus]).into_iter().for_each(|loads| loads.add_to(&mut self.loads[neighbour]));
        Some(neighbour)
    }

    /// Makes one line of the two at a bus, and shares its loads between their far ends. No load crosses a switch.
    ///
    /// **Claim.** Let the lines have impedances z₁ and z₂, and let a share φ of the load L go to the second's end. If they
    /// carry f + L and f, the new line carries f + φL, and its drop is (z₁ − φ(z₁ + z₂))·L less than theirs. A regulator makes up for that.
    fn join_lines(&mut self, bus: BusId) -> Option<()> {
        let (feeder, [first, second]) = (&self.scenario.feeder, self.lines_at[bus].iter().copied().collect_array()?);
        let ((one, _, one_worth), (two, _, two_worth)) = (self.lines[first].as_ref()?, self.lines[second].as_ref()?);
        let (from, to, worth) = (one.other_end(bus), two.other_end(bus), one_worth + two_worth + self.worth(bus));
        let is_small = worth <= LOAD_ALONG_A_LINE * self.scenario.lumped_worth();
        let can_share = is_small && !(one.has_switch() && two.has_switch());
        (from != to && !self.is_fixed[bus] && (self.loads[bus].is_empty() || can_share)).then_some(())?;

        let (peak, [z_one, z_two]) = (self.peak(bus), [one, two].map(|line| feeder.pu_per_flow(line)));
        let z_both = plus(z_one, z_two);
        let onward = match (one.has_switch(), two.has_switch()) {
            (true, _) => 1.0,
            (_, true) => 0.0,
            _ => dot(z_one, peak) / dot(z_both, peak).max(f64::MIN_POSITIVE),
        };
        let error_pu = |loads: &Loads| {
            let of_one = |load| dot(plus(z_one, times(z_both, -onward)), load).abs();
            loads.extremes().into_iter().map(of_one).sum::<f64>() * loads.like.peak()
        };
        // The new flow lies between the two old ones, and within its share of the load from each.
        let rating = |kind: usize| {
            let (near, far) = (one.rating()[kind], two.rating()[kind]);
            near.max(far).min(near + (1.0 - onward) * peak[kind]).min(far + onward * peak[kind])
        };
        let has_switch = one.has_switch() || two.has_switch();
        let line = Line {
            from,
            to,
            p_max_kw: rating(0),
            q_max_kvar: rating(1),
            tie: one.tie || two.tie,
            switch_at_from: has_switch,
            switch_at_to: has_switch,
            regulator_pu: one.regulator_pu + two.regulator_pu + self.loads[bus].iter().map(error_pu).sum::<f64>(),
            ..one.in_series_with(two)
        };
        let real = [self.lines[first].take()?.1, self.lines[second].take()?.1].concat();
        (self.lines[first], self.lines_at[bus]) = (Some((line, real, worth)), Vec::new());
        self.lines_at[to].iter_mut().filter(|id| **id == second).for_each(|id| *id = first);
        let ends = [(from, 1.0 - onward), (to, onward)].into_iter().filter(|end| end.1 > 0.0);
        for (loads, (end, share)) in std::mem::take(&mut self.loads[bus]).into_iter().cartesian_product(ends) {
            Loads { total: times(loads.total, share), ..loads }.add_to(&mut self.loads[end]);
        }
        Some(())
    }

    fn finish(self) -> Coarse {
        let Scenario { feeder: real, fleet, .. } = self.scenario;
        let (buses, lines, sources) = Default::default();
        let mut feeder = Feeder { buses, lines, sources, ..*real };
        let is_left = |bus: BusId| self.is_fixed[bus] || !self.lines_at[bus].is_empty() || !self.loads[bus].is_empty();
        let own = |(id, bus): (BusId, &Bus)| if is_left(id) { add_bus(&mut feeder, bus, &self.loads[id]) } else { id };
        let own: IndexVec<BusId, BusId> = real.buses.iter_enumerated().map(own).collect();
        self.dark.first().into_iter().for_each(|loads| _ = add_bus(&mut feeder, loads.like, &self.dark));
        let mut lines = index_vec![None; real.lines.len()];
        for (line, parts, _) in self.lines.into_iter().flatten() {
            let id = feeder.lines.push(Line { from: own[line.from], to: own[line.to], ..line });
            parts.into_iter().for_each(|part| lines[part] = Some(id));
        }
        feeder.sources = real.sources.iter().map(|source| Source { bus: own[source.bus], ..source.clone() }).collect();
        let sites = fleet.sites.iter().map(|site| Site { bus: own[site.bus], ..site.clone() }).collect();
        let (fleet, name, text) = (Fleet { sites, ..fleet.clone() }, String::new(), self.scenario.text.clone());
        Coarse {
            scenario: Scenario {
                feeder,
                fleet,
                name,
                text,
                notes: Vec::new(),
                register: Default::default(),
                catalogue: Default::default(),
                built: self.scenario.built.clone(),
                ..*self.scenario
            },
            lines,
        }
    }
}

/// A bus with the limits of `real`. It has one load, so each further one gets a bus of its own, joined with no impedance.
fn add_bus(feeder: &mut Feeder, real: &Bus, loads: &[Loads]) -> BusId {
    let bus = |like: &Bus, [p_kw, q_kvar]: Pair| {
        let (weight, profile, &Bus { min_pu, max_pu, .. }) = (like.weight, like.profile.clone(), real);
        Bus { p_kw, q_kvar, weight, profile, min_pu, max_pu, ..Bus::default() }
    };
    let mut buses = loads.iter().flat_map(|loads| loads.extremes().into_iter().map(|load| bus(loads.like, load)));
    let from = feeder.buses.push(buses.next().unwrap_or_else(|| bus(real, [0.0; 2])));
    for bus in buses {
        let to = feeder.buses.push(bus);
        feeder.lines.push(Line { from, to, p_max_kw: f64::INFINITY, q_max_kvar: f64::INFINITY, ..Line::default() });
    }
    from
}
