//! What has been read of a network so far, and its buses.

use std::collections::{BTreeMap, HashMap};

use num_complex::Complex64;
use serde_json::Value;

use super::tables::Row;
use crate::import::grid::{Bus, Grid, USUAL_LIMITS_PU};
use crate::scenario::BusId;

pub type Outcome = Result<(), String>;

pub const OUT_OF_SERVICE: &str = "dropped what is out of service";

#[derive(Clone)]
pub struct TapControl {
    /// The winding whose voltage it holds: `hv`, `mv` or `lv`.
    pub side: String,
    pub set_pu: Option<f64>,
}

/// A row of a transformer's table of taps.
pub struct TapPosition {
    pub ratio: f64,
    /// On the transformer's own rating, by the name of each test that the row gives.
    pub impedances: HashMap<&'static str, Complex64>,
}

#[derive(Default)]
pub struct Reader {
    pub grid: Grid,
    /// By index. `None` for a bus that is out of service.
    pub buses: HashMap<i64, Option<BusId>>,
    /// Whether the switches at one place are all closed, by their element type, element and bus.
    pub switches: HashMap<(String, i64, Option<BusId>), bool>,
    /// By the table and index of the transformer.
    pub tap_controls: HashMap<(String, i64), TapControl>,
    /// By the id of their table, and their step.
    pub tap_positions: BTreeMap<(i64, i64), TapPosition>,
}

impl Reader {
    pub fn bus(&mut self, row: Row) -> Outcome {
        let id = row.flag("in_service", true)?.then(|| self.grid.buses.next_idx());
        if self.buses.insert(row.index, id).is_some() {
            return Err(format!("{} is listed twice", row.id()));
        }
        if id.is_none() {
            return self.drop(row, OUT_OF_SERVICE);
        }
        // 0 and 2 are what pandapower fills in for no limit.
        let min_pu = row.optional("min_vm_pu")?.filter(|&pu| pu > 0.0);
        let max_pu = row.optional("max_vm_pu")?.filter(|&pu| pu < 2.0);
        let [usual_min, usual_max] = USUAL_LIMITS_PU;
        if min_pu.is_some() != max_pu.is_some() {
            self.grid
                .notes
                .add(format!("assumed {usual_min} or {usual_max} pu where a bus has one voltage limit only"));
        }
        let limits_pu = min_pu.or(max_pu).map(|_| [min_pu.unwrap_or(usual_min), max_pu.unwrap_or(usual_max)]);
        self.grid.buses.push(Bus {
            name: row.index.to_string(),
            label: row.name().unwrap_or_default().to_string(),
            kv: row.positive("vn_kv")?,
            limits_pu,
            xy: row.get("geo").and_then(point),
            ..Bus::default()
        });
        Ok(())
    }

    pub fn position(&mut self, row: Row) -> Outcome {
        if let (Some(&Some(bus)), Some(x), Some(y)) =
            (self.buses.get(&row.index), row.optional("x")?, row.optional("y")?)
        {
            self.grid.buses[bus].xy = Some([x, y]);
        }
        Ok(())
    }

    /// The bus that `column` refers to, unless it is out of service.
    pub fn find(&self, row: Row, column: &str) -> Result<Option<BusId>, String> {
        let index = row.reference(column)?;
        self.buses.get(&index).copied().ok_or_else(|| format!("{}: there is no bus {index}", row.id()))
    }

    /// The bus of an element that stands at one, if both are in service.
    pub fn live_bus(&mut self, row: Row) -> Result<Option<BusId>, String> {
        let in_service = row.flag("in_service", true)?;
        let bus = self.find(row, "bus")?.filter(|_| in_service);
        if bus.is_none() {
            self.grid.notes.about(OUT_OF_SERVICE, row.id());
        }
        Ok(bus)
    }

    pub fn drop(&mut self, row: Row, note: &str) -> Outcome {
        self.grid.notes.about(note, row.id());
        Ok(())
    }
}

/// A GeoJSON point, which may be JSON in a string.
fn point(geo: &Value) -> Option<[f64; 2]> {
    let geo = geo.as_str().map_or(Some(geo.clone()), |text| serde_json::from_str(text).ok())?;
    Some([geo.pointer("/coordinates/0")?.as_f64()?, geo.pointer("/coordinates/1")?.as_f64()?])
}
