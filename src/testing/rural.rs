//! Random feeders shaped like real ones, with long chains, empty buses and ties, and still small enough to enumerate.

use std::fmt::Write;

use fastrand::Rng;
use itertools::Itertools;
use petgraph::unionfind::UnionFind;

use crate::scenario::{BusId, Scenario, Source, SourceKind};

#[derive(Clone, Copy, Debug)]
pub struct Rural {
    pub seed: u64,
    pub buses: usize,
    pub ties: usize,
    pub k: usize,
    pub trucks: usize,
    pub has_generator: bool,
    /// Whether voltage and ratings can bind.
    pub has_limits: bool,
}

impl Rural {
    pub fn new(seed: u64) -> Self {
        Self {
            seed,
            buses: 16,
            ties: seed as usize % 4,
            k: 2 + seed as usize % 2,
            trucks: 0,
            has_generator: false,
            has_limits: false,
        }
    }

    pub fn scenario(&self) -> Scenario {
        let (mut random, buses) = (Rng::with_seed(self.seed), self.buses);
        let target = 0.5 + 0.4 * random.f64();
        let profile = if self.seed % 5 == 4 { "[0.7, 1.2, 1]" } else { "[1, 1, 1]" };
        let mut text = format!(
            "study: {{k: {}, target: {target:.3}}}\nhorizon: {{periods: 3, load_profile: {profile}}}\nnetwork:\n  base_kv: 10\n  \
             voltage_pu: {{min: 0.95, max: 1.05}}\n  substations: [{{bus: 0, p_max_kw: 9000, q_max_kvar: 9000}}]\n  buses:\n    - {{id: 0}}\n",
            self.k
        );
        for bus in 1..buses {
            let p_kw = if bus > 1 && random.f64() < 0.3 { 0 } else { random.u32(10..90) };
            let weight = if random.f64() < 0.2 { random.u8(2..9) } else { 1 };
            writeln!(text, "    - {{id: {bus}, p_kw: {p_kw}, q_kvar: {}, weight: {weight}}}", p_kw / 3).unwrap();
        }
        text += "  lines:\n";
        let mut ends =
            (1..buses).map(|bus| (if random.f64() < 0.7 { bus - 1 } else { random.usize(..bus) }, bus)).collect_vec();
        ends.extend((0..self.ties).map(|_| (random.usize(..buses / 2), random.usize(buses / 2..buses))));
        for (index, (from, to)) in ends.into_iter().enumerate() {
            let (tie, r_ohm) = (index >= buses - 1, if self.has_limits { 3.0 + 9.0 * random.f64() } else { 0.001 });
            let rating = if self.has_limits && random.f64() < 0.2 {
                format!(", p_max_kw: {}", random.u32(100..400))
            } else {
                String::new()
            };
            let (vulnerable, cost) = (random.f64() < if tie { 0.2 } else { 0.85 }, 100 * random.u32(5..60));
            let keys = format!(
                "r_ohm: {r_ohm:.3}, x_ohm: {:.3}, tie: {tie}, vulnerable: {vulnerable}, hardening_cost: {cost}{rating}",
                r_ohm / 2.0
            );
            writeln!(text, "    - {{id: L{index}, from: {from}, to: {to}, {keys}}}").unwrap();
        }
        if self.has_generator {
            writeln!(
                text,
                "  generators: [{{id: G, bus: {}, p_max_kw: {}, q_max_kvar: 90}}]",
                random.usize(1..buses),
                random.u32(20..120)
            )
            .unwrap();
        }
        if self.trucks > 0 {
            let truck = format!(
                "tank_kg: {}, p_max_kw: 150, q_max_kvar: 90, efficiency: 0.5, travel_kg_per_h: 0.5, rental_cost: {}",
                random.u32(6..30),
                100 * random.u32(3..25)
            );
            let trucks = (0..self.trucks).map(|id| format!("{{id: T{id}, {truck}}}")).join(", ");
            let sites = [1..buses / 2, buses / 2..buses]
                .map(|buses| format!("{{bus: {}, parking: 1}}", random.usize(buses)))
                .join(", ");
            writeln!(
                text,
                "fleet: {{kwh_per_kg: 38.9, min_fill: 0.7, guaranteed_fill: 0.9, trucks: [{trucks}], sites: [{sites}]}}"
            )
            .unwrap();
        }
        Scenario::parse(&text, "rural").unwrap_or_else(|error| panic!("{error}"))
    }
}

/// The scenario with switches taken away, and with regulators, a capacitor and a truck that always starts full.
pub fn with_equipment(mut scenario: Scenario, seed: u64) -> Scenario {
    let (feeder, mut random) = (&mut scenario.feeder, Rng::with_seed(!seed));
    // No loop may lack a switch, nor may a path between substations.
    let mut zones = UnionFind::new(feeder.buses.len());
    feeder.substation_buses().tuple_windows().for_each(|(a, b)| _ = zones.union(a.index(), b.index()));
    for line in &mut feeder.lines {
        (line.switch_at_from, line.switch_at_to) = match random.u8(..6) {
            0 | 1 if !line.tie && zones.union(line.from.index(), line.to.index()) => (false, false),
            2 => (true, false),
            3 if random.bool() => (false, true),
            _ => (true, true),
        };
        line.regulator_pu = if random.f64() < 0.15 { 0.05 * random.f64() } else { 0.0 };
    }
    let (bus, q_max_kvar) = (BusId::new(random.usize(1..feeder.buses.len())), 60.0 * random.f64());
    feeder.sources.push(Source {
        name: "C".into(),
        kind: SourceKind::Capacitor,
        bus,
        p_max_kw: 0.0,
        q_min_kvar: 0.0,
        q_max_kvar,
    });
    if let Some(truck) = scenario.fleet.trucks.iter_mut().find(|truck| !truck.guaranteed).filter(|_| random.bool()) {
        (truck.reserve_kg, truck.travel_kg_per_h, truck.efficiency) = (0.0, 0.0, 1.0);
        truck.tank_kg /= 2.0;
        truck.energy_kwh = Some(truck.tank_kg * scenario.fleet.kwh_per_kg);
    }
    scenario
}
