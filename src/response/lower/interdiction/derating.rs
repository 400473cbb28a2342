//! Chooses what the units may give in a piece without a substation: it scales them down until `unfed` finds no breach.

use super::exposure::Exposure;
use super::fed::Shares;
use super::loads::Unit;
use super::unfed::{Regions, Service};

/// Flows that load limits do not fall with the supply, so each pass takes at least this share off a unit to blame.
const LEAST_DERATING: f64 = 0.1;
/// If a limit is still broken after this many, all units are switched off.
const MOST_PASSES: usize = 12;

pub fn derate(exposure: &Exposure, shares: Shares) -> Option<Service> {
    let (Exposure { shape, units, .. }, regions) = (exposure, Regions::new(exposure, shares));
    let mut sizes: Vec<f64> = units.iter().map(|unit| unit.size).collect();
    for pass in 0..MOST_PASSES {
        let factors = match regions.check(&sizes) {
            Ok(service) => return Some(service),
            Err(factors) => factors,
        };
        for ((size, unit), factor) in sizes.iter_mut().zip(units).zip(factors).filter(|(_, factor)| *factor < 1.0) {
            let factor = if pass == 0 { factor } else { factor.min(1.0 - LEAST_DERATING) };
            *size = factor * shape.size_from(&Unit { size: *size, ..*unit }, shape.shape.len() - 1);
        }
    }
    regions.check(&vec![0.0; sizes.len()]).ok()
}
