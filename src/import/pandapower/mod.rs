//! pandapower networks, as `to_json` saves them.

mod branches;
mod controllers;
mod injections;
mod reader;
mod tables;
mod taps;

use self::reader::{OUT_OF_SERVICE, Outcome, Reader};
use self::tables::Row;
use super::grid::{Grid, SHUNTS_DROPPED, STORAGE_DROPPED};
use crate::scenario::ScenarioError;
use crate::scenario::text::quoted;

type ReadRow = fn(&mut Reader, Row) -> Outcome;

/// In the order of reading: buses first, and switches, controllers and tables of taps before the branches that they act on.
const READERS: [(&str, ReadRow); 22] = [
    ("bus", Reader::bus),
    ("bus_geodata", Reader::position),
    ("switch", Reader::switch),
    ("controller", Reader::controller),
    ("trafo_characteristic_table", Reader::tap_position),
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

pub fn read(text: &str, origin: &str) -> Result<Grid, ScenarioError> {
    let wanted = |table: &str| UNSUPPORTED.contains(&table) || READERS.iter().any(|(name, _)| *name == table);
    grid(tables::parse(text, origin, wanted)?).map_err(|cause| ScenarioError::in_file(origin, &cause))
}

fn grid(mut network: tables::Network) -> Result<Grid, String> {
    let mut reader = Reader::default();
    (reader.grid.name, reader.grid.crs) = (network.name, network.crs);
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
