//! One line of an OpenDSS script as parameters, and their values as numbers, lists and buses.

use std::f64::consts::PI;

use crate::scenario::text::quoted;

/// `name=value`, or a bare value, without its quotes or brackets.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Parameter<'a> {
    pub name: Option<&'a str>,
    pub value: &'a str,
    /// The byte offset in its line.
    pub at: usize,
}

/// What is wrong with a value.
pub type Parsed<T> = Result<T, String>;

pub fn parameters(line: &str) -> Vec<Parameter<'_>> {
    let (mut parameters, mut rest) = (Vec::new(), line);
    loop {
        rest = rest.trim_start_matches(|c: char| c.is_whitespace() || c == ',');
        if rest.is_empty() || is_comment(rest) {
            return parameters;
        }
        let at = line.len() - rest.len();
        let (first, after) = if parameters.is_empty() && rest.starts_with('~') { rest.split_at(1) } else { word(rest) };
        let (name, (value, after)) = match after.trim_start().strip_prefix('=') {
            Some(assigned) => (Some(first), word(assigned.trim_start())),
            None => (None, (first, after)),
        };
        parameters.push(Parameter { name, value, at });
        rest = after;
    }
}

fn is_comment(text: &str) -> bool {
    text.starts_with('!') || text.starts_with("//")
}

/// The first word or bracketed text, and what follows it. As in OpenDSS, the line's end closes a bracket.
fn word(text: &str) -> (&str, &str) {
    const PAIRS: [(char, char); 5] = [('"', '"'), ('\'', '\''), ('(', ')'), ('[', ']'), ('{', '}')];
    if let Some((_, closer)) = PAIRS.iter().find(|(opener, _)| text.starts_with(*opener)) {
        let (inside, after) = text[1..].split_once(*closer).unwrap_or((&text[1..], ""));
        return (inside.trim(), after);
    }
    let ends_word = |&(at, c): &(usize, char)| c.is_whitespace() || c == ',' || c == '=' || is_comment(&text[at..]);
    text.split_at(text.char_indices().find(ends_word).map_or(text.len(), |(at, _)| at))
}

/// The position of the name that `typed` spells out, or else of the first that it abbreviates.
pub fn position_among(typed: &str, names: &[&str]) -> Option<usize> {
    let typed = typed.to_lowercase();
    let abbreviated = || names.iter().position(|name| !typed.is_empty() && name.starts_with(&typed));
    names.iter().position(|name| *name == typed).or_else(abbreviated)
}

pub fn words(value: &str) -> Vec<&str> {
    parameters(value).into_iter().map(|parameter| parameter.name.unwrap_or(parameter.value)).collect()
}

/// A plain number, or a calculation in reverse Polish notation.
pub fn number(value: &str) -> Parsed<f64> {
    let mut stack = Vec::new();
    let mut steps = value.split(|c: char| c.is_whitespace() || c == ',').filter(|step| !step.is_empty());
    let result = steps.try_for_each(|step| calculate(step, &mut stack)).and_then(|()| stack.pop());
    result.filter(|number| number.is_finite()).ok_or_else(|| format!("{} is not a number", quoted(value)))
}

fn calculate(step: &str, stack: &mut Vec<f64>) -> Option<()> {
    let result = match step.to_lowercase().as_str() {
        "+" => stack.pop()? + stack.pop()?,
        "*" => stack.pop()? * stack.pop()?,
        "-" => -stack.pop()? + stack.pop()?,
        "/" => stack.pop().and_then(|divisor| Some(stack.pop()? / divisor))?,
        "^" => stack.pop().and_then(|power| Some(stack.pop()?.powf(power)))?,
        "sqr" => stack.pop()?.powi(2),
        "sqrt" => stack.pop()?.sqrt(),
        "inv" => stack.pop()?.recip(),
        "ln" => stack.pop()?.ln(),
        "log10" => stack.pop()?.log10(),
        "exp" => stack.pop()?.exp(),
        "sin" => stack.pop()?.to_radians().sin(),
        "cos" => stack.pop()?.to_radians().cos(),
        "tan" => stack.pop()?.to_radians().tan(),
        "asin" => stack.pop()?.asin().to_degrees(),
        "acos" => stack.pop()?.acos().to_degrees(),
        "atan" => stack.pop()?.atan().to_degrees(),
        "pi" => PI,
        plain => plain.parse().ok()?,
    };
    stack.push(result);
    Some(())
}

pub fn numbers(value: &str) -> Parsed<Vec<f64>> {
    words(value).into_iter().map(number).collect()
}

pub fn positive(value: &str) -> Parsed<f64> {
    Some(number(value)?).filter(|number| *number > 0.0).ok_or_else(|| format!("{} is not above zero", quoted(value)))
}

/// A number of phases, windings or conductors, or the place of one among them.
pub fn count(value: &str, most: usize) -> Parsed<usize> {
    let count = Some(number(value)?).filter(|count| count.fract() == 0.0 && (1.0..=most as f64).contains(count));
    count.map(|count| count as usize).ok_or_else(|| format!("{} is not a whole number from 1 to {most}", quoted(value)))
}

pub fn flag(value: &str) -> Parsed<bool> {
    match value.chars().next().map(|first| first.to_ascii_lowercase()) {
        Some('y' | 't') => Ok(true),
        Some('n' | 'f') => Ok(false),
        _ => Err(format!("{} is neither yes nor no", quoted(value))),
    }
}

/// The metres in a unit of length. `None` for `none`.
pub fn unit_metres(value: &str) -> Parsed<Option<f64>> {
    const UNITS: [(&str, f64); 9] = [
        ("mi", 1609.344),
        ("kf", 304.8),
        ("km", 1000.0),
        ("me", 1.0),
        ("ft", 0.3048),
        ("fe", 0.3048),
        ("in", 0.0254),
        ("cm", 0.01),
        ("mm", 0.001),
    ];
    match value.to_lowercase().as_str() {
        "none" => Ok(None),
        "m" => Ok(Some(1.0)),
        unit => match UNITS.iter().find(|(start, _)| unit.starts_with(start)) {
            Some(&(_, metres)) => Ok(Some(metres)),
            None => Err(format!("{} is not one of mi, kft, km, m, ft, in, cm, mm and none", quoted(value))),
        },
    }
}

/// Where a terminal connects: `bus.1.2.0`.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Terminal {
    /// In lower case. Empty until it is set.
    pub bus: String,
    nodes: Vec<u32>,
}

impl Terminal {
    pub fn at(bus: &str) -> Self {
        Self { bus: bus.to_string(), nodes: Vec::new() }
    }

    pub fn parse(value: &str) -> Parsed<Self> {
        let mut parts = value.split('.');
        let bus = parts.next().unwrap_or_default().to_lowercase();
        let nodes = parts.filter(|node| !node.is_empty()).map(|node| node.parse().ok()).collect::<Option<_>>();
        nodes.map(|nodes| Self { bus, nodes }).ok_or_else(|| format!("{} is not a bus and its nodes", quoted(value)))
    }

    /// The node of a conductor, counted from 0. Node 0 is the ground.
    pub fn node(&self, conductor: usize) -> u32 {
        self.nodes.get(conductor).copied().unwrap_or(conductor as u32 + 1)
    }

    /// The two nodes of a one-phase winding. The second is the ground unless it is given.
    pub fn node_pair(&self) -> [u32; 2] {
        [self.node(0), self.nodes.get(1).copied().unwrap_or(0)]
    }
}

/// Whether a connection is between phases, and not from each to the neutral.
pub fn is_delta(connection: &str) -> bool {
    connection.starts_with(['d', 'D']) || connection.eq_ignore_ascii_case("ll")
}
