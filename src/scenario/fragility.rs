//! How likely a wind is to bring a line down.

use std::f64::consts::SQRT_2;

/// The wind that fells one span is lognormal.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Fragility {
    pub median_m_s: f64,
    pub dispersion: f64,
    pub span_km: f64,
}

impl Fragility {
    /// The chance that at least one span falls, if each does so by itself.
    pub fn failure_probability(&self, wind_m_s: f64, length_km: f64) -> f64 {
        if length_km == 0.0 {
            return 0.0;
        }
        let z = (wind_m_s / self.median_m_s).ln() / self.dispersion;
        let upper_tail = |z: f64| libm::erfc(z / SQRT_2) / 2.0;
        // By the smaller tail, so that a faint chance does not round to zero and make the line invulnerable.
        let log_span_stands = if z < 0.0 { (-upper_tail(-z)).ln_1p() } else { upper_tail(z).ln() };
        -(length_km / self.span_km * log_span_stands).exp_m1()
    }
}
