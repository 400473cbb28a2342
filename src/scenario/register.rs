//! What a utility knows of its feeder beyond the physics. No search reads it.

use index_vec::IndexVec;

use super::{BusId, LineId};

/// Longitude and latitude, in degrees.
pub const DEGREES_CRS: &str = "EPSG:4326";

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Register {
    /// In the utility's own model. Two lines may share one.
    pub line_names: IndexVec<LineId, Option<String>>,
    pub accounts: IndexVec<BusId, Account>,
    /// The coordinate system of the buses' positions.
    pub crs: Option<String>,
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

    /// `None` unless some bus counts its own.
    pub fn customers(&self) -> Option<f64> {
        self.accounts.iter().filter_map(|account| account.customers).reduce(|a, b| a + b)
    }
}
