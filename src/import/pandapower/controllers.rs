//! The controllers that make a transformer a regulator.

use serde_json::{Map, Value};

use super::reader::{Outcome, Reader, TapControl};
use super::tables::{self, Row};

impl Reader {
    pub(super) fn controller(&mut self, row: Row) -> Outcome {
        let is_tap_control =
            |object: &&Value| object["_class"].as_str().is_some_and(|name| name.ends_with("TapControl"));
        let in_service = row.flag("in_service", true)?;
        let object = row.get("object").filter(is_tap_control).filter(|_| in_service);
        let Some(fields) = object.cloned().and_then(tables::unwrap) else {
            return self.drop(row, "dropped controllers, other than those of taps in service");
        };
        // Before version 3, a controller named its transformer with other words.
        let text = |keys: &[&str]| keys.iter().find_map(|key| fields.get(*key)?.as_str()).map(String::from);
        let table = text(&["element", "trafotable"]).unwrap_or("trafo".into());
        let first = |key| numbers(&fields, key).first().copied();
        // One with a band stops stepping up at its foot.
        let set_pu = first("vm_lower_pu").or(first("vm_set_pu"));
        let control = TapControl { side: text(&["side"]).unwrap_or("lv".into()), set_pu };
        for index in ["element_index", "tid"].into_iter().flat_map(|key| numbers(&fields, key)) {
            self.tap_controls.insert((table.clone(), index as i64), control.clone());
        }
        Ok(())
    }
}

/// One number or a list of them, bare or as NumPy wraps them.
fn numbers(fields: &Map<String, Value>, key: &str) -> Vec<f64> {
    fn within(value: &Value) -> Vec<f64> {
        match value {
            Value::Array(items) => items.iter().flat_map(within).collect(),
            Value::Object(wrapper) => numbers(wrapper, "_object"),
            _ => value.as_f64().into_iter().collect(),
        }
    }
    fields.get(key).map(within).unwrap_or_default()
}
