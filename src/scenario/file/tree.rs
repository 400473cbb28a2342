//! YAML as a tree whose scalars keep their spelling and their place in the text.
//!
//! serde_yaml gives a scalar verbatim (`1.10`, not 1.1) only when asked for a string, and so only to a caller who
//! knows that a scalar comes next. A first pass therefore finds the shape, and a second fills in the scalars.
//! Those come as slices of the text, which is what tells their place.
//!
//! The parsers that give places themselves will not do: saphyr keeps to YAML 1.2, and so refuses layouts that format 1
//! accepts, and libyaml-safer panics on some damaged files.

use std::cell::Cell;
use std::fmt;

use itertools::Itertools;
use serde::de::{self, DeserializeSeed, Deserializer, MapAccess, SeqAccess, Visitor};

use crate::scenario::error::Problem;
use crate::scenario::limits;

#[derive(Debug, Default)]
pub struct Node {
    /// The byte offset of a scalar, or of the first scalar inside a collection.
    pub at: usize,
    pub content: Content,
}

#[derive(Debug, Default)]
pub enum Content {
    #[default]
    Null,
    Scalar(String),
    List(Vec<Node>),
    Map(Vec<Entry>),
}

#[derive(Debug, Default)]
pub struct Entry {
    pub key: String,
    pub at: usize,
    pub value: Node,
}

/// The one document in `text`, with aliases expanded. Null if there is none.
pub fn parse(text: &str) -> Result<Node, Problem> {
    refuse_deep_brackets(text)?;
    refuse_many_separators(text)?;
    let budget = Budget { values: Cell::new(limits::VALUES), bytes: Cell::new(limits::FILE_BYTES) };
    let place = Place { text, latest: Cell::new(0) };
    let mut root = Node::default();
    let mut second_passes = serde_yaml::Deserializer::from_str(text);
    for first_pass in serde_yaml::Deserializer::from_str(text) {
        let mut node = Shape { budget: &budget, depth: 0 }.deserialize(first_pass).map_err(|e| explain(&e, text))?;
        // Only now, so that the events of the two passes are never in memory together.
        let Some(second_pass) = second_passes.next().filter(|_| !matches!(node.content, Content::Null)) else {
            continue;
        };
        Fill { node: &mut node, place: &place, budget: &budget }
            .deserialize(second_pass)
            .map_err(|error| explain(&error, text))?;
        if !matches!(root.content, Content::Null) {
            return Err(Problem::new(node.at, "a second document starts here", "keep one scenario to a file"));
        }
        root = node;
    }
    Ok(root)
}

/// The scanner takes quadratic time in the depth of brackets, before any visitor can refuse them.
fn refuse_deep_brackets(text: &str) -> Result<(), Problem> {
    // Loose, because brackets in comments and names count too.
    const DEEPEST: usize = 30 * limits::NESTING;
    let mut depth = 0_usize;
    for (at, byte) in text.bytes().enumerate() {
        match byte {
            b'[' | b'{' if depth == DEEPEST => return Err(Problem::new(at, too_deep(), "close the brackets")),
            b'[' | b'{' => depth += 1,
            b']' | b'}' => depth = depth.saturating_sub(1),
            _ => {}
        }
    }
    Ok(())
}

/// serde_yaml holds a whole document's events before any visitor can count them. Each value follows a separator of its
/// own, and no separator brings more than two.
fn refuse_many_separators(text: &str) -> Result<(), Problem> {
    // Loose, because separators in comments and names count too.
    const MOST: usize = limits::VALUES + limits::VALUES / 4;
    let is_separator = |pair: &[u8]| match pair {
        [b'-', next] => next.is_ascii_whitespace() || !next.is_ascii(),
        _ => b",:?[{".contains(&pair[0]),
    };
    text.as_bytes().windows(2).positions(is_separator).nth(MOST).map_or(Ok(()), |at| {
        let cause = format!("the file holds more than the limit of {} values", limits::VALUES);
        Err(Problem::new(at, cause, "study a part of the feeder, or remove what is not needed"))
    })
}

fn too_deep() -> String {
    format!("nesting is deeper than the limit of {} levels", limits::NESTING)
}

fn explain(error: &serde_yaml::Error, text: &str) -> Problem {
    let message = error.to_string();
    let at = match message.starts_with("control characters") {
        true => text.find(|c: char| c.is_control() && !c.is_whitespace()).unwrap_or(0),
        false => error.location().map_or(0, |location| location.index()),
    };
    let line = text.get(..at).and_then(|before| text[before.rfind('\n').map_or(0, |end| end + 1)..].lines().next());
    let fix = if message.contains("limit") {
        "use fewer aliases, or less nesting"
    } else if message.starts_with("control characters") {
        "remove the character"
    } else if message.contains("unknown anchor") {
        "define the anchor (`&name`) above its first use (`*name`)"
    } else if line.is_some_and(|line| line.contains('\t')) {
        "indent with spaces, not tabs"
    } else if line.is_some_and(|line| line.starts_with("```")) {
        "remove the Markdown fence lines"
    } else {
        "check the indentation, brackets and quotes here and just above; put text that holds `: ` or `#` in quotes"
    };
    Problem::new(at, format!("not valid YAML: {message}"), fix)
}

/// What a file may still grow to as its aliases are expanded.
struct Budget {
    values: Cell<usize>,
    bytes: Cell<usize>,
}

fn spend<E: de::Error>(left: &Cell<usize>, amount: usize) -> Result<(), E> {
    let refusal = || {
        let (values, mib) = (limits::VALUES, limits::FILE_BYTES >> 20);
        E::custom(format!("with its aliases expanded, the file passes the limit of {values} values or {mib} MiB"))
    };
    left.set(left.get().checked_sub(amount).ok_or_else(refusal)?);
    Ok(())
}

/// The first pass: a tree with empty scalars and keys.
#[derive(Clone, Copy)]
struct Shape<'a> {
    budget: &'a Budget,
    depth: usize,
}

impl<'de> DeserializeSeed<'de> for Shape<'_> {
    type Value = Node;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<Node, D::Error> {
        spend(&self.budget.values, 1)?;
        if self.depth > limits::NESTING {
            return Err(de::Error::custom(too_deep()));
        }
        let content = deserializer.deserialize_any(Self { depth: self.depth + 1, ..self })?;
        Ok(Node { at: 0, content })
    }
}

macro_rules! scalars {
    ($($visit:ident($type:ty)),*) => {$(
        fn $visit<E: de::Error>(self, _: $type) -> Result<Content, E> {
            Ok(Content::Scalar(String::new()))
        }
    )*};
}

impl<'de> Visitor<'de> for Shape<'_> {
    type Value = Content;

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("a value with no `!` tag")
    }

    scalars!(visit_bool(bool), visit_i64(i64), visit_u64(u64), visit_i128(i128), visit_u128(u128), visit_f64(f64));

    fn visit_str<E: de::Error>(self, scalar: &str) -> Result<Content, E> {
        spend(&self.budget.bytes, scalar.len() / 2).map(|()| Content::Scalar(String::new()))
    }

    fn visit_unit<E: de::Error>(self) -> Result<Content, E> {
        Ok(Content::Null)
    }

    fn visit_none<E: de::Error>(self) -> Result<Content, E> {
        Ok(Content::Null)
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<Content, A::Error> {
        std::iter::from_fn(|| list.next_element_seed(self).transpose()).collect::<Result<_, _>>().map(Content::List)
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Content, A::Error> {
        let mut entries = Vec::new();
        while let Some((_, value)) = map.next_entry_seed(self, self)? {
            entries.push(Entry { value, ..Entry::default() });
        }
        Ok(Content::Map(entries))
    }
}

struct Place<'a> {
    text: &'a str,
    /// The offset of the latest scalar that had one, which stands in for those that are empty or hold escapes.
    latest: Cell<usize>,
}

/// The second pass: the scalars and keys of a tree whose shape is known.
struct Fill<'a> {
    node: &'a mut Node,
    place: &'a Place<'a>,
    budget: &'a Budget,
}

impl<'de> DeserializeSeed<'de> for Fill<'_> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<(), D::Error> {
        self.node.at = self.place.latest.get();
        match self.node.content {
            Content::Null | Content::Scalar(_) => deserializer.deserialize_str(self),
            Content::List(_) | Content::Map(_) => deserializer.deserialize_any(self),
        }
    }
}

impl<'de> Visitor<'de> for Fill<'_> {
    type Value = ();

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("plain text")
    }

    fn visit_borrowed_str<E: de::Error>(self, scalar: &'de str) -> Result<(), E> {
        let offset = scalar.as_ptr().addr().wrapping_sub(self.place.text.as_ptr().addr());
        if offset <= self.place.text.len() && !scalar.is_empty() {
            self.place.latest.set(offset);
            self.node.at = offset;
        }
        self.visit_str(scalar)
    }

    fn visit_str<E: de::Error>(self, scalar: &str) -> Result<(), E> {
        spend(&self.budget.bytes, scalar.len() / 2)?;
        if let Content::Scalar(text) = &mut self.node.content {
            text.push_str(scalar.trim());
        }
        Ok(())
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<(), A::Error> {
        let Self { node, place, budget } = self;
        let Content::List(items) = &mut node.content else { return Ok(()) };
        for node in items.iter_mut() {
            list.next_element_seed(Fill { node, place, budget })?;
        }
        node.at = items.first().map_or(node.at, |first| first.at);
        Ok(())
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<(), A::Error> {
        let Self { node, place, budget } = self;
        let Content::Map(entries) = &mut node.content else { return Ok(()) };
        for entry in entries.iter_mut() {
            let mut key = Node { at: 0, content: Content::Scalar(String::new()) };
            map.next_key_seed(Fill { node: &mut key, place, budget })?;
            if let Node { at, content: Content::Scalar(key) } = key {
                (entry.at, entry.key) = (at, key);
            }
            map.next_value_seed(Fill { node: &mut entry.value, place, budget })?;
        }
        node.at = entries.first().map_or(node.at, |first| first.at);
        Ok(())
    }
}
