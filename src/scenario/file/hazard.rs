//! The `hazard` section: a wind speed, the fragility curves that turn it into failure probabilities, and the cost of repair.

use super::fields::{Field, Table};
use super::names::Names;
use crate::scenario::number::Range;
use crate::scenario::{Fragility, Wind, limits};

/// The keys by which a line departs from the hazard.
pub const LINE_KEYS: [&str; 2] = ["fragility", "wind_m_s"];

pub struct Hazard {
    pub wind: Wind,
    pub curves: Vec<Fragility>,
    names: Names<usize>,
}

/// The hazard and the cost of a repair. Lines with probabilities of their own need only the second.
pub fn read(field: Field, other_wind_m_s: Option<f64>) -> (Option<Hazard>, Option<f64>) {
    let section = field.table(&["wind_m_s", "curves", "repair_cost"]);
    let repair_cost = section.optional_number("repair_cost", Range::NotNegative);
    let has_wind = repair_cost.is_none() || section.get("wind_m_s").or(section.get("curves")).is_some();
    (has_wind.then(|| Hazard::read(&section, other_wind_m_s)), repair_cost)
}

impl Hazard {
    fn read(hazard: &Table, other_wind_m_s: Option<f64>) -> Self {
        const KEYS: [&str; 4] = ["id", "median_m_s", "dispersion", "span_km"];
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
        let own_m_s = hazard.number("wind_m_s", Range::NotNegative);
        let wind = Wind { m_s: other_wind_m_s.unwrap_or(own_m_s), is_override: other_wind_m_s.is_some() };
        Self { wind, curves, names }
    }

    /// The line's curve and wind. `None` if the curve is at fault, which has been reported.
    pub fn exposure(&self, line: &Table) -> Option<(Fragility, f64)> {
        let wind_m_s = line.number_or("wind_m_s", Range::NotNegative, self.wind.m_s);
        let curve = line.get("fragility").map_or(Some(0), |name| self.names.find(name))?;
        Some((*self.curves.get(curve)?, wind_m_s))
    }
}
