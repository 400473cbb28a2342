//! Typed access to the tree. A bad value is reported and read as a stand-in, so that reading goes on.
//!
//! A number's stand-in is NaN. Every comparison with it is false, so no later rule reports it again.

use itertools::Itertools;

use super::tree::{Content, Entry, Node};
use crate::scenario::error::{Problem, Problems};
use crate::scenario::limits;
use crate::scenario::number::{COMMA_FIX, Range};
use crate::scenario::text::{is_unprintable, nearest, quoted};

const MERGE_KEY: &str = "<<";

pub const TRUE_WORDS: [&str; 5] = ["true", "yes", "on", "y", "1"];
pub const FALSE_WORDS: [&str; 5] = ["false", "no", "off", "n", "0"];

/// Keys that start like this are the user's own: somewhere to define anchors.
pub const OWN_KEY_PREFIX: &str = "x-";

/// A value, with the key that it stands under.
#[derive(Clone, Copy)]
pub struct Field<'a> {
    pub key: &'a str,
    pub node: &'a Node,
    pub problems: &'a Problems,
}

/// A mapping with its merge keys applied and its keys checked.
pub struct Table<'a> {
    field: Field<'a>,
    entries: Vec<&'a Entry>,
    /// Keys whose absence another problem already explains.
    excused: Vec<&'static str>,
}

impl<'a> Field<'a> {
    pub fn refuse(self, cause: impl Into<String>, fix: impl Into<String>) {
        self.refuse_with(|| (cause.into(), fix.into()));
    }

    /// As `refuse`, for a cause and fix that are slow to find.
    pub fn refuse_with(self, describe: impl FnOnce() -> (String, String)) {
        self.problems.add(|| {
            let (cause, fix) = describe();
            Problem::new(self.node.at, cause, fix)
        });
    }

    pub fn text(self) -> Option<&'a str> {
        match &self.node.content {
            Content::Scalar(text) if !text.contains(char::REPLACEMENT_CHARACTER) => return Some(text),
            Content::Scalar(_) => {
                self.refuse(format!("`{}` is in an unknown character encoding", self.key), "save the file as UTF-8");
            }
            _ => self.refuse(format!("`{}` must be a single value", self.key), "write one value, with no brackets"),
        }
        None
    }

    /// Whether this is one of `words`, in any letter case.
    pub fn is_any_of(self, words: &[&str]) -> bool {
        matches!(&self.node.content, Content::Scalar(text) if words.iter().any(|word| text.eq_ignore_ascii_case(word)))
    }

    /// The value of the one of `choices` that this names.
    pub fn choice<T: Copy>(self, choices: &[(&str, T)]) -> Option<T> {
        let chosen = choices.iter().find(|(word, _)| self.is_any_of(&[word]));
        if chosen.is_none() {
            let ((last, _), others) = choices.split_last()?;
            let fix = format!("write {} or {last}", others.iter().map(|(word, _)| word).join(", "));
            self.refuse(format!("`{}` cannot be {}", self.key, quoted(self.text()?)), fix);
        }
        chosen.map(|&(_, value)| value)
    }

    /// Text that is fit to show on a terminal.
    pub fn name(self) -> Option<&'a str> {
        let name = self.text()?;
        let (fault, fix) = if name.is_empty() {
            ("is empty".to_string(), "give it a name")
        } else if name.contains(is_unprintable) {
            ("holds a control character".to_string(), "remove the character")
        } else if name.chars().count() > limits::NAME_CHARS {
            (format!("is longer than the limit of {} characters", limits::NAME_CHARS), "shorten it")
        } else {
            return Some(name);
        };
        self.refuse(format!("`{}` {fault}", self.key), fix);
        None
    }

    pub fn number(self, range: Range) -> f64 {
        let Some(text) = self.text() else { return f64::NAN };
        range.parse(text).unwrap_or_else(|refusal| {
            self.refuse(format!("`{}` {}", self.key, refusal.cause), refusal.fix);
            f64::NAN
        })
    }

    /// An upper limit, or `None` if it is spelled as having none.
    pub fn limit(self) -> Option<f64> {
        (!self.is_any_of(&["none", "unlimited", ".inf", "inf"])).then(|| self.number(Range::NotNegative))
    }

    pub fn count(self, least: usize, most: usize) -> Option<usize> {
        let (key, number) = (self.key, self.number(Range::Any));
        if number > most as f64 {
            self.refuse(format!("`{key}` is {number}, past the limit of {most}"), format!("write at most {most}"));
        } else if number < least as f64 || number.fract() > 0.0 {
            self.refuse(format!("`{key}` cannot be {number}"), format!("write a whole number, {least} or more"));
        } else if !number.is_nan() {
            return Some(number as usize);
        }
        None
    }

    pub fn flag(self) -> bool {
        let is_true = self.is_any_of(&TRUE_WORDS);
        if !is_true
            && !self.is_any_of(&FALSE_WORDS)
            && let Some(text) = self.text()
        {
            self.refuse(format!("`{}` cannot be {}", self.key, quoted(text)), "write true or false");
        }
        is_true
    }

    pub fn list(self, most: usize) -> Option<Vec<Self>> {
        let key = self.key;
        match &self.node.content {
            Content::List(items) if items.len() <= most => {
                return Some(items.iter().map(|node| Self { node, ..self }).collect());
            }
            Content::List(items) => self.refuse(
                format!("`{key}` has {} entries, past the limit of {most}", items.len()),
                format!("keep at most {most}"),
            ),
            _ => self.refuse(format!("`{key}` must be a list"), "start each entry with `- `, or write [a, b]"),
        }
        None
    }

    pub fn table(self, known: &[&'static str]) -> Table<'a> {
        let mut table = Table { field: self, entries: Vec::new(), excused: Vec::new() };
        if let Content::Map(entries) = &self.node.content {
            table.take(entries, known);
        } else {
            let fix = format!("write `key: value` pairs, from: {}", known.join(", "));
            self.refuse(format!("`{}` must hold keys and values here", self.key), fix);
            table.excused = known.to_vec();
        }
        table
    }
}

impl<'a> Table<'a> {
    /// Adds the entries whose keys are still unset: first the mapping's own, then those it merges, in order.
    fn take(&mut self, entries: &'a [Entry], known: &[&'static str]) {
        let inherited = self.entries.len();
        for entry in entries.iter().filter(|entry| entry.key != MERGE_KEY && !entry.key.starts_with(OWN_KEY_PREFIX)) {
            match self.entries.iter().position(|earlier| earlier.key == entry.key) {
                Some(position) if position < inherited => {}
                Some(_) => self.refuse_key(entry, format!("`{}` is given twice", entry.key), "keep one of them"),
                None if known.contains(&entry.key.as_str()) => self.entries.push(entry),
                None => self.refuse_unknown(entry, known),
            }
        }
        for merge in entries.iter().filter(|entry| entry.key == MERGE_KEY) {
            let merged = match &merge.value.content {
                Content::List(nodes) => nodes.as_slice(),
                _ => std::slice::from_ref(&merge.value),
            };
            for node in merged {
                match &node.content {
                    Content::Map(entries) => self.take(entries, known),
                    _ => self.refuse_key(merge, "`<<` can merge only mappings".into(), "write `<<: *anchor`"),
                }
            }
        }
    }

    fn refuse_key(&self, entry: &Entry, cause: String, fix: &str) {
        self.field.problems.add(|| Problem::new(entry.at, cause, fix));
    }

    fn refuse_unknown(&mut self, entry: &Entry, known: &[&'static str]) {
        let (key, is_bare) = (&entry.key, matches!(entry.value.content, Content::Null));
        // Between braces, a comma in a number starts a new key, and so does `key:value` with no space.
        if is_bare && key.starts_with(|c: char| c.is_ascii_digit()) {
            return self.refuse_key(entry, format!("a comma cuts {} off from its number", quoted(key)), COMMA_FIX);
        }
        let near = nearest(key.split(':').next().unwrap_or(key), known.iter().copied()).unwrap_or_default();
        let fix = match is_bare && key.contains(':') {
            true => "put a space after the colon".to_string(),
            false => format!("the nearest known key is `{near}`, among {}", known.join(", ")),
        };
        self.refuse_key(entry, format!("unknown key {} in `{}`", quoted(key), self.field.key), &fix);
        self.excused.push(near);
    }

    /// Reports a fault at `key`'s value, or at the table if that is not given.
    pub fn refuse(&self, key: &str, cause: impl Into<String>, fix: impl Into<String>) {
        self.get(key).unwrap_or(self.field).refuse(cause, fix);
    }

    /// Reports that one of `keys` is needed, unless one of them is misspelt.
    pub fn refuse_missing(&self, keys: &[&str], cause: impl Into<String>, fix: impl Into<String>) {
        if !keys.iter().any(|key| self.excused.contains(key)) {
            self.field.refuse(cause, fix);
        }
    }

    /// The value of `key`. One left empty counts as not given.
    pub fn get(&self, key: &str) -> Option<Field<'a>> {
        let entry = self.entries.iter().find(|entry| entry.key == key)?;
        let field = Field { key: &entry.key, node: &entry.value, ..self.field };
        (!matches!(entry.value.content, Content::Null)).then_some(field)
    }

    pub fn require(&self, key: &str) -> Option<Field<'a>> {
        let field = self.get(key);
        if field.is_none() {
            let cause = format!("`{key}` is missing from `{}`", self.field.key);
            self.refuse_missing(&[key], cause, format!("add `{key}:` and its value"));
        }
        field
    }

    pub fn number(&self, key: &str, range: Range) -> f64 {
        self.require(key).map_or(f64::NAN, |field| field.number(range))
    }

    pub fn optional_number(&self, key: &str, range: Range) -> Option<f64> {
        self.get(key).map(|field| field.number(range))
    }

    pub fn number_or(&self, key: &str, range: Range, default: f64) -> f64 {
        self.optional_number(key, range).unwrap_or(default)
    }

    pub fn flag(&self, key: &str) -> Option<bool> {
        self.get(key).map(Field::flag)
    }

    /// The mappings listed under `key`, if it is given.
    pub fn tables(&self, key: &str, most: usize, known: &[&'static str]) -> Vec<Self> {
        let items = self.get(key).and_then(|field| field.list(most)).unwrap_or_default();
        items.into_iter().map(|item| item.table(known)).collect_vec()
    }
}
