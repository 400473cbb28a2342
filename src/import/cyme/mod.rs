//! CYME's text export. It has no public specification, so a code whose meaning is not confirmed is refused.

mod files;
mod injections;
mod lines;
mod network;
mod phasing;
mod sections;
mod tables;
mod transformers;

use std::path::Path;

pub use self::files::is_export;
use self::tables::{Export, Read};
use super::grid::{Grid, SHUNTS_DROPPED, STORAGE_DROPPED, WEATHER_DROPPED};
use super::notes::Notes;
use crate::scenario::ScenarioError;

/// Tables about the network that hold nothing of its power flow. Those of equipment matter only where a setting names them.
const HARMLESS: &str = "HEADNODES NODECONNECTOR INTERMEDIATENODES UNCONNECTEDNODES DIVERSITYFACTOR SUBNETWORKS \
    SUBNETWORKCONNECTIONS METERDEMANDSETTING DGGENERATIONMODEL CONVERTER CONVERTERCONTROLSETTING";
const HARMLESS_ENDINGS: [&str; 7] = ["TAG", "TAGS", "UDD", "INSTRUMENT", "EXT", "EXTLTD", "EXTENSION"];

/// A part of the name of a table of settings, and the note on leaving its devices out.
const DROPPED: [(&str, &str); 7] = [
    ("PHOTOVOLTAIC", WEATHER_DROPPED),
    ("WECS", WEATHER_DROPPED),
    ("BESS", STORAGE_DROPPED),
    ("GENERATOR", "dropped generators; add those that are firm and can run an island"),
    ("SHUNTREACTOR", SHUNTS_DROPPED),
    ("GROUNDINGTRANSFORMER", SHUNTS_DROPPED),
    ("SERIESCAPACITOR", "bypassed series capacitors"),
];

/// `path` is a folder, or else the file whose `text` is given.
pub fn read(text: &str, path: &Path) -> Result<Grid, ScenarioError> {
    let files = files::gather(text, path)?;
    let export = Export::parse(&files)?;
    if export.rows("SECTION").next().is_none() {
        let cause = "the export has no rows under [SECTION]; export the network too";
        return Err(ScenarioError::in_file(&path.to_string_lossy(), cause));
    }
    let mut network = network::Network::new(&export)?;
    injections::add_loads(&export, &mut network)?;
    injections::add_capacitors(&export, &mut network)?;
    let mut grid = network.grid;
    account_for_the_rest(&export, &mut grid.notes)?;
    Ok(grid)
}

fn account_for_the_rest(export: &Export, notes: &mut Notes) -> Read<()> {
    for (table, rows) in export.unread() {
        let is_harmless = HARMLESS.split_whitespace().any(|known| known == table)
            || HARMLESS_ENDINGS.iter().any(|ending| table.ends_with(ending));
        let placed = rows.iter().filter(|row| ["SectionID", "NodeID", "DeviceNumber"].iter().any(|key| row.has(key)));
        for row in placed.filter(|_| !is_harmless) {
            let Some((_, note)) = DROPPED.iter().find(|(part, _)| table.contains(part)) else {
                let cause = format!("the table {} is not understood, and could change the data", row.heading());
                return Err(row.refuse(
                    "",
                    cause,
                    "remove these devices, or replace them by loads, lines or transformers",
                ));
            };
            notes.major(note, row.first_of(&["DeviceNumber", "SectionID"]));
        }
    }
    Ok(())
}
