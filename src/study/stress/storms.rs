//! Likely storms: each vulnerable line fails by itself, with its own probability.

use index_vec::IndexVec;
use itertools::Itertools;
use rustc_hash::FxHashMap;

use crate::network;
use crate::scenario::{Feeder, LineId, Plan, Scenario};

/// Each line that can fail with its probability, or how to give those that are missing.
pub fn probabilities(scenario: &Scenario) -> Result<Vec<(LineId, f64)>, String> {
    let lines = &scenario.feeder.lines;
    let (known, missing): (Vec<_>, Vec<_>) = scenario
        .feeder
        .vulnerable_lines()
        .map(|line| lines[line].failure_probability.map(|p| (line, p)).ok_or(line))
        .partition_result();
    let others = if missing.len() > 1 { format!(", nor have {} more", missing.len() - 1) } else { String::new() };
    missing.first().map_or(Ok(known), |&line| {
        Err(format!(
            "the vulnerable line {} has no failure probability{others}; give each a `failure_probability`, or give the \
             scenario a `hazard` with a wind speed and a fragility curve",
            lines[line].name
        ))
    })
}

/// How many lines a likely storm damages in the mean, unless some line has no probability.
pub fn mean_damage(scenario: &Scenario, plan: &Plan) -> Option<f64> {
    let exposed = probabilities(&scenario.as_built(&plan.bought))
        .ok()?
        .into_iter()
        .filter(|(line, _)| !plan.hardened.contains(line));
    Some(exposed.fold(0.0, |sum, (_, chance)| sum + chance))
}

/// The lines that fail in one storm after another, if none is hardened.
pub fn draw(probabilities: &[(LineId, f64)], seed: u64) -> impl Iterator<Item = Vec<LineId>> {
    let mut random = fastrand::Rng::with_seed(seed);
    std::iter::repeat_with(move || {
        probabilities.iter().filter(|&&(_, chance)| random.f64() < chance).map(|&(line, _)| line).collect()
    })
}

/// For each line, the first whose damage takes the same out of service. All that darken one zone do.
pub struct AlikeLines(IndexVec<LineId, LineId>);

impl AlikeLines {
    pub fn of(feeder: &Feeder) -> Self {
        let (zones, mut firsts) = (network::zones(feeder), FxHashMap::default());
        let mut alike: IndexVec<LineId, LineId> = feeder.lines.indices().collect();
        for line in feeder.vulnerable_lines() {
            if let Some(end) = feeder.lines[line].unswitched_ends().next() {
                alike[line] = *firsts.entry(zones[end]).or_insert(line);
            }
        }
        Self(alike)
    }

    /// Damage with the same effect, which many storms share.
    pub fn damage(&self, damaged: impl Iterator<Item = LineId>) -> Vec<LineId> {
        damaged.map(|line| self.0[line]).sorted().dedup().collect()
    }
}
