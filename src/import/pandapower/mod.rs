//! pandapower networks, as `to_json` saves them.

mod branches;
mod controllers;
mod injections;
mod tables;

use std::collections::HashMap;

use serde_json::Value;

use self::controllers::TapControl;
use self::tables::Row;
use super::grid::{Bus, Grid, SHUNTS_DROPPED, STORAGE_DROPPED, USUAL_LIMITS_PU};
use crate::scenario::text::quoted;
use crate::scenario::{BusId, ScenarioError};

type Outcome = Result<(), String>;
type ReadRow = fn(&mut Reader, Row) -> Outcome;

/// In the order of reading: buses first, and switches and controllers before the branches that they act on.
const READERS: [(&str, ReadRow); 21] = [
    ("bus", Reader::bus),
    ("bus_geodata", Reader::position),
    ("switch", Reader::switch),
    ("controller", Reader::controller),
    ("line", Reader::line),
    ("trafo", Reader::transformer),
    ("trafo3w", Reader::three_winding_transformer),
    ("impedance", Reader::impedance),
    ("ext_grid", Reader::external_grid),
    ("gen", Reader::generator),
    ("sgen", |reader, row| reader.static_generator(row, &["p_mw"], &["q_mvar"])),
    ("asymmetric_sgen", |reader, row| reader.static_generator(row, &PHASE_MW, &PHASE_MVAR)),
    ("load", |reader, row| reader.load(row, &["p_mw"], &["q_mvar"])),
    ("asymmetric_load", |reader, row| reader.load(row, &PHASE_MW, &PHASE_MVAR)),
    ("ward", Reader::ward),
    ("xward", Reader::ward),
    ("motor", Reader::motor),
    ("shunt", Reader::shunt),
    ("svc", |reader, row| reader.drop(row, SHUNTS_DROPPED)),
    ("ssc", |reader, row| reader.drop(row, SHUNTS_DROPPED)),
    ("storage", |reader, row| reader.drop(row, STORAGE_DROPPED)),
];

/// pandapower's other elements, which carry power in ways that a scenario cannot.
const UNSUPPORTED: [&str; 9] =
    ["dcline", "tcsc", "vsc", "vsc_stacked", "vsc_bipolar", "b2b_vsc", "line_dc", "source_dc", "load_dc"];

const PHASE_MW: [&str; 3] = ["p_a_mw", "p_b_mw", "p_c_mw"];
const PHASE_MVAR: [&str; 3] = ["q_a_mvar", "q_b_mvar", "q_c_mvar"];

const OUT_OF_SERVICE: &str = "dropped what is out of service";

pub fn read(text: &str, origin: &str) -> Result<Grid, ScenarioError> {
    let wanted = |table: &str| UNSUPPORTED.contains(&table) || READERS.iter().any(|(name, _)| *name == table);
    grid(tables::parse(text, origin, wanted)?).map_err(|cause| ScenarioError::in_file(origin, &cause))
}

fn grid(mut network: tables::Network) -> Result<Grid, String> {
    let mut reader = Reader::default();
    reader.grid.name = network.name;
    for (name, read) in READERS {
        if let Some(table) = network.tables.remove(name) {
            table.rows().try_for_each(|row| read(&mut reader, row))?;
        }
    }
    for (name, table) in &network.tables {
        if table.rows().any(|row| row.flag("in_service", true) != Ok(false)) {
            let name = quoted(name);
            return Err(format!(
                "the elements in table {name} are not supported; replace them or take them out of service"
            ));
        }
        table.rows().try_for_each(|row| reader.drop(row, OUT_OF_SERVICE))?;
    }
    for name in network.others {
        reader.grid.notes.about("dropped tables that hold no element of the feeder", name);
    }
    Ok(reader.grid)
}

#[derive(Default)]
struct Reader {
    grid: Grid,
    /// By index. `None` for a bus that is out of service.
    buses: HashMap<i64, Option<BusId>>,
    /// Whether the switches at one place are all closed, by their element type, element and bus.
    switches: HashMap<(String, i64, Option<BusId>), bool>,
    /// By the table and index of the transformer.
    tap_controls: HashMap<(String, i64), TapControl>,
}

impl Reader {
    fn bus(&mut self, row: Row) -> Outcome {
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

    fn position(&mut self, row: Row) -> Outcome {
        if let (Some(&Some(bus)), Some(x), Some(y)) =
            (self.buses.get(&row.index), row.optional("x")?, row.optional("y")?)
        {
            self.grid.buses[bus].xy = Some([x, y]);
        }
        Ok(())
    }

    /// The bus that `column` refers to, unless it is out of service.
    fn find(&self, row: Row, column: &str) -> Result<Option<BusId>, String> {
        let index = row.reference(column)?;
        self.buses.get(&index).copied().ok_or_else(|| format!("{}: there is no bus {index}", row.id()))
    }

    /// The bus of an element that stands at one, if both are in service.
    fn live_bus(&mut self, row: Row) -> Result<Option<BusId>, String> {
        let in_service = row.flag("in_service", true)?;
        let bus = self.find(row, "bus")?.filter(|_| in_service);
        if bus.is_none() {
            self.grid.notes.about(OUT_OF_SERVICE, row.id());
        }
        Ok(bus)
    }

    fn drop(&mut self, row: Row, note: &str) -> Outcome {
        self.grid.notes.about(note, row.id());
        Ok(())
    }
}

/// A GeoJSON point, which may be JSON in a string.
fn point(geo: &Value) -> Option<[f64; 2]> {
    let geo = geo.as_str().map_or(Some(geo.clone()), |text| serde_json::from_str(text).ok())?;
    Some([geo.pointer("/coordinates/0")?.as_f64()?, geo.pointer("/coordinates/1")?.as_f64()?])
}
