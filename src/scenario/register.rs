//! What a utility knows of its feeder beyond the physics. No search reads it.

use index_vec::IndexVec;

use super::{BusId, Fragility, LineId};

/// Longitude and latitude, in degrees.
pub const DEGREES_CRS: &str = "EPSG:4326";

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Register {
    /// In the utility's own model. Two lines may share one.
    pub line_names: IndexVec<LineId, Option<String>>,
    pub accounts: IndexVec<BusId, Account>,
    /// The coordinate system of the buses' positions.
    pub crs: Option<String>,
    /// A label for money.
    pub currency: Option<String>,
    /// The storms that the capital cost of hardening is spread over.
    pub events: Option<f64>,
    pub wind: Option<Wind>,
    pub curves: Vec<Fragility>,
    /// For each damaged line.
    pub repair_cost: Option<f64>,
}

/// The wind of the likely storms.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Wind {
    pub m_s: f64,
    /// Whether an option has put it in the place of the file's.
    pub is_override: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Account {
    pub customers: Option<f64>,
    pub outage_cost_per_kwh: Option<f64>,
}

impl Register {
    pub fn line_name(&self, line: LineId) -> Option<&str> {
        self.line_names.get(line)?.as_deref()
    }

    /// What is paid once for something that costs this much for each storm.
    pub fn capital(&self, cost: f64) -> Option<f64> {
        self.events.map(|events| cost * events)
    }

    pub fn is_in_degrees(&self) -> bool {
        self.crs.as_deref().is_some_and(|crs| crs.eq_ignore_ascii_case(DEGREES_CRS))
    }

    pub fn wind_override_m_s(&self) -> Option<f64> {
        self.wind.filter(|wind| wind.is_override).map(|wind| wind.m_s)
    }

    pub fn has_outage_costs(&self) -> bool {
        self.accounts.iter().any(|account| account.outage_cost_per_kwh.is_some())
    }

    /// `None` unless some bus counts its own.
    pub fn customers(&self) -> Option<f64> {
        self.accounts.iter().filter_map(|account| account.customers).reduce(|a, b| a + b)
    }
}
