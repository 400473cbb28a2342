//! A feeder as another tool describes it, reduced to one phase.

use index_vec::IndexVec;
use num_complex::Complex64;

use super::notes::Notes;
use crate::scenario::BusId;

pub const SQRT_3: f64 = 1.732_050_807_568_877_2;

/// A set point outside this range is misread, or a mistake in the file.
pub const LIKELY_SET_PU: std::ops::Range<f64> = 0.8..1.2;

/// The voltage limits where a file gives none.
pub const USUAL_LIMITS_PU: [f64; 2] = [0.9, 1.1];

/// Notes that more than one reader makes.
pub const BALANCED: &str =
    "reduced the phases to a balanced equivalent: loads summed by bus at constant power, imbalance left out";
pub const SOURCE_IMPEDANCE_DROPPED: &str = "dropped the source impedance, so a substation holds its voltage";
pub const UNREACHED: &str = "assumed the source's voltage at buses that nothing connects to it";
pub const SHUNTS_DROPPED: &str = "dropped shunts other than capacitors";
pub const WEATHER_DROPPED: &str = "dropped solar and wind, on which nobody can count in a storm";
pub const CHARGING_DROPPED: &str = "dropped the lines' charging capacitance";
pub const STORAGE_DROPPED: &str = "dropped storage";
pub const THREE_WINDINGS: &str = "replaced three-winding transformers by a branch from the first winding to each other";

/// Twice what an overhead line has. Most screened cables have ten to forty times as much.
pub const LEAST_CABLE_NF_PER_KM: f64 = 20.0;
/// The same over the reactance, which needs no unit of length. An overhead line has 15 to 50.
pub const LEAST_CABLE_NF_PER_OHM: f64 = 120.0;

index_vec::define_index_type! {
    pub struct BranchId = u32;
}

#[derive(Default)]
pub struct Grid {
    pub name: String,
    pub buses: IndexVec<BusId, Bus>,
    pub branches: IndexVec<BranchId, Branch>,
    pub substations: Vec<Substation>,
    pub generators: Vec<Generator>,
    pub capacitors: Vec<Capacitor>,
    /// The switches, fuses, reclosers and breakers that the file lists.
    pub listed_switches: usize,
    /// The coordinate system, if the file declares one.
    pub crs: Option<String>,
    pub notes: Notes,
}

#[derive(Default)]
pub struct Bus {
    pub name: String,
    /// What the file calls it, if that is not its name.
    pub label: String,
    /// Nominal, between phases.
    pub kv: f64,
    /// `None` where the file does not tell the phases apart.
    pub phases: Option<usize>,
    pub p_kw: f64,
    pub q_kvar: f64,
    /// Of the loads whose customers the file counts.
    pub customers: f64,
    /// How many other loads it has.
    pub uncounted_loads: usize,
    /// Its load stands for the substation's other feeders, and is not scored.
    pub is_lump: bool,
    pub limits_pu: Option<[f64; 2]>,
    pub xy: Option<[f64; 2]>,
}

#[derive(Clone)]
pub struct Branch {
    /// How notes refer to it.
    pub label: String,
    /// Its own, if the file gives it one.
    pub name: Option<String>,
    pub kind: BranchKind,
    pub from: BusId,
    pub to: BusId,
    pub phases: usize,
    /// Per unit on 1 MVA, which is ohms / kV², and so the same from either side of a transformer.
    pub impedance: Complex64,
    /// The `to` end's voltage for 1 pu at the `from` end, with no load.
    pub boost: f64,
    pub rating_kva: Option<f64>,
    pub length_km: Option<f64>,
    pub open: bool,
    pub is_buried: bool,
    /// Whether there is a switch at the `from` end, and at the `to` end.
    pub switches: [bool; 2],
    pub regulator: Option<Regulator>,
}

#[derive(Clone, Copy)]
pub struct Regulator {
    pub range_pu: f64,
    pub set_pu: Option<f64>,
    /// It raises its set point by the drop across this impedance, in the branch's units.
    pub compensation: Complex64,
    /// Where it holds the set point, if not at its own output.
    pub held_bus: Option<BusId>,
}

impl Regulator {
    /// A scenario's range is the same both ways, so it is the narrower side, unless the taps lie on one side only.
    pub fn new(down_pu: f64, up_pu: f64, set_pu: Option<f64>) -> Option<Self> {
        let range_pu = if down_pu.min(up_pu) > 0.0 { down_pu.min(up_pu) } else { down_pu.max(up_pu) };
        (range_pu > 0.0).then_some(Self {
            range_pu: range_pu.min(1.0),
            set_pu,
            compensation: Complex64::ZERO,
            held_bus: None,
        })
    }
}

/// A storm can damage only lines. When parallel branches merge, the later kind prevails.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum BranchKind {
    Switch,
    Line,
    Transformer,
}

pub struct Substation {
    pub bus: BusId,
    pub set_point_pu: f64,
    pub limits: Limits,
}

pub struct Generator {
    pub name: String,
    pub bus: BusId,
    pub p_max_kw: f64,
    pub q_min_kvar: Option<f64>,
    pub q_max_kvar: Option<f64>,
}

pub struct Capacitor {
    pub name: String,
    pub bus: BusId,
    pub q_kvar: f64,
}

/// `None` where the file sets no limit.
#[derive(Clone, Copy, Default)]
pub struct Limits {
    pub p_max_kw: Option<f64>,
    pub q_min_kvar: Option<f64>,
    pub q_max_kvar: Option<f64>,
}

impl Bus {
    pub fn has_three_phases(&self) -> bool {
        self.phases.is_none_or(|phases| phases >= 3)
    }

    pub fn load_kva(&self) -> Complex64 {
        Complex64::new(self.p_kw, self.q_kvar)
    }

    /// One for each load, unless the file counts them.
    pub fn all_customers(&self) -> f64 {
        let customers = self.customers + self.uncounted_loads as f64;
        if customers == 0.0 && self.p_kw > 0.0 { 1.0 } else { customers }
    }

    pub fn scored_kw(&self) -> f64 {
        if self.is_lump { 0.0 } else { self.p_kw }
    }
}

impl Branch {
    /// Three-phase, closed, unrated and of unknown length.
    pub fn new(kind: BranchKind, [from, to]: [BusId; 2], impedance: Complex64) -> Self {
        Self {
            label: String::new(),
            name: None,
            kind,
            from,
            to,
            phases: 3,
            impedance,
            boost: 1.0,
            rating_kva: None,
            length_km: None,
            open: false,
            is_buried: false,
            switches: [false; 2],
            regulator: None,
        }
    }

    pub fn is_vulnerable(&self) -> bool {
        self.kind == BranchKind::Line && !self.is_buried && !self.open
    }

    /// Its ends, whichever way it runs.
    pub fn ends(&self) -> (BusId, BusId) {
        (self.from.min(self.to), self.from.max(self.to))
    }
}

impl Grid {
    pub fn scored_load_kw(&self) -> f64 {
        self.buses.iter().map(Bus::scored_kw).sum()
    }

    /// A balanced model would let any tie feed all that lies beyond it, though it can feed only the phases it joins. So `branch`
    /// comes with how many of its ends would get all their phases through it from the other.
    pub fn add_by_phases(&mut self, branch: Branch, ends_fed_in_full: usize) {
        match ends_fed_in_full {
            0 => return self.notes.major("dropped ties that can feed neither end on all its phases", &branch.label),
            1 => self.notes.major(
                "kept ties that lack a phase of one end, so that a back-feed to it is overstated",
                &branch.label,
            ),
            _ => {}
        }
        self.branches.push(branch);
    }

    /// How a note names `branch`.
    pub fn branch_name(&self, branch: &Branch) -> String {
        format!("{}-{}", self.buses[branch.from].name, self.buses[branch.to].name)
    }
}

/// Whether a generator's type or name says that it runs on sun or wind.
pub fn depends_on_weather(label: &str) -> bool {
    const WORDS: [&str; 8] = ["pv", "wp", "wt", "wtg", "wka", "wind", "windfarm", "windpark"];
    const STEMS: [&str; 6] = ["solar", "photovolt", "pvsys", "pvfarm", "windturbine", "renewable"];
    let label = label.to_lowercase();
    has_word(&label, &WORDS) || STEMS.iter().any(|stem| label.contains(stem))
}

/// Whether a generator's type or name says that it is a battery, which runs out.
pub fn is_storage(label: &str) -> bool {
    has_word(label, &["battery", "batt", "bess", "ess", "storage"])
}

fn has_word(label: &str, words: &[&str]) -> bool {
    label.split(|c: char| !c.is_alphabetic()).any(|word| words.iter().any(|known| word.eq_ignore_ascii_case(known)))
}

/// What a line can carry at `amps` in each phase, with `kv` between phases.
pub fn rating_kva(amps: f64, kv: f64, phases: usize) -> f64 {
    amps * kv / SQRT_3 * phases as f64
}

/// What a generator can give. One that stands by, at next to no output, can give its rating.
pub fn capacity_kw(output_kw: f64, rating_kva: Option<f64>) -> f64 {
    const IDLE_SHARE: f64 = 0.05;
    rating_kva.filter(|kva| (0.0..IDLE_SHARE * kva).contains(&output_kw)).unwrap_or(output_kw)
}

/// Two impedances in parallel.
pub fn parallel(a: Complex64, b: Complex64) -> Complex64 {
    if (a + b).norm() == 0.0 { Complex64::ZERO } else { a * b / (a + b) }
}

/// `number` to so many significant digits.
pub fn rounded(number: f64, digits: usize) -> f64 {
    format!("{number:.*e}", digits - 1).parse().unwrap_or(number) + 0.0
}
