//! The `hazard` section: a wind speed, and the fragility curves that turn it into failure probabilities.

use std::f64::consts::SQRT_2;

use super::fields::{Field, Table};
use super::names::Names;
use crate::scenario::limits;
use crate::scenario::number::Range;

/// The keys by which a line departs from the hazard.
pub const LINE_KEYS: [&str; 2] = ["fragility", "wind_m_s"];

pub struct Hazard {
    wind_m_s: f64,
    curves: Vec<Curve>,
    names: Names<usize>,
}

/// The wind that fells one span is lognormal.
struct Curve {
    median_m_s: f64,
    dispersion: f64,
    span_km: f64,
}

/// The wind at one line, and its curve.
pub struct Exposure<'a> {
    wind_m_s: f64,
    curve: &'a Curve,
}

impl Hazard {
    pub fn read(field: Field) -> Self {
        const KEYS: [&str; 4] = ["id", "median_m_s", "dispersion", "span_km"];
        let hazard = field.table(&["wind_m_s", "curves"]);
        let (mut curves, mut names) = (Vec::new(), Names::new("curve"));
        let list = hazard.require("curves").and_then(|list| list.list(limits::LINES));
        if list.as_ref().is_some_and(Vec::is_empty) {
            hazard.refuse("curves", "the hazard has no curve", format!("add one, with {}", KEYS.join(", ")));
        }
        for table in list.into_iter().flatten().map(|item| item.table(&KEYS)) {
            if let Some(name) = table.require("id").and_then(Field::name) {
                names.define(name, curves.len(), &table, "id");
            }
            let [median_m_s, dispersion, span_km] =
                ["median_m_s", "dispersion", "span_km"].map(|key| table.number(key, Range::Positive));
            curves.push(Curve { median_m_s, dispersion, span_km });
        }
        Self { wind_m_s: hazard.number("wind_m_s", Range::NotNegative), curves, names }
    }

    /// `None` if the curve is at fault, which has been reported.
    pub fn exposure(&self, line: &Table) -> Option<Exposure<'_>> {
        let wind_m_s = line.number_or("wind_m_s", Range::NotNegative, self.wind_m_s);
        let curve = line.get("fragility").map_or(Some(0), |name| self.names.find(name))?;
        Some(Exposure { wind_m_s, curve: self.curves.get(curve)? })
    }
}

impl Exposure<'_> {
    /// The chance that at least one span falls, if each does so by itself.
    pub fn failure_probability(&self, length_km: f64) -> f64 {
        if length_km == 0.0 {
            return 0.0;
        }
        let z = (self.wind_m_s / self.curve.median_m_s).ln() / self.curve.dispersion;
        let upper_tail = |z: f64| libm::erfc(z / SQRT_2) / 2.0;
        // By the smaller tail, so that a faint chance does not round to zero and make the line invulnerable.
        let log_span_stands = if z < 0.0 { (-upper_tail(-z)).ln_1p() } else { upper_tail(z).ln() };
        -(length_km / self.curve.span_km * log_span_stands).exp_m1()
    }
}
