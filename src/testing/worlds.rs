//! Small worlds: every feeder of up to four buses, with the score of every storm under every placement of the trucks.
//!
//! A world is a tree, no tie or one, a place or none for a site, a generator and a missing switch, and one of fourteen sets of
//! numbers. The tests take a seeded slice of them. `STORMHOLD_SOAK=20` takes twenty times as many, and `all` every one.
//!
//! In a *market*, a second line lacks switches too. Those, the tie and the generator are for sale.

use std::collections::{BTreeMap, HashMap};
use std::fmt::Write;
use std::sync::{Arc, LazyLock, OnceLock};

use itertools::{Itertools, iproduct};

use super::{enumerate, markets};
use crate::scenario::{Goal, LineId, LineSet, Plan, Purchases, Scenario, SiteId, Storm, Thresholds, TruckId};

/// Of each set of numbers, in the usual slice.
const WORLDS_IN_A_SLICE: u64 = 8;
const MARKETS_IN_A_SLICE: u64 = 1;
const MOST_DAMAGE: usize = 3;
/// More than the full MILP's error, and less than the target's tolerance.
pub const CLEARLY: f64 = 3e-7;
/// The parent of each bus but the substation's, for every rooted tree.
const TREES: [&[usize]; 7] = [&[0], &[0, 0], &[0, 1], &[0, 0, 0], &[0, 0, 1], &[0, 1, 1], &[0, 1, 2]];

/// Each makes some rule bind.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Numbers {
    /// One truck can carry all the load.
    LargeTruck,
    /// It is short of hydrogen, burns some on the road, and has a second site.
    SmallTruck,
    /// One is guaranteed. They share two sites with room for one.
    TwoTrucks,
    Ratings,
    Voltage,
    /// The last bus accepts no voltage as high as the set point, and the load changes.
    OffPeak,
    /// A capacitive load, a capacitor, and sources that are short of kvar.
    Reactive,
    OwnProfiles,
    TwoSubstations,
    Regulator,
    /// One line is free to harden, and one costs 10¹².
    WidePrices,
    /// The first bus has no load, and the last line cannot be hardened.
    EmptyBus,
    /// Each line of the tree has a switch at its far end only, so that several darken one zone.
    FewSwitches,
    /// Voltage binds hard, and the truck has a second site and energy for about one period.
    VoltageAndTank,
}

impl Numbers {
    pub const ALL: [Self; 14] = [
        Self::LargeTruck,
        Self::SmallTruck,
        Self::TwoTrucks,
        Self::Ratings,
        Self::Voltage,
        Self::OffPeak,
        Self::Reactive,
        Self::OwnProfiles,
        Self::TwoSubstations,
        Self::Regulator,
        Self::WidePrices,
        Self::EmptyBus,
        Self::FewSwitches,
        Self::VoltageAndTank,
    ];
}

#[derive(Clone, Copy, Debug)]
struct Design {
    numbers: Numbers,
    parents: &'static [usize],
    tie: Option<(usize, usize)>,
    site: Option<usize>,
    generator: Option<usize>,
    /// A line of the tree, and the switches that it has.
    missing_switch: Option<(usize, &'static str)>,
    /// In a market, another line of the tree, which has no switch.
    market: Option<usize>,
}

type Placement = BTreeMap<TruckId, SiteId>;

pub struct World {
    pub numbers: Numbers,
    /// With a k of three.
    pub scenario: Scenario,
    /// Every legal plan, the cheapest first.
    pub plans: Vec<Plan>,
    /// At the even fills, which are the lowest, since at most one truck is guaranteed.
    scores: HashMap<(Placement, Purchases, LineSet), f64>,
}

/// Few worlds have units that could break a rating once the substation's own zone is dark, so every slice has this one.
const UNITS_BELOW_A_DARK_SUBSTATION: Design = Design {
    numbers: Numbers::Ratings,
    parents: &[0, 1, 2],
    tie: None,
    site: Some(3),
    generator: Some(2),
    missing_switch: Some((0, "to")),
    market: None,
};

type Slice = Vec<(Design, OnceLock<Option<Arc<World>>>)>;

/// The worlds to test in which nothing is for sale. Those of the usual slice are enumerated once for all the tests.
pub fn worlds() -> impl Iterator<Item = Arc<World>> {
    static CHOSEN: LazyLock<Slice> = LazyLock::new(|| {
        let mut chosen = slice(WORLDS_IN_A_SLICE, designs);
        chosen.push((UNITS_BELOW_A_DARK_SUBSTATION, OnceLock::new()));
        chosen
    });
    enumerated(&CHOSEN)
}

pub fn markets() -> impl Iterator<Item = Arc<World>> {
    static CHOSEN: LazyLock<Slice> = LazyLock::new(|| slice(MARKETS_IN_A_SLICE, market_designs));
    enumerated(&CHOSEN)
}

/// So many of each set of numbers.
fn slice<I: Iterator<Item = Design>>(count: u64, designs: fn(Numbers) -> I) -> Slice {
    let slice = |(numbers, seed)| {
        let mut random = fastrand::Rng::with_seed(seed);
        let drawn = designs(numbers).map(|design| (-random.f64().ln() / design.weight(), design));
        let drawn = drawn.sorted_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, design)| design);
        drawn.take(super::soak().map_or(usize::MAX, |factor| (factor * count) as usize))
    };
    Numbers::ALL.into_iter().zip(0..).flat_map(slice).map(|design| (design, OnceLock::new())).collect()
}

fn enumerated(slice: &'static Slice) -> impl Iterator<Item = Arc<World>> {
    slice.iter().filter_map(|(design, world)| world.get_or_init(|| World::new(*design).map(Arc::new)).clone())
}

/// Each offer doubles the work, so the usual slice has four at most.
fn market_designs(numbers: Numbers) -> impl Iterator<Item = Design> {
    let with_a_market = |design: Design| {
        let others = (0..design.parents.len())
            .filter(move |&line| design.missing_switch.is_none_or(|missing| missing.0 != line));
        others.map(move |line| Design { market: Some(line), ..design })
    };
    let offers = |design: &Design| {
        let switches = design.missing_switch.map_or(0, |missing| 1 + usize::from(missing.1 == "none"));
        2 + switches + usize::from(design.tie.is_some()) + usize::from(design.generator.is_some())
    };
    let most_offers = if super::soak() == Some(1) { 4 } else { 6 };
    designs(numbers).filter(move |design| offers(design) <= most_offers).flat_map(with_a_market)
}

fn designs(numbers: Numbers) -> impl Iterator<Item = Design> {
    fn or_none<T>(some: impl Iterator<Item = T>) -> Vec<Option<T>> {
        [None].into_iter().chain(some.map(Some)).collect()
    }
    TREES.into_iter().flat_map(move |parents| {
        let buses = parents.len() + 1;
        let switches = or_none(iproduct!(0..parents.len(), ["none", "from", "to"]));
        iproduct!(or_none((0..buses).tuple_combinations()), or_none(0..buses), or_none(1..buses), switches).map(
            move |(tie, site, generator, missing_switch)| Design {
                numbers,
                parents,
                tie,
                site,
                generator,
                missing_switch,
                market: None,
            },
        )
    })
}

impl World {
    /// `None` if validation refuses it, as it does two substations in one zone.
    fn new(design: Design) -> Option<Self> {
        let scenario = match Scenario::parse(&design.text(), "world") {
            Err(error) if error.to_string().contains("no switch lies between") => return None,
            parsed => parsed.unwrap_or_else(|error| panic!("{design:?}: {error}")),
        };
        let mut world =
            Self { numbers: design.numbers, plans: enumerate::plans(&scenario), scenario, scores: HashMap::new() };
        let score = |(plan, storm): (&Plan, Storm)| {
            let served = markets::served(&world.scenario, plan, &storm, enumerate::served_plainly);
            ((plan.trucks.clone(), plan.bought.clone(), storm.damaged), served)
        };
        world.scores = world.scenes().map(score).collect();
        Some(world)
    }

    /// The plans that harden nothing.
    pub fn placements(&self) -> impl Iterator<Item = &Plan> {
        self.plans.iter().filter(|plan| plan.hardened.is_empty())
    }

    /// Every placement with every storm.
    pub fn scenes(&self) -> impl Iterator<Item = (&Plan, Storm)> {
        self.placements().flat_map(|plan| self.storms(plan, MOST_DAMAGE).map(move |storm| (plan, storm)))
    }

    pub fn storms<'a>(&'a self, plan: &'a Plan, k: usize) -> impl Iterator<Item = Storm> + 'a {
        let damage = plan.exposed_lines(&self.scenario).powerset().filter(move |lines| lines.len() <= k);
        damage.map(|lines| Storm::new(&lines, self.scenario.fleet.even_fills(plan.rented())))
    }

    pub fn served<'a>(&self, plan: &Plan, damaged: impl IntoIterator<Item = &'a LineId>) -> f64 {
        self.scores[&(plan.trucks.clone(), plan.bought.clone(), damaged.into_iter().copied().collect())]
    }

    pub fn worst_served(&self, plan: &Plan, k: usize) -> f64 {
        self.storms(plan, k).map(|storm| self.served(plan, &storm.damaged)).fold(1.0, f64::min)
    }

    /// The study in which `share` just passes, as far as a target can ask for it.
    pub fn study(&self, k: usize, share: f64, thresholds: Thresholds) -> Scenario {
        let goal = self.scenario.goal;
        let goal = Goal { k, target: (share + (goal.target - goal.passing_share())).min(1.0), ..goal };
        Scenario { goal, thresholds, ..self.scenario.clone() }
    }

    /// Every k with every target at which some plan holds with only `spare` to spare, and with the plans that then hold.
    pub fn studies(&self, spare: f64) -> impl Iterator<Item = (Scenario, Vec<&Plan>)> {
        (1..=MOST_DAMAGE).flat_map(move |k| {
            let worst = self.plans.iter().map(|plan| (plan, self.worst_served(plan, k))).collect_vec();
            let shares = worst.iter().map(|plan| plan.1).filter(|&share| share > 0.01).sorted_by(f64::total_cmp);
            shares.dedup_by(|a, b| b - a < 10.0 * CLEARLY).map(move |share| {
                let holding = worst.iter().filter(|plan| plan.1 >= share).map(|plan| plan.0).collect();
                (self.study(k, share - spare, Thresholds::USUAL), holding)
            })
        })
    }
}

impl Design {
    fn is(&self, numbers: Numbers) -> bool {
        self.numbers == numbers
    }

    /// How likely it is to be in a slice. Most worlds have every part, and a slice should lack each as often as it has it.
    fn weight(&self) -> f64 {
        let lacking =
            [(self.tie.is_none(), 6.0), (self.generator.is_none(), 3.0), (self.missing_switch.is_none(), 9.0)];
        lacking.into_iter().filter(|part| part.0 && self.market.is_none()).map(|part| part.1).product()
    }

    fn text(&self) -> String {
        let horizon = match self.numbers {
            Numbers::OffPeak => "periods: 2, load_profile: [0.1, 1]",
            Numbers::SmallTruck | Numbers::TwoTrucks => "periods: 3",
            Numbers::OwnProfiles => "periods: 4, load_profile: [0.5, 1.5, 1, 0.8]",
            _ => "periods: 2",
        };
        format!(
            "study: {{k: {MOST_DAMAGE}, target: 0.5}}\nhorizon: {{{horizon}}}\nnetwork:\n  base_kv: 10\n  \
             voltage_pu: {{min: 0.95, max: 1.05}}\n{}{}{}{}",
            self.buses(),
            self.lines(),
            self.sources(),
            self.fleet()
        )
    }

    fn buses(&self) -> String {
        let mut text = "  buses:\n    - {id: 0}\n".to_owned();
        for (bus, (p_kw, weight)) in (1..=self.parents.len()).zip([(100, 5), (300, 1), (60, 2)]) {
            let is_last = bus == self.parents.len();
            let p_kw = if self.is(Numbers::EmptyBus) && bus == 1 && !is_last { 0 } else { p_kw };
            let q_kvar = if self.is(Numbers::Reactive) && bus == 2 { -p_kw / 4 } else { p_kw / 2 };
            let more = match self.numbers {
                Numbers::OffPeak if is_last => ", voltage_pu: {max: 0.9975}",
                Numbers::OwnProfiles if bus == 1 => ", profile: [3, 0.5, 0.4, 2]",
                _ => "",
            };
            writeln!(text, "    - {{id: {bus}, p_kw: {p_kw}, q_kvar: {q_kvar}, weight: {weight}{more}}}").unwrap();
        }
        text
    }

    fn lines(&self) -> String {
        let mut text = "  lines:\n".to_owned();
        let ends = self.parents.iter().copied().zip(1..).chain(self.tie);
        for (line, (from, to)) in ends.enumerate() {
            let tie = line == self.parents.len();
            let prices: [u64; 4] =
                if self.is(Numbers::WidePrices) { [1_000_000_000_000, 510, 0, 730] } else { [3000, 510, 1100, 730] };
            let (ohm, more) = match self.numbers {
                Numbers::Ratings | Numbers::OwnProfiles => (0.1, ", p_max_kw: 250, q_max_kvar: 110"),
                Numbers::Regulator if line == 1 => (14.0, ", regulator_pu: 0.02"),
                Numbers::Voltage | Numbers::Regulator => (14.0, ""),
                Numbers::VoltageAndTank => (24.0, ""),
                Numbers::OffPeak => (4.0, ""),
                Numbers::EmptyBus if line + 1 == self.parents.len() => (0.1, ", hardenable: false"),
                _ => (0.1, ""),
            };
            let usual = if self.is(Numbers::FewSwitches) && !tie { "to" } else { "both" };
            let switches = self.missing_switch.filter(|missing| missing.0 == line).map_or(usual, |missing| missing.1);
            let (switches, offer) = match self.market {
                None => (switches, String::new()),
                Some(_) if tie => (switches, ", build_cost: 290".into()),
                Some(bare) => {
                    (if line == bare { "none" } else { switches }, format!(", switch_cost: {}", [170, 640, 330][line]))
                }
            };
            writeln!(
                text,
                "    - {{id: L{line}, from: {from}, to: {to}, r_ohm: {ohm}, x_ohm: {}, tie: {tie}, vulnerable: true, \
                 hardening_cost: {}, switches: {switches}{more}{offer}}}",
                ohm / 2.0,
                prices[if tie { 3 } else { line }]
            )
            .unwrap();
        }
        text
    }

    fn sources(&self) -> String {
        let (q_kvar, last) = (if self.is(Numbers::Reactive) { 20 } else { 900 }, self.parents.len());
        let mut text = match self.numbers {
            Numbers::TwoSubstations => format!(
                "  substations: [{{bus: 0, p_max_kw: 250, q_max_kvar: 900}}, {{bus: {last}, p_max_kw: 220, q_max_kvar: 900}}]\n"
            ),
            _ => format!("  substations: [{{bus: 0, p_max_kw: 900, q_max_kvar: {q_kvar}}}]\n"),
        };
        if let Some(bus) = self.generator {
            writeln!(
                text,
                "  generators: [{{id: G, bus: {bus}, p_max_kw: 80, q_max_kvar: {q_kvar}, q_min_kvar: -10{}}}]",
                self.market.map_or("", |_| ", build_cost: 370")
            )
            .unwrap();
        }
        if self.is(Numbers::Reactive) {
            writeln!(text, "  capacitors: [{{id: C, bus: {last}, q_kvar: 15}}]").unwrap();
        }
        text
    }

    fn fleet(&self) -> String {
        const HYDROGEN: &str = "p_max_kw: 200, q_max_kvar: 200, efficiency: 0.5, reserve_kg: 1, travel_kg_per_h: 2";
        let Some(site) = self.site else { return String::new() };
        let (trucks, sites) = match self.numbers {
            Numbers::SmallTruck => (format!("{{id: A, tank_kg: 30, {HYDROGEN}, rental_cost: 400}}"), 2),
            Numbers::TwoTrucks => {
                let second = format!("{{id: B, tank_kg: 14, {HYDROGEN}, rental_cost: 260}}");
                (format!("{{id: A, tank_kg: 30, {HYDROGEN}, rental_cost: 400, guaranteed: true}}, {second}"), 2)
            }
            Numbers::VoltageAndTank => {
                ("{id: A, energy_kwh: 250, p_max_kw: 500, q_max_kvar: 500, rental_cost: 400}".into(), 2)
            }
            Numbers::Reactive => {
                ("{id: A, energy_kwh: 700, p_max_kw: 500, q_max_kvar: 30, rental_cost: 400}".into(), 1)
            }
            _ => ("{id: A, energy_kwh: 1000, p_max_kw: 500, q_max_kvar: 500, rental_cost: 400}".into(), 1),
        };
        let sites = (0..sites).map(|next| format!("{{bus: {}, parking: 1}}", (site + next) % (self.parents.len() + 1)));
        format!(
            "fleet: {{kwh_per_kg: 39, min_fill: 0.5, guaranteed_fill: 0.8, trucks: [{trucks}], sites: [{}]}}\n",
            sites.format(", ")
        )
    }
}

#[test]
fn there_is_a_world_for_each_place_of_each_part() {
    // By buses: trees × ties × sites × generators × switches.
    assert_eq!(designs(Numbers::Ratings).count(), 2 * 3 * 2 * 4 + 2 * 4 * 4 * 3 * 7 + 4 * 7 * 5 * 4 * 10);
}

#[test]
fn in_some_market_each_kind_of_purchase_is_the_cheapest_way() {
    let mut kinds = Vec::new();
    for world in markets() {
        kinds.extend(world.studies(CLEARLY).flat_map(|(_, holding)| &holding[0].bought).map(|each| each.measure()));
    }
    let counts = kinds.into_iter().counts();
    assert!(counts.len() == 3 && counts.values().all(|&count| count >= 20), "{counts:?}");
}
