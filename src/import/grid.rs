//! A feeder as another tool describes it, reduced to one phase.

use index_vec::IndexVec;
use num_complex::Complex64;

use super::notes::Notes;
use crate::scenario::BusId;

pub const SQRT_3: f64 = 1.732_050_807_568_877_2;

/// Notes that more than one reader makes.
pub const SHUNTS_DROPPED: &str = "dropped capacitors and other shunts";
pub const CHARGING_DROPPED: &str = "dropped the lines' charging capacitance";
pub const STORAGE_DROPPED: &str = "dropped storage";
pub const THREE_WINDINGS: &str = "replaced three-winding transformers by a branch from the first winding to each other";

#[derive(Default)]
pub struct Grid {
    pub name: String,
    pub buses: IndexVec<BusId, Bus>,
    pub branches: Vec<Branch>,
    pub substations: Vec<Substation>,
    pub generators: Vec<Generator>,
    pub notes: Notes,
}

#[derive(Default)]
pub struct Bus {
    pub name: String,
    /// What the file calls it, if that is not its name.
    pub label: String,
    /// Nominal, between phases.
    pub kv: f64,
    pub p_kw: f64,
    pub q_kvar: f64,
    pub limits_pu: Option<[f64; 2]>,
    pub xy: Option<[f64; 2]>,
}

#[derive(Clone)]
pub struct Branch {
    pub label: String,
    pub kind: BranchKind,
    pub from: BusId,
    pub to: BusId,
    /// Per unit on 1 MVA, which is ohms / kV², and so the same from either side of a transformer.
    pub impedance: Complex64,
    /// The `to` end's voltage for 1 pu at the `from` end, with no load.
    pub boost: f64,
    pub rating_kva: Option<f64>,
    pub length_km: Option<f64>,
    pub open: bool,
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

/// `None` where the file sets no limit.
#[derive(Clone, Copy, Default)]
pub struct Limits {
    pub p_max_kw: Option<f64>,
    pub q_min_kvar: Option<f64>,
    pub q_max_kvar: Option<f64>,
}

impl Branch {
    /// Closed, unrated and of unknown length.
    pub fn new(kind: BranchKind, [from, to]: [BusId; 2], impedance: Complex64) -> Self {
        let label = String::new();
        Self { label, kind, from, to, impedance, boost: 1.0, rating_kva: None, length_km: None, open: false }
    }

    /// Its ends, whichever way it runs.
    pub fn ends(&self) -> (BusId, BusId) {
        (self.from.min(self.to), self.from.max(self.to))
    }
}

impl Grid {
    pub fn load_kw(&self) -> f64 {
        self.buses.iter().map(|bus| bus.p_kw).sum()
    }

    /// How a note names `branch`.
    pub fn branch_name(&self, branch: &Branch) -> String {
        format!("{}-{}", self.buses[branch.from].name, self.buses[branch.to].name)
    }
}

/// Two impedances in parallel.
pub fn parallel(a: Complex64, b: Complex64) -> Complex64 {
    if (a + b).norm() == 0.0 { Complex64::ZERO } else { a * b / (a + b) }
}
