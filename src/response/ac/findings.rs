//! The result of an AC check, as plain data and in words.

use std::collections::BTreeMap;
use std::fmt;

use itertools::Itertools;
use serde::Serialize;

/// Periods count from 1, as users see them.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub struct AcCheck {
    /// `None` when no bus is energised.
    pub min_voltage: Option<VoltageAt>,
    pub max_voltage: Option<VoltageAt>,
    /// The greatest loss of any period.
    pub peak_loss_kw: f64,
    pub loss_kwh: f64,
    /// Periods in which some tree has no AC solution. The other figures leave that tree out.
    pub collapsed_periods: Vec<usize>,
    /// Each broken limit once, in its worst period. The furthest past its limit comes first.
    pub overstretched: Vec<Overstretch>,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct VoltageAt {
    pub pu: f64,
    pub bus: String,
    pub period: usize,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Overstretch {
    pub quantity: Quantity,
    /// The bus, line, source or truck.
    pub name: String,
    pub period: usize,
    pub value: f64,
    pub limit: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Quantity {
    VoltagePu,
    LineKw,
    LineKvar,
    SourceKw,
    SourceKvar,
    HydrogenKg,
    EnergyKwh,
}

impl Quantity {
    fn decimals(self) -> usize {
        if self == Self::VoltagePu { 4 } else { 2 }
    }

    /// An excess too small to show in the printed figures is the solver's rounding, not a finding.
    fn tolerance(self) -> f64 {
        0.1_f64.powi(self.decimals() as i32)
    }
}

impl AcCheck {
    /// Whether every period has an AC solution within all limits.
    pub fn is_clean(&self) -> bool {
        self.collapsed_periods.is_empty() && self.overstretched.is_empty()
    }

    /// One line, such as "0.9712 to 1.0000 pu, 12.3 kWh lost; no limit is broken".
    pub fn summary(&self) -> String {
        if !self.collapsed_periods.is_empty() {
            return format!("the voltage collapses in period {}", self.collapsed_periods.iter().join(", "));
        }
        let (Some(min), Some(max)) = (&self.min_voltage, &self.max_voltage) else {
            return "no bus is energised".into();
        };
        let verdict = match &self.overstretched[..] {
            [] => "no limit is broken".to_string(),
            [only] => only.to_string(),
            [worst, others @ ..] => format!("{worst}, and {} more", others.len()),
        };
        format!("{:.4} to {:.4} pu, {:.1} kWh lost; {verdict}", min.pu, max.pu, self.loss_kwh)
    }
}

impl Overstretch {
    fn excess(&self) -> f64 {
        (self.value - self.limit).abs()
    }

    /// The excess as a share of the limit, or of a modest amount where the limit is near zero.
    fn severity(&self) -> f64 {
        self.excess() / self.limit.abs().max(1e4 * self.quantity.tolerance())
    }
}

impl fmt::Display for Overstretch {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Self { name, value, limit, .. } = self;
        let (kind, verb, unit) = match self.quantity {
            Quantity::VoltagePu => ("bus ", "is at", "pu"),
            Quantity::LineKw => ("line ", "carries", "kW"),
            Quantity::LineKvar => ("line ", "carries", "kvar"),
            Quantity::SourceKw => ("", "gives", "kW"),
            Quantity::SourceKvar => ("", "gives", "kvar"),
            Quantity::HydrogenKg => return write!(f, "{name} is {:.2} kg short of hydrogen", self.excess()),
            Quantity::EnergyKwh => return write!(f, "{name} is {:.2} kWh short", self.excess()),
        };
        write!(f, "{kind}{name} {verb} {value:.*} {unit} (limit {limit})", self.quantity.decimals())
    }
}

/// An [`AcCheck`] in the making. Its methods take periods counted from 0.
#[derive(Default)]
pub struct Findings {
    check: AcCheck,
    worst: BTreeMap<(Quantity, String), Overstretch>,
}

impl Findings {
    pub fn voltage(&mut self, bus: &str, t: usize, pu: f64) {
        let here = || Some(VoltageAt { pu, bus: bus.to_string(), period: t + 1 });
        if self.check.min_voltage.as_ref().is_none_or(|min| pu < min.pu) {
            self.check.min_voltage = here();
        }
        if self.check.max_voltage.as_ref().is_none_or(|max| pu > max.pu) {
            self.check.max_voltage = here();
        }
    }

    /// Holds `value` against its limits, and keeps the worst breach.
    pub fn hold(&mut self, quantity: Quantity, name: &str, t: usize, value: f64, (least, most): (f64, f64)) {
        let limit = value.max(least).min(most);
        if (value - limit).abs() <= quantity.tolerance() {
            return;
        }
        let found = Overstretch { quantity, name: name.to_string(), period: t + 1, value, limit };
        let worst = self.worst.entry((quantity, name.to_string())).or_insert_with(|| found.clone());
        if found.excess() > worst.excess() {
            *worst = found;
        }
    }

    pub fn lose(&mut self, loss_kw: f64, hours: f64) {
        self.check.peak_loss_kw = self.check.peak_loss_kw.max(loss_kw);
        self.check.loss_kwh += loss_kw * hours;
    }

    pub fn collapse(&mut self, t: usize) {
        if self.check.collapsed_periods.last() != Some(&(t + 1)) {
            self.check.collapsed_periods.push(t + 1);
        }
    }

    pub fn finish(self) -> AcCheck {
        let worst_first = self.worst.into_values().sorted_by(|a, b| b.severity().total_cmp(&a.severity()));
        AcCheck { overstretched: worst_first.collect(), ..self.check }
    }
}
