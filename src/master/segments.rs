//! What it costs to keep damage out of each part of a feeder, where switches are for sale. docs/purchases.md has the proofs.
//!
//! A *segment* is a zone of the feeder with every switch on offer bought, and a *joint* is a line with a switch there. Under a
//! plan, a segment is *safe* if no one damaged line darkens it. A joint is *secure* if no one damaged line takes it out of
//! service: it is built and not exposed, and both its segments are safe. A *lateral* is a joint on a dead end.

use index_vec::{IndexVec, index_vec};

use crate::network::{self, Forest};
use crate::scenario::{BusId, LineId, Plan, Purchase, Scenario, ZoneId, Zones};

pub type SegmentId = ZoneId;

pub struct Segments {
    /// With nothing bought.
    pub scenario: Scenario,
    pub of_bus: IndexVec<BusId, SegmentId>,
    pub buses: IndexVec<SegmentId, Vec<BusId>>,
    /// The vulnerable lines that darken it whatever is bought.
    own_lines: IndexVec<SegmentId, Vec<LineId>>,
    /// Those at each segment, with their ends there. Ties on offer count.
    pub joints: IndexVec<SegmentId, Vec<End>>,
    /// A dearer border counts as this much. That is exact for all plans that cost less.
    pub dearest_border: f64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct End {
    pub line: LineId,
    pub bus: BusId,
}

/// The dead ends, each priced as if the segment that it hangs from were safe.
pub struct Laterals {
    /// Each after the one that it hangs from.
    pub all: Vec<Lateral>,
    /// The places in `all` of those that hang from each segment, and of the one that leads to it.
    pub hanging: IndexVec<SegmentId, Vec<usize>>,
    pub entering: IndexVec<SegmentId, Option<usize>>,
    /// The least that keeps a segment safe from its own lines, its laterals and its open joints.
    pub safety_cost: IndexVec<SegmentId, f64>,
    open: IndexVec<SegmentId, Vec<End>>,
}

pub struct Lateral {
    pub near: End,
    pub far: SegmentId,
    /// What it costs more to secure it. Zero where that is the cheapest way to keep its damage out.
    pub cost: f64,
}

impl Segments {
    pub fn new(scenario: &Scenario) -> Self {
        let whole = scenario.as_built(&scenario.offers().collect());
        let Zones { zone_of: of_bus, buses } = Zones::of(&whole.feeder);
        let (mut own_lines, mut joints) = (index_vec![Vec::new(); buses.len()], index_vec![Vec::new(); buses.len()]);
        for (id, line) in whole.feeder.built_lines().map(|id| (id, &whole.feeder.lines[id])) {
            if let Some(end) = line.unswitched_ends().next().filter(|_| line.vulnerable) {
                own_lines[of_bus[end]].push(id);
            }
            for bus in [line.from, line.to].into_iter().filter(|_| line.has_switch()) {
                joints[of_bus[bus]].push(End { line: id, bus });
            }
        }
        Self { scenario: scenario.clone(), of_bus, buses, own_lines, joints, dearest_border: f64::INFINITY }
    }

    /// The feeder with `bought` and a switch at each end of every line, on which a storm can damage the joints that are `fragile`.
    ///
    /// **Claim.** If a plan holds that buys no other tie or generator, its trucks hold here with its secure joints hardened.
    /// *Proof:* one damaged line takes out each other joint, and the plan's response to that is one here too.
    pub fn relaxed(&self, bought: impl Iterator<Item = Purchase>, is_fragile: impl Fn(LineId) -> bool) -> Scenario {
        let switches = self.scenario.offers().filter(|offer| offer.is_switch());
        let mut scenario = self.scenario.as_built(&switches.chain(bought).collect()).into_owned();
        for (id, line) in scenario.feeder.lines.iter_mut_enumerated() {
            line.vulnerable = line.has_switch() && is_fragile(id);
            (line.switch_at_from, line.switch_at_to) = (true, true);
        }
        scenario
    }

    pub fn beyond(&self, End { line, bus }: End) -> End {
        End { line, bus: self.scenario.feeder.lines[line].other_end(bus) }
    }

    /// Of a joint, unless it is some segment's own line and paid for there.
    fn needs_hardening(&self, id: LineId) -> bool {
        let line = &self.scenario.feeder.lines[id];
        line.vulnerable && line.unswitched_ends().all(|end| self.scenario.price(Purchase::Switch(id, end)).is_some())
    }

    fn price_of_hardening(&self, line: LineId) -> f64 {
        self.scenario.hardening_cost(line).unwrap_or(f64::INFINITY)
    }

    /// What a joint adds to the cost of its two segments' safety, if it is to be secure.
    pub fn securing_cost(&self, joint: LineId) -> f64 {
        if self.needs_hardening(joint) { self.price_of_hardening(joint) } else { 0.0 }
    }

    /// What it costs to keep the segment at `end` safe from a joint that is not secure: nothing behind a switch, and else a
    /// new one, or the joint's hardening if its other end has a switch.
    pub fn border_cost(&self, end: End) -> f64 {
        let switch = self.scenario.price(Purchase::Switch(end.line, end.bus)).unwrap_or(0.0).min(self.dearest_border);
        if self.scenario.feeder.lines[end.line].has_switch() {
            switch.min(self.securing_cost(end.line))
        } else {
            switch
        }
    }

    /// Adds that to `plan`.
    pub fn border(&self, end: End, plan: &mut Plan) {
        let (switch, line) = (Purchase::Switch(end.line, end.bus), &self.scenario.feeder.lines[end.line]);
        match self.scenario.price(switch) {
            Some(price) if line.has_switch() && self.securing_cost(end.line) <= price => self.secure(end.line, plan),
            Some(_) => _ = plan.bought.insert(switch),
            None => {}
        }
    }

    pub fn secure(&self, joint: LineId, plan: &mut Plan) {
        plan.hardened.extend(self.needs_hardening(joint).then_some(joint));
    }

    /// Whether `plan` leaves the line with a switch at either end.
    pub fn has_switch(&self, plan: &Plan, end: End) -> bool {
        [end, self.beyond(end)].iter().any(|end| plan.has_switch_at(&self.scenario, end.line, end.bus))
    }

    /// For each segment, one of those in its zone under `plan`.
    pub fn zones(&self, plan: &Plan) -> IndexVec<SegmentId, SegmentId> {
        let unswitched = self.joints.iter().flatten().filter(|&&end| !self.has_switch(plan, end));
        let links = unswitched.map(|&end| [end, self.beyond(end)].map(|end| self.of_bus[end.bus].raw()));
        network::groups(self.buses.len(), links).into_iter().map(SegmentId::from_raw).collect()
    }

    /// The segments at the ends of `line` that its damage darkens under `plan`.
    pub fn darkened_by(&self, plan: &Plan, line: LineId) -> impl Iterator<Item = SegmentId> {
        let ends = self.scenario.feeder.lines[line].unswitched_ends();
        ends.filter(move |&bus| !plan.has_switch_at(&self.scenario, line, bus)).map(|bus| self.of_bus[bus])
    }

    pub fn safe_under(&self, plan: &Plan) -> IndexVec<SegmentId, bool> {
        let (zones, mut is_safe) = (self.zones(plan), index_vec![true; self.buses.len()]);
        let darkened = plan.exposed_lines(&self.scenario).flat_map(|line| self.darkened_by(plan, line));
        darkened.for_each(|segment| is_safe[zones[segment]] = false);
        zones.iter().map(|&zone| is_safe[zone]).collect()
    }
}

impl Laterals {
    /// Of the joints among the `dead_ends` of `forest`, which closes every line within a segment. No plan secures the `open` joints.
    pub fn new(segments: &Segments, forest: &Forest, is_dead_end: impl Fn(LineId) -> bool, open: &[LineId]) -> Self {
        let (of_bus, count) = (&segments.of_bus, segments.buses.len());
        let joints = forest.uplinks().filter(|&(bus, up)| of_bus[bus] != of_bus[up.parent] && is_dead_end(up.line));
        let lateral = |(bus, up): (BusId, network::Uplink)| Lateral {
            near: End { line: up.line, bus: up.parent },
            far: of_bus[bus],
            cost: 0.0,
        };
        let mut all: Vec<Lateral> = joints.map(lateral).collect();
        let open: IndexVec<SegmentId, Vec<End>> = segments
            .joints
            .iter()
            .map(|ends| ends.iter().copied().filter(|end| open.contains(&end.line)).collect())
            .collect();
        let own_cost = |(lines, open): (&Vec<LineId>, &Vec<End>)| {
            let hardening = lines.iter().map(|&line| segments.price_of_hardening(line));
            hardening.chain(open.iter().map(|&end| segments.border_cost(end))).sum()
        };
        let mut safety_cost: IndexVec<SegmentId, f64> = segments.own_lines.iter().zip(&open).map(own_cost).collect();
        let (mut hanging, mut entering) = (index_vec![Vec::new(); count], index_vec![None; count]);
        for (place, Lateral { near, far, cost }) in all.iter_mut().enumerate().rev() {
            let (secured, border) =
                (segments.securing_cost(near.line) + safety_cost[*far], segments.border_cost(*near));
            *cost = (secured - border).max(0.0);
            safety_cost[of_bus[near.bus]] += secured.min(border);
            hanging[of_bus[near.bus]].push(place);
            entering[*far] = Some(place);
        }
        Self { all, hanging, entering, safety_cost, open }
    }

    /// Adds to `plan` what keeps `segment` safe from all but its other joints, with the laterals that are `wanted` secure.
    pub fn make_safe(
        &self,
        segments: &Segments,
        segment: SegmentId,
        is_wanted: impl Fn(usize) -> bool,
        plan: &mut Plan,
    ) {
        let mut safe = vec![segment];
        while let Some(segment) = safe.pop() {
            plan.hardened.extend(&segments.own_lines[segment]);
            self.open[segment].iter().for_each(|&end| segments.border(end, plan));
            for &place in &self.hanging[segment] {
                let Lateral { near, far, cost } = self.all[place];
                if cost == 0.0 || is_wanted(place) {
                    segments.secure(near.line, plan);
                    safe.push(far);
                } else {
                    segments.border(near, plan);
                }
            }
        }
    }
}
