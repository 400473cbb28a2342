//! Random feeders small enough to enumerate.

use std::fmt::Write;

use fastrand::Rng;
use itertools::Itertools;

use crate::scenario::{Plan, Scenario, Storm};

/// A rule that a toy makes tight, and otherwise leaves slack.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Tight {
    Voltage,
    Ratings,
    Reactive,
    Profiles,
    Travel,
    Parking,
}

impl Tight {
    pub const ALL: [Self; 6] =
        [Self::Voltage, Self::Ratings, Self::Reactive, Self::Profiles, Self::Travel, Self::Parking];
}

/// The same seed gives the same feeder whatever is tight, so loosening one rule shows whether it binds.
#[derive(Clone, Debug)]
pub struct Toy {
    pub seed: u64,
    pub buses: usize,
    pub trucks: usize,
    /// How many of the trucks are guaranteed. With two, the worst fills need not be a corner.
    pub guaranteed: usize,
    pub sites: usize,
    pub periods: usize,
    pub k: usize,
    pub tight: Vec<Tight>,
}

impl Toy {
    pub fn new(seed: u64) -> Self {
        let mut random = Rng::with_seed(!seed);
        let tight = Tight::ALL.into_iter().filter(|_| random.f64() < 0.35).collect();
        Self { seed, buses: 5, trucks: 2, guaranteed: 1, sites: 2, periods: 3, k: 2, tight }
    }

    pub fn scenario(&self) -> Scenario {
        let mut draw = Draw { random: Rng::with_seed(self.seed), toy: self };
        let text = [draw.study(), draw.buses(), draw.lines(), draw.sources(), draw.fleet()].concat();
        Scenario::parse(&text, "toy").unwrap_or_else(|error| panic!("{error}"))
    }
}

/// Most trucks rented and parked at random, and a few lines hardened.
pub fn random_plan(scenario: &Scenario, random: &mut Rng) -> Plan {
    let sites = scenario.fleet.sites.iter_enumerated();
    let mut places = sites.flat_map(|(id, site)| vec![id; site.parking.min(scenario.fleet.trucks.len())]).collect_vec();
    random.shuffle(&mut places);
    let trucks = scenario.rentable_trucks().filter(|_| random.f64() < 0.85).zip(places).collect();
    Plan { trucks, hardened: scenario.hardenable_lines().filter(|_| random.f64() < 0.2).collect(), ..Plan::default() }
}

/// Up to k lines and any fills above the least, which the guarantee need not allow.
pub fn random_storm(scenario: &Scenario, plan: &Plan, random: &mut Rng) -> Storm {
    let mut exposed = plan.exposed_lines(scenario).collect_vec();
    random.shuffle(&mut exposed);
    let min_fill = scenario.fleet.min_fill;
    let fills = plan.rented().map(|truck| (truck, min_fill + (1.0 - min_fill) * random.f64())).collect();
    Storm { damaged: exposed.into_iter().take(scenario.goal.k).collect(), fills }
}

struct Draw<'a> {
    random: Rng,
    toy: &'a Toy,
}

impl Draw<'_> {
    fn between(&mut self, min: f64, max: f64) -> f64 {
        ((min + (max - min) * self.random.f64()) * 100.0).round() / 100.0
    }

    fn chance(&mut self, probability: f64) -> bool {
        self.random.f64() < probability
    }

    fn if_tight<T>(&self, rule: Tight, tight: T, slack: T) -> T {
        if self.toy.tight.contains(&rule) { tight } else { slack }
    }

    fn profile(&mut self) -> Vec<f64> {
        let varied = (0..self.toy.periods).map(|_| self.between(0.5, 1.6)).collect();
        self.if_tight(Tight::Profiles, varied, vec![1.0; self.toy.periods])
    }

    fn study(&mut self) -> String {
        let (Toy { k, periods, .. }, target, profile) = (self.toy, self.between(0.55, 0.9), self.profile());
        let hours = [0.5, 1.0, 2.0][self.random.usize(..3)];
        format!(
            "format: 1\nname: toy\nstudy: {{k: {k}, target: {target}}}\n\
             horizon: {{periods: {periods}, hours_per_period: {hours}, load_profile: {profile:?}}}\n\
             network:\n  base_kv: 12.47\n  voltage_pu: {{min: 0.95, max: 1.05}}\n"
        )
    }

    fn buses(&mut self) -> String {
        let (mut text, own_profiles) = ("  buses:\n    - {id: 0}\n".to_owned(), self.chance(0.4));
        for bus in 1..self.toy.buses {
            let (p_kw, weight, profile) = (self.between(20.0, 120.0), self.random.u8(1..=4), self.profile());
            let capacitive = self.chance(0.1) && self.if_tight(Tight::Reactive, true, false);
            let q_kvar = p_kw * self.between(0.2, 0.7) * if capacitive { -0.5 } else { 1.0 };
            let profile =
                if self.chance(0.4) && own_profiles { format!(", profile: {profile:?}") } else { String::new() };
            let sensitive = self.chance(0.15) && self.if_tight(Tight::Voltage, true, false);
            let limits = if sensitive { ", voltage_pu: {min: 0.98, max: 1.01}" } else { "" };
            writeln!(text, "    - {{id: {bus}, p_kw: {p_kw}, q_kvar: {q_kvar:.2}, weight: {weight}{profile}{limits}}}")
                .unwrap();
        }
        text
    }

    fn lines(&mut self) -> String {
        let buses = self.toy.buses;
        let mut ends = (1..buses).map(|bus| (self.random.usize(bus.saturating_sub(3)..bus), bus)).collect_vec();
        for _ in 0..self.random.usize(..=buses / 4) {
            let from = self.random.usize(..buses - 1);
            ends.push((from, self.random.usize(from + 1..buses)));
        }
        let mut text = "  lines:\n".to_owned();
        for (index, (from, to)) in ends.into_iter().enumerate() {
            let scale = self.if_tight(Tight::Voltage, 250.0 / buses as f64, 1.0);
            let (r_ohm, x_ohm) = (self.between(0.2, 0.8) * scale, self.between(0.2, 0.6) * scale);
            let ratings =
                format!(", p_max_kw: {}, q_max_kvar: {}", self.between(40.0, 200.0), self.between(30.0, 120.0));
            let ratings = self.if_tight(Tight::Ratings, ratings, String::new());
            let (tie, cost) = (index >= buses - 1, 100 * self.random.u32(60..220));
            let (vulnerable, hardenable) = (self.chance(if tie { 0.3 } else { 0.9 }), self.chance(0.92));
            writeln!(
                text,
                "    - {{id: L{index}, from: {from}, to: {to}, r_ohm: {r_ohm:.3}, x_ohm: {x_ohm:.3}, tie: {tie}, \
                 vulnerable: {vulnerable}, hardenable: {hardenable}, hardening_cost: {cost}{ratings}}}"
            )
            .unwrap();
        }
        text
    }

    fn sources(&mut self) -> String {
        let buses = self.toy.buses;
        let two = self.chance(0.2);
        let p_max_kw = buses as f64 * if two { self.between(25.0, 60.0) } else { 200.0 };
        let mut text = "  substations:\n".to_owned();
        for bus in [0, buses - 1].into_iter().take(1 + usize::from(two)) {
            writeln!(text, "    - {{bus: {bus}, p_max_kw: {p_max_kw:.1}, q_max_kvar: 2000}}").unwrap();
        }
        text += "  generators:\n";
        for generator in 0..1 + buses / 8 {
            let (bus, p_max_kw, scarce) =
                (self.random.usize(1..buses), self.between(10.0, 110.0), self.between(0.0, 20.0));
            let (q_max, q_min) =
                (self.if_tight(Tight::Reactive, scarce, 200.0), if self.chance(0.3) { -20 } else { 0 });
            let limits = format!("p_max_kw: {p_max_kw}, q_max_kvar: {q_max}, q_min_kvar: {q_min}");
            writeln!(text, "    - {{id: G{generator}, bus: {bus}, {limits}}}").unwrap();
        }
        text
    }

    fn fleet(&mut self) -> String {
        let far = self.between(1.0, 3.0);
        let travel_hours = self.if_tight(Tight::Travel, far, 0.1);
        let mut text = format!(
            "fleet:\n  kwh_per_kg: 38.9\n  min_fill: 0.5\n  guaranteed_fill: 0.8\n  travel_hours: {travel_hours}\n  trucks:\n"
        );
        for truck in 0..self.toy.trucks {
            let tank_kg = self.between(3.0, 10.0) * self.toy.periods as f64;
            let (p_max_kw, scarce, road_kg) =
                (self.between(50.0, 200.0), self.between(5.0, 40.0), self.between(0.0, 2.0));
            let (q_max, guaranteed) = (self.if_tight(Tight::Reactive, scarce, 300.0), truck < self.toy.guaranteed);
            let (rent, factor) = (100 * self.random.u32(10..60), self.between(0.7, 1.4));
            writeln!(
                text,
                "    - {{id: T{truck}, tank_kg: {tank_kg:.2}, reserve_kg: 1, p_max_kw: {p_max_kw}, q_max_kvar: {q_max}, \
                 efficiency: 0.52, travel_kg_per_h: {road_kg}, travel_factor: {factor}, rental_cost: {rent}, \
                 guaranteed: {guaranteed}}}"
            )
            .unwrap();
        }
        let mut buses = (1..self.toy.buses).collect_vec();
        self.random.shuffle(&mut buses);
        let parking = self.if_tight(Tight::Parking, 1, self.toy.trucks);
        let sites =
            buses.iter().take(self.toy.sites).map(|bus| format!("{{bus: {bus}, parking: {parking}}}")).join(", ");
        let road =
            format!("{{from: {}, to: {}, hours: {}}}", buses[0], buses[1], travel_hours * self.between(0.3, 1.5));
        text + &format!("  sites: [{sites}]\n  roads: [{road}]\n")
    }
}
