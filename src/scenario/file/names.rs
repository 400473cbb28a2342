//! The ids given in one list of the file.

use std::collections::HashMap;

use itertools::Itertools;
use unicode_normalization::UnicodeNormalization;

use super::fields::{Field, Table};
use crate::scenario::text::{nearest, quoted};

pub struct Names<Id> {
    kind: &'static str,
    ids: HashMap<String, Id>,
}

impl<Id: Copy> Names<Id> {
    pub fn new(kind: &'static str) -> Self {
        Self { kind, ids: HashMap::new() }
    }

    /// Gives `name` to `id`, unless it is taken, which is reported at `table`'s `key`.
    pub fn define(&mut self, name: &str, id: Id, table: &Table, key: &str) {
        if self.ids.contains_key(name) {
            let cause = format!("there is already a {} {}", self.kind, quoted(name));
            table.refuse(key, cause, format!("remove one of the two, or change its `{key}`"));
        } else {
            self.ids.insert(name.to_string(), id);
        }
    }

    /// What `field` refers to.
    pub fn find(&self, field: Field) -> Option<Id> {
        let name = field.text()?;
        // An accent may be a character of its own in one file, and part of its letter in another.
        let respelled =
            || [name.nfc().collect::<String>(), name.nfd().collect()].iter().find_map(|name| self.ids.get(name));
        let id = self.ids.get(name).or_else(respelled).copied();
        // With no names at all, the list itself is at fault, and has been reported.
        if id.is_none() && !self.ids.is_empty() {
            field.refuse_with(|| {
                let near = nearest(name, self.ids.keys().map(String::as_str).sorted()).unwrap_or_default();
                let fix = format!("add the {}, or correct the name: the nearest is {}", self.kind, quoted(near));
                (format!("there is no {} {}", self.kind, quoted(name)), fix)
            });
        }
        id
    }
}
