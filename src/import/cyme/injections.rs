//! Loads and capacitors.

use std::collections::{BTreeMap, HashMap};

use itertools::Itertools;
use num_complex::Complex64;

use super::network::Network;
use super::phasing::Phases;
use super::tables::{Export, Read, Row};
use crate::import::grid::{Capacitor, SQRT_3};
use crate::import::notes::Rank;
use crate::scenario::BusId;

#[derive(Clone, Copy, PartialEq)]
enum Values {
    KwKvar,
    KvaPf,
    KwPf,
    AmpsPf,
}

const VALUE_TYPES: [(&str, Values); 4] = [
    ("0|KW_KVAR", Values::KwKvar),
    ("1|KVA_PF", Values::KvaPf),
    ("2|KW_PF", Values::KwPf),
    ("3|AMP_PF", Values::AmpsPf),
];

/// One row of [CUSTOMER LOADS].
struct Load {
    bus: BusId,
    /// Its section, device and customer.
    customer: [String; 3],
    year: f64,
    kva: Complex64,
    customers: f64,
}

pub fn add_loads(export: &Export, network: &mut Network) -> Read<()> {
    let devices: HashMap<_, _> = export.rows("LOADS").map(|row| (device(row), row)).collect();
    let mut models: BTreeMap<String, Vec<Load>> = BTreeMap::new();
    check_for_repeats(export)?;
    note_loads_without_power(export, network)?;
    for row in export.rows("CUSTOMERLOADS") {
        match row.is_connected()? {
            true => models.entry(row.text("LoadModelID")).or_default().push(load(
                network,
                row,
                devices.get(&device(row)).copied(),
            )?),
            false => network
                .grid
                .notes
                .major("dropped loads that are disconnected", row.first_of(&["DeviceNumber", "SectionID"])),
        }
    }
    let notes = &mut network.grid.notes;
    for loads in models.values_mut() {
        let latest = loads
            .iter()
            .map(|load| (load.customer.clone(), load.year))
            .into_grouping_map()
            .max_by(|_, a, b| a.total_cmp(b));
        if loads.extract_if(.., |load| load.year < latest[&load.customer]).count() > 0 {
            notes.ranked(Rank::Major, "took the latest year of each customer that has several");
        }
    }
    let total_kw = |loads: &[Load]| loads.iter().map(|load| load.kva.re).sum::<f64>();
    let Some((id, loads)) = models.iter().rev().max_by(|a, b| total_kw(a.1).total_cmp(&total_kw(b.1))) else {
        return Ok(());
    };
    if models.len() > 1 {
        let named = export.rows("LOADMODELINFORMATION").find(|row| row.text("ID") == *id).map(|row| row.text("Name"));
        let name = named.map_or(id.clone(), |name| format!("{id}, {name}"));
        notes.ranked(Rank::Major, format!("of {} load models, took the one with the most load: {name}", models.len()));
    }
    notes.add("put each load at the far end of its section, where it needs the whole line");
    note_equivalents(export, network)?;
    let buses = &mut network.grid.buses;
    for load in loads {
        let bus = &mut buses[load.bus];
        (bus.p_kw, bus.q_kvar, bus.customers) =
            (bus.p_kw + load.kva.re, bus.q_kvar + load.kva.im, bus.customers + load.customers);
    }
    for rows in loads.iter().into_group_map_by(|load| &load.customer).into_values() {
        let is_uncounted = rows.iter().all(|load| load.customers == 0.0) && rows.iter().any(|load| load.kva.re > 0.0);
        buses[rows[0].bus].uncounted_loads += usize::from(is_uncounted);
    }
    // A three-phase customer may be a third on each phase.
    buses.iter_mut().for_each(|bus| bus.customers = bus.customers.round());
    Ok(())
}

fn device(row: &Row) -> [String; 2] {
    ["SectionID", "DeviceNumber"].map(|column| row.text(column))
}

/// A file that is joined twice would double the load.
fn check_for_repeats(export: &Export) -> Read<()> {
    let columns = ["CustomerNumber", "LoadModelID", "Year", "LoadPhase", "Phase", "Value1", "Value2"];
    let named = export.rows("CUSTOMERLOADS").filter(|row| !row.text("CustomerNumber").is_empty());
    let repeated = named.duplicates_by(|row| (device(row), columns.map(|column| row.text(column)))).next();
    repeated
        .map_or(Ok(()), |row| Err(row.refuse("", "this customer's load is listed twice".into(), "keep one of them")))
}

fn note_loads_without_power(export: &Export, network: &mut Network) -> Read<()> {
    let rows = export.rows("CUSTOMERLOADS").into_group_map_by(|row| device(row));
    for load in export.rows("LOADS") {
        let own = rows.get(&device(load)).map_or(&[][..], Vec::as_slice);
        let has = |column| own.iter().map(|row| Ok(row.or_zero(column)?.abs())).sum::<Read<f64>>().map(|sum| sum > 0.0);
        if own.is_empty() || (!has("Value1")? && (has("ConnectedKVA")? || has("KWH")?)) {
            let note = "gave no power to loads that have no values; allocate them in CYME and export again";
            network.grid.notes.major(note, load.first_of(&["DeviceNumber", "SectionID"]));
        }
    }
    Ok(())
}

fn load(network: &Network, row: &Row, device: Option<&Row>) -> Read<Load> {
    for column in ["LoadValue1N1", "LoadValue1N2", "LoadValue2N1", "LoadValue2N2"] {
        if row.or_zero(column)? != 0.0 {
            let cause =
                "it is not known whether a load on half a centre tap is a part of `Value1` or comes on top".into();
            return Err(row.refuse(
                column,
                cause,
                "give the whole load in `Value1` and `Value2`, and empty these columns",
            ));
        }
    }
    let is_spot = row.text("LoadType") != "DISTRIBUTED";
    let bus =
        network.bus_of(row, &device.filter(|_| is_spot).map(|device| device.text("Location")).unwrap_or_default())?;
    if let Some(column) = ["Value1", "Value2"].into_iter().find(|column| !row.reaches(column)) {
        return Err(row.missing(column));
    }
    let size = row.or_zero("Value1")?;
    let kva = match row.code("ValueType", &VALUE_TYPES)? {
        Values::KwKvar => Complex64::new(size, row.or_zero("Value2")?),
        _ if size == 0.0 => Complex64::ZERO,
        Values::KvaPf => size * unit_power(row)?,
        Values::KwPf => unit_power(row).map(|unit| size * unit / unit.re)?,
        Values::AmpsPf => {
            device.map_or(Ok(()), |device| device.code("Connection", &[("|0|1|Y|YG", ())]))?;
            let phases = Phases::live(row, row.either(["LoadPhase", "Phase"]))?.count() as f64;
            size * phases * network.grid.buses[bus].kv / SQRT_3 * unit_power(row)?
        }
    };
    let customer = ["SectionID", "DeviceNumber", "CustomerNumber"].map(|column| row.text(column));
    Ok(Load { bus, customer, year: row.or_zero("Year")?, kva, customers: row.or_zero("NumberOfCustomer")?.max(0.0) })
}

/// One kVA at the row's power factor, which is in percent unless it is at most 1, and negative if it leads.
fn unit_power(row: &Row) -> Read<Complex64> {
    let given = row.number("Value2")?;
    let factor = if given.abs() <= 1.0 { given } else { given / 100.0 };
    if factor == 0.0 || factor.abs() > 1.0 {
        return Err(row.refuse(
            "Value2",
            format!("{given} is not a power factor"),
            "write one from -100 to 100, and not 0",
        ));
    }
    Ok(Complex64::from_polar(1.0, factor.abs().acos().copysign(factor)))
}

/// An equivalent stands for a whole network, whose own loads are read.
fn note_equivalents(export: &Export, network: &mut Network) -> Read<()> {
    for row in export.rows("LOADEQUIVALENT") {
        if ["Value1A", "Value1B", "Value1C"].iter().map(|column| row.or_zero(column)).sum::<Read<f64>>()? != 0.0 {
            network.grid.notes.major("dropped the equivalent load of a whole network, at node", row.text("NodeID"));
        }
    }
    Ok(())
}

pub fn add_capacitors(export: &Export, network: &mut Network) -> Read<()> {
    for row in export.rows("SHUNTCAPACITORSETTING") {
        let (name, bus) = (row.first_of(&["DeviceNumber", "SectionID"]), network.bus_of(row, &row.text("Location"))?);
        if !row.is_connected()? {
            network.grid.notes.about("dropped capacitors that are disconnected", name);
            continue;
        }
        let kv = network.grid.buses[bus].kv;
        let rated_kv = row.if_set(row.either(["KV", "KVLN"]))?.unwrap_or(kv / SQRT_3);
        let is_between_phases = row.text("Connection") == "D" || (kv / rated_kv - 1.0).abs() < 0.1;
        let share = (if is_between_phases { kv } else { kv / SQRT_3 } / rated_kv).powi(2);
        if !(0.6..1.3).contains(&share) {
            network
                .grid
                .notes
                .major("scaled the kvar of capacitors that are rated for another voltage than their bus's", &name);
        }
        let q_kvar = share * rated_kvar(network, row)?;
        network.grid.capacitors.push(Capacitor { name, bus, q_kvar });
    }
    Ok(())
}

fn rated_kvar(network: &Network, row: &Row) -> Read<f64> {
    if row.has("FixedKVARA") || row.has("SwitchedKVARA") {
        let columns = ["Fixed", "Switched"].into_iter().cartesian_product(['A', 'B', 'C']);
        return columns.map(|(kind, phase)| row.or_zero(&format!("{kind}KVAR{phase}"))).sum();
    }
    let phases = match row.has("Phase") {
        true => Phases::read(row, "Phase")?,
        false => network.sections.all[network.sections.place(row)?].phases,
    };
    row.if_set("ThreePhaseKVAR")?.map_or_else(|| Ok(row.number("KVAR")? * phases.count() as f64), Ok)
}
