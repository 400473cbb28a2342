//! YAML as a tree whose scalars keep their spelling and their place in the text.
//!
//! serde_yaml gives a scalar verbatim (`1.10`, not 1.1) only when asked for a string, and so only to a caller who
//! knows that a scalar comes next. Mostly the text after a key shows that. Where it does not, and a spelling is lost, a
//! second pass goes by the shape that the first found. Scalars come as slices of the text, which tells their place.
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
    let first = Pass::new(text);
    let root = first.read(Hint::Unknown)?;
    if first.has_lost_a_spelling.get() { Pass::new(text).read(Hint::Like(&root)) } else { Ok(root) }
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

/// One reading of the text.
struct Pass<'a> {
    text: &'a str,
    /// What the file may still grow to as its aliases are expanded.
    values_left: Cell<usize>,
    bytes_left: Cell<usize>,
    /// The offset of the latest scalar that had one, which stands in for those that are empty or hold escapes.
    latest: Cell<usize>,
    /// The text after the latest scalar, if that had an offset.
    following: Cell<&'a str>,
    has_lost_a_spelling: Cell<bool>,
}

impl<'a> Pass<'a> {
    fn new(text: &'a str) -> Self {
        let (values_left, bytes_left) = (Cell::new(limits::VALUES), Cell::new(limits::FILE_BYTES));
        let (latest, following, has_lost_a_spelling) = Default::default();
        Self { text, values_left, bytes_left, latest, following, has_lost_a_spelling }
    }

    fn read(&self, hint: Hint) -> Result<Node, Problem> {
        let mut root = Node::default();
        for document in serde_yaml::Deserializer::from_str(self.text) {
            let node =
                Reader { pass: self, hint, depth: 0 }.deserialize(document).map_err(|e| explain(&e, self.text))?;
            match (&root.content, &node.content) {
                (_, Content::Null) => {}
                (Content::Null, _) => root = node,
                _ => return Err(Problem::new(node.at, "a second document starts here", "keep one scenario to a file")),
            }
        }
        Ok(root)
    }
}

fn spend<E: de::Error>(left: &Cell<usize>, amount: usize) -> Result<(), E> {
    let refusal = || {
        let (values, mib) = (limits::VALUES, limits::FILE_BYTES >> 20);
        E::custom(format!("with its aliases expanded, the file passes the limit of {values} values or {mib} MiB"))
    };
    left.set(left.get().checked_sub(amount).ok_or_else(refusal)?);
    Ok(())
}

/// What is known of a node before it is read.
#[derive(Clone, Copy)]
enum Hint<'a> {
    Unknown,
    Scalar,
    ListOfScalars,
    /// The same node, from the first pass.
    Like(&'a Node),
}

impl<'a> Hint<'a> {
    /// From the text after a key. A value that starts on its key's line is no block collection.
    fn after_key(following: &str) -> Self {
        const FURTHEST: usize = 20 * limits::PERIODS;
        let following = &following.as_bytes()[..following.len().min(FURTHEST)];
        let ([b':', value @ ..] | [b'"' | b'\'', b':', value @ ..]) = following else { return Self::Unknown };
        let mut value = value.iter().skip_while(|&&byte| byte == b' ');
        let is_in_a_number = |byte: &u8| byte.is_ascii_digit() || b" ,.+-e".contains(byte);
        match value.next() {
            Some(byte) if byte.is_ascii_alphanumeric() || b"\"'.+-".contains(byte) => Self::Scalar,
            Some(b'[') if value.find(|byte| !is_in_a_number(byte)) == Some(&b']') => Self::ListOfScalars,
            _ => Self::Unknown,
        }
    }

    fn of_item(self, index: usize) -> Self {
        match self {
            Self::ListOfScalars => Self::Scalar,
            Self::Like(Node { content: Content::List(items), .. }) => {
                items.get(index).map_or(Self::Unknown, Self::Like)
            }
            _ => Self::Unknown,
        }
    }

    fn of_entry(self, index: usize) -> Option<&'a Entry> {
        let Self::Like(Node { content: Content::Map(entries), .. }) = self else { return None };
        entries.get(index)
    }
}

#[derive(Clone, Copy)]
struct Reader<'a, 'text> {
    pass: &'a Pass<'text>,
    hint: Hint<'a>,
    depth: usize,
}

impl<'de> DeserializeSeed<'de> for Reader<'_, 'de> {
    type Value = Node;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<Node, D::Error> {
        spend(&self.pass.values_left, 1)?;
        if self.depth > limits::NESTING {
            return Err(de::Error::custom(too_deep()));
        }
        self.pass.following.set("");
        let inner = Self { depth: self.depth + 1, ..self };
        let content = match self.hint {
            Hint::Scalar | Hint::Like(Node { content: Content::Scalar(_), .. }) => {
                deserializer.deserialize_option(inner)
            }
            _ => deserializer.deserialize_any(inner),
        }?;
        let first_inside = match &content {
            Content::List(items) => items.first().map(|first| first.at),
            Content::Map(entries) => entries.first().map(|first| first.at),
            _ => None,
        };
        Ok(Node { at: first_inside.unwrap_or(self.pass.latest.get()), content })
    }
}

/// What stands for a number or a flag until the second pass has its spelling.
const UNSPELLED: &str = "?";

macro_rules! unspelled {
    ($($visit:ident($type:ty)),*) => {$(
        fn $visit<E: de::Error>(self, _: $type) -> Result<Content, E> {
            self.pass.has_lost_a_spelling.set(true);
            Ok(Content::Scalar(UNSPELLED.into()))
        }
    )*};
}

impl<'de> Visitor<'de> for Reader<'_, 'de> {
    type Value = Content;

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("a value with no `!` tag")
    }

    unspelled!(visit_bool(bool), visit_i64(i64), visit_u64(u64), visit_i128(i128), visit_u128(u128), visit_f64(f64));

    fn visit_borrowed_str<E: de::Error>(self, scalar: &'de str) -> Result<Content, E> {
        let offset = scalar.as_ptr().addr().wrapping_sub(self.pass.text.as_ptr().addr());
        if offset <= self.pass.text.len() && !scalar.is_empty() {
            self.pass.latest.set(offset);
            self.pass.following.set(self.pass.text.get(offset + scalar.len()..).unwrap_or_default());
        }
        self.visit_str(scalar)
    }

    fn visit_str<E: de::Error>(self, scalar: &str) -> Result<Content, E> {
        spend(&self.pass.bytes_left, scalar.len()).map(|()| Content::Scalar(scalar.trim().into()))
    }

    fn visit_some<D: Deserializer<'de>>(self, deserializer: D) -> Result<Content, D::Error> {
        deserializer.deserialize_str(self)
    }

    fn visit_unit<E: de::Error>(self) -> Result<Content, E> {
        Ok(Content::Null)
    }

    fn visit_none<E: de::Error>(self) -> Result<Content, E> {
        Ok(Content::Null)
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<Content, A::Error> {
        let mut items = Vec::new();
        while let Some(item) = list.next_element_seed(Self { hint: self.hint.of_item(items.len()), ..self })? {
            items.push(item);
        }
        Ok(Content::List(items))
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Content, A::Error> {
        let mut entries = Vec::new();
        loop {
            let earlier = self.hint.of_entry(entries.len());
            let hint =
                if earlier.is_some_and(|earlier| earlier.key == UNSPELLED) { Hint::Scalar } else { Hint::Unknown };
            let Some(Node { at, content }) = map.next_key_seed(Self { hint, ..self })? else { break };
            let key = match content {
                Content::Scalar(key) => key,
                Content::Null => "null".into(),
                _ => return Err(de::Error::custom("a key must be plain text")),
            };
            let hint = earlier.map_or_else(|| Hint::after_key(self.pass.following.get()), |own| Hint::Like(&own.value));
            entries.push(Entry { key, at, value: map.next_value_seed(Self { hint, ..self })? });
        }
        Ok(Content::Map(entries))
    }
}
