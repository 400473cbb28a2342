//! The `hazard` section: a wind speed, and the fragility curves that turn it into failure probabilities.

use super::fields::{Field, Table};
use super::names::Names;
use crate::scenario::number::Range;
use crate::scenario::{Fragility, limits};

/// The keys by which a line departs from the hazard.
pub const LINE_KEYS: [&str; 2] = ["fragility", "wind_m_s"];

pub struct Hazard {
    wind_m_s: f64,
    curves: Vec<Fragility>,
    names: Names<usize>,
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
            curves.push(Fragility { median_m_s, dispersion, span_km });
        }
        Self { wind_m_s: hazard.number("wind_m_s", Range::NotNegative), curves, names }
    }

    /// The line's curve and wind. `None` if the curve is at fault, which has been reported.
    pub fn exposure(&self, line: &Table) -> Option<(Fragility, f64)> {
        let wind_m_s = line.number_or("wind_m_s", Range::NotNegative, self.wind_m_s);
        let curve = line.get("fragility").map_or(Some(0), |name| self.names.find(name))?;
        Some((*self.curves.get(curve)?, wind_m_s))
    }
}
