//! The start of a sweep's result. The response that follows it can be a thousand times as large.

use std::fmt;
use std::fs::File;
use std::io::{BufRead, BufReader};
use std::path::Path;

use serde::Deserialize;
use serde::de::{Deserializer, Error, IgnoredAny, MapAccess, Visitor};
use serde_json::{Map, Value};

use crate::report::named::NamedPlan;
use crate::report::sweep::Study;

const NEEDED: [&str; 3] = ["study", "cost", "plan"];
const WANTED: [&str; 2] = ["target", "currency"];

#[derive(Deserialize)]
pub struct Head {
    pub study: Study,
    /// With `--target max`, the share that the plan guarantees.
    target: Option<f64>,
    pub cost: Option<f64>,
    pub currency: Option<String>,
    pub plan: Option<NamedPlan>,
}

impl Head {
    /// What its plan is proved to meet.
    pub fn guaranteed_share(&self) -> Option<f64> {
        self.study.target.as_f64().or(self.target)
    }

    pub fn read(path: &Path) -> Result<Self, String> {
        let cannot = |error| format!("cannot read the file: {error}");
        let (mut file, mut fields) = (BufReader::new(File::open(path).map_err(cannot)?), Fields::default());
        if file.fill_buf().map_err(cannot)?.starts_with("\u{feff}".as_bytes()) {
            file.consume("\u{feff}".len());
        }
        let read = serde_json::Deserializer::from_reader(file).deserialize_map(&mut fields);
        let head = read.or_else(|error| if fields.is_enough { Ok(()) } else { Err(error) });
        head.and_then(|()| Self::deserialize(Value::Object(fields.read)))
            .map_err(|error| format!("this is no result of `sweep --out`: {error}"))
    }
}

#[derive(Default)]
struct Fields {
    read: Map<String, Value>,
    is_enough: bool,
}

impl<'de> Visitor<'de> for &mut Fields {
    type Value = ();

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("one result")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<(), A::Error> {
        while let Some(key) = map.next_key::<String>()? {
            if key == "response" && NEEDED.iter().all(|&needed| self.read.contains_key(needed)) {
                // Only an error ends the reading early.
                self.is_enough = true;
                return Err(A::Error::custom("the rest is not needed"));
            } else if NEEDED.iter().chain(&WANTED).any(|&kept| kept == key) {
                self.read.insert(key, map.next_value()?);
            } else {
                map.next_value::<IgnoredAny>()?;
            }
        }
        Ok(())
    }
}
