//! Loads and sources.

use super::reader::{Outcome, Reader};
use super::tables::Row;
use crate::import::grid::{
    Capacitor, Generator, Limits, SHUNTS_DROPPED, STORAGE_DROPPED, Substation, WEATHER_DROPPED, capacity_kw,
    depends_on_weather, is_storage,
};
use crate::scenario::BusId;

impl Reader {
    pub(super) fn load(&mut self, row: Row, p_columns: &[&str], q_columns: &[&str]) -> Outcome {
        let Some(bus) = self.live_bus(row)? else { return Ok(()) };
        self.add_load(bus, scaled_kilo(row, p_columns)?, scaled_kilo(row, q_columns)?);
        Ok(())
    }

    fn add_load(&mut self, bus: BusId, p_kw: f64, q_kvar: f64) {
        self.grid.buses[bus].p_kw += p_kw;
        self.grid.buses[bus].q_kvar += q_kvar;
        self.grid.buses[bus].uncounted_loads += usize::from(p_kw > 0.0);
    }

    pub(super) fn ward(&mut self, row: Row) -> Outcome {
        self.grid.notes.about("kept only the load of network equivalents", row.id());
        self.load(row, &["ps_mw", "pz_mw"], &["qs_mvar", "qz_mvar"])
    }

    pub(super) fn motor(&mut self, row: Row) -> Outcome {
        let Some(bus) = self.live_bus(row)? else { return Ok(()) };
        let p_kw =
            scaled_kilo(row, &["pn_mech_mw"])? * row.number("loading_percent")? / row.positive("efficiency_percent")?;
        self.add_load(bus, p_kw, p_kw * row.positive("cos_phi")?.acos().tan());
        Ok(())
    }

    pub(super) fn external_grid(&mut self, row: Row) -> Outcome {
        if let Some(bus) = self.live_bus(row)? {
            self.grid.substations.push(Substation { bus, set_point_pu: row.positive("vm_pu")?, limits: limits(row)? });
        }
        Ok(())
    }

    pub(super) fn generator(&mut self, row: Row) -> Outcome {
        if row.flag("slack", false)? {
            return self.external_grid(row);
        }
        let Some(bus) = self.live_bus(row)? else { return Ok(()) };
        let rating_kva = row.optional("sn_mva")?.map(|mva| 1000.0 * mva);
        let Limits { p_max_kw, q_min_kvar, q_max_kvar } = limits(row)?;
        let p_max_kw = p_max_kw.unwrap_or(capacity_kw(output_kilo(row, &["p_mw"])?, rating_kva));
        self.add_generator(row, Generator { name: name(row), bus, p_max_kw, q_min_kvar, q_max_kvar });
        Ok(())
    }

    fn add_generator(&mut self, row: Row, generator: Generator) {
        // A `type` may also be just the connection, `wye` or `delta`.
        // SimBench's `lv_RES` and its kin are the renewable sources of a whole grid below the bus.
        let is_renewable = |kind: &str| kind.split(['_', ' ', '-']).any(|word| word.eq_ignore_ascii_case("res"));
        if row.text("type").is_some_and(is_renewable)
            || ["type", "name"].into_iter().filter_map(|column| row.text(column)).any(depends_on_weather)
        {
            self.grid.notes.major(WEATHER_DROPPED, row.id());
        } else if ["type", "name"].into_iter().filter_map(|column| row.text(column)).any(is_storage) {
            self.grid.notes.major(STORAGE_DROPPED, row.id());
        } else {
            self.grid.generators.push(generator);
        }
    }

    /// A capacitor draws negative reactive power, given for each step at its own rated voltage.
    pub(super) fn shunt(&mut self, row: Row) -> Outcome {
        let Some(bus) = self.live_bus(row)? else { return Ok(()) };
        let (kv, step_kvar) = (self.grid.buses[bus].kv, -1000.0 * row.number("q_mvar")?);
        if step_kvar <= 0.0 {
            return self.drop(row, SHUNTS_DROPPED);
        }
        let steps = row.number_or("step", 1.0)?.max(row.number_or("max_step", 0.0)?);
        let q_kvar = step_kvar * steps * (kv / row.number_or("vn_kv", kv)?).powi(2);
        self.grid.capacitors.push(Capacitor { name: name(row), bus, q_kvar });
        Ok(())
    }

    /// Its present output is all that it is trusted for. One that draws power is a load.
    pub(super) fn static_generator(&mut self, row: Row, p_columns: &[&str], q_columns: &[&str]) -> Outcome {
        let Some(bus) = self.live_bus(row)? else { return Ok(()) };
        let (p_max_kw, q_kvar) = (output_kilo(row, p_columns)?, output_kilo(row, q_columns)?);
        if p_max_kw < 0.0 {
            self.add_load(bus, -p_max_kw, -q_kvar);
        } else {
            let stated = limits(row)?;
            let [q_min_kvar, q_max_kvar] = [stated.q_min_kvar, stated.q_max_kvar].map(|limit| limit.or(Some(q_kvar)));
            self.add_generator(row, Generator { name: name(row), bus, p_max_kw, q_min_kvar, q_max_kvar });
        }
        Ok(())
    }
}

fn name(row: Row) -> String {
    row.id().replace(' ', "")
}

/// The sum of columns in MW or Mvar, in kW or kvar.
fn scaled_kilo(row: Row, columns: &[&str]) -> Result<f64, String> {
    let mega: f64 = columns.iter().map(|column| row.number(column)).sum::<Result<_, _>>()?;
    Ok(1000.0 * mega * row.number_or("scaling", 1.0)?)
}

fn output_kilo(row: Row, columns: &[&str]) -> Result<f64, String> {
    Ok(scaled_kilo(row, columns)? * if row.is_old() { -1.0 } else { 1.0 })
}

fn limits(row: Row) -> Result<Limits, String> {
    // pandapower fills in 1e9 for no limit.
    let limit = |column, old_column| -> Result<_, String> {
        let mega = if row.is_old() { row.optional(old_column)?.map(|mega| -mega) } else { row.optional(column)? };
        Ok(mega.filter(|mega| mega.abs() < 1e6).map(|mega| 1000.0 * mega))
    };
    Ok(Limits {
        p_max_kw: limit("max_p_mw", "min_p_mw")?,
        q_min_kvar: limit("min_q_mvar", "max_q_mvar")?,
        q_max_kvar: limit("max_q_mvar", "min_q_mvar")?,
    })
}
