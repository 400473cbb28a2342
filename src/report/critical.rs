//! Which loads to mark as critical.

use crate::scenario::{Bus, Feeder};

/// A load is critical if its weight is above that of the average kilowatt that counts.
#[derive(Clone, Copy)]
pub struct Critical {
    mean_weight: f64,
    /// Whether there is such a load, so that a share of weighted load is not the share of kilowatts.
    pub exists: bool,
}

impl Critical {
    pub fn of(feeder: &Feeder) -> Self {
        let scored = feeder.buses.iter().filter(|bus| bus.weight > 0.0);
        let (weighted_kw, kw) = scored.fold((0.0, 0.0), |sum, bus| (sum.0 + bus.weight * bus.p_kw, sum.1 + bus.p_kw));
        // The margin keeps rounding from making equal weights differ from their mean.
        let unknown = Self { mean_weight: weighted_kw / kw * (1.0 + 1e-9), exists: false };
        Self { exists: feeder.buses.iter().any(|bus| unknown.includes(bus)), ..unknown }
    }

    pub fn includes(self, bus: &Bus) -> bool {
        bus.p_kw > 0.0 && bus.weight > self.mean_weight
    }
}
