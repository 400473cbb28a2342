//! A transformer's taps, by their steps or by a table.

use num_complex::Complex64;

use super::reader::{Outcome, Reader, TapPosition};
use super::tables::Row;
use crate::import::grid::Regulator;

impl Reader {
    pub(super) fn tap_position(&mut self, row: Row) -> Outcome {
        let tests = ["percent", "hv_percent", "lv_percent"].into_iter();
        let impedances = tests.filter_map(|test| Some((test, short_circuit_pu(row, test).ok()?))).collect();
        // A row that no transformer uses may be incomplete.
        if let (Ok(table), Ok(step), Ok(ratio)) =
            (row.reference("id_characteristic"), row.reference("step"), row.positive("voltage_ratio"))
        {
            self.tap_positions.insert((table, step), TapPosition { ratio, impedances });
        }
        Ok(())
    }

    /// The id of the transformer's table and its present position there, if it has one.
    fn in_table(&self, row: Row) -> Result<Option<(i64, &TapPosition)>, String> {
        if !row.flag("tap_dependency_table", false)? {
            return Ok(None);
        }
        let (table, step) = (row.reference("id_characteristic_table")?, row.reference("tap_pos")?);
        let missing = || format!("{}: `trafo_characteristic_table` has no step {step} for id {table}", row.id());
        self.tap_positions.get(&(table, step)).map(|position| Some((table, position))).ok_or_else(missing)
    }

    /// On the transformer's own rating.
    pub(super) fn impedance_pu(&self, row: Row, test: &str) -> Result<Complex64, String> {
        let tabled = self.in_table(row)?.and_then(|(_, position)| position.impedances.get(test).copied());
        tabled.map_or_else(|| short_circuit_pu(row, test), Ok)
    }

    /// The factor by which the taps multiply the voltage of the winding on `side`.
    pub(super) fn taps(&self, row: Row, side: &str) -> Result<f64, String> {
        let first = match self.in_table(row)? {
            Some((_, position)) if row.text("tap_side") == Some(side) => position.ratio,
            _ => tap(row, "tap", side)?,
        };
        Ok(first * tap(row, "tap2", side)?)
    }

    pub(super) fn regulator(&self, row: Row, set_pu: Option<f64>) -> Result<Option<Regulator>, String> {
        let Some((table, _)) = self.in_table(row)? else { return regulator_by_steps(row, set_pu) };
        let ratios = self.tap_positions.range((table, i64::MIN)..=(table, i64::MAX)).map(|(_, own)| own.ratio);
        Ok(Regulator::new(1.0 - ratios.clone().fold(1.0, f64::min), ratios.fold(1.0, f64::max) - 1.0, set_pu))
    }
}

/// What one step of a tap `changer` adds to its winding's voltage, as a share of it.
fn tap_step(row: Row, changer: &str) -> Result<Complex64, String> {
    let column = |name: &str| format!("{changer}_{name}");
    // From version 3 on, a changer with no type does nothing.
    let changes_ratio = match row.has_column(&column("changer_type")) {
        true => row.text(&column("changer_type")).is_some_and(|kind| kind != "Ideal"),
        false => !row.flag(&column("phase_shifter"), false)?,
    };
    let size = if changes_ratio { row.number_or(&column("step_percent"), 0.0)? / 100.0 } else { 0.0 };
    Ok(Complex64::from_polar(size, row.number_or(&column("step_degree"), 0.0)?.to_radians()))
}

/// The factor by which a tap `changer` multiplies the voltage of the winding on `side`.
fn tap(row: Row, changer: &str, side: &str) -> Result<f64, String> {
    let old_side = row.text("tp_side").filter(|_| changer == "tap");
    if row.text(&format!("{changer}_side")).or(old_side) != Some(side) {
        return Ok(1.0);
    }
    let neutral = row.number_or(&format!("{changer}_neutral"), 0.0)?;
    Ok((1.0 + (row.number_or(&format!("{changer}_pos"), neutral)? - neutral) * tap_step(row, changer)?).norm())
}

fn regulator_by_steps(row: Row, set_pu: Option<f64>) -> Result<Option<Regulator>, String> {
    let (neutral, step_pu) = (row.number_or("tap_neutral", 0.0)?, tap_step(row, "tap")?.re.abs());
    let (down, up) = (neutral - row.number_or("tap_min", neutral)?, row.number_or("tap_max", neutral)? - neutral);
    Ok(Regulator::new(down * step_pu, up * step_pu, set_pu))
}

/// A transformer's impedance on its own rating.
fn short_circuit_pu(row: Row, test: &str) -> Result<Complex64, String> {
    let (whole, real) = (row.number(&format!("vk_{test}"))?, row.number(&format!("vkr_{test}"))?);
    Ok(Complex64::new(real, (whole * whole - real * real).max(0.0).sqrt().copysign(whole)) / 100.0)
}
