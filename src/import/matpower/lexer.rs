//! The tokens of the part of MATLAB that case files use.

use crate::scenario::Problem;
use crate::scenario::text::quoted;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind<'a> {
    Number(f64),
    /// With its fields, as in `mpc.bus`.
    Name(&'a str),
    Text(&'a str),
    /// An operator or bracket. A line end is `"\n"`.
    Symbol(&'a str),
    End,
}

#[derive(Clone, Copy, Debug)]
pub struct Token<'a> {
    pub kind: Kind<'a>,
    pub at: usize,
    /// Between square brackets, spacing tells `1 -2` from `1 - 2`.
    pub after_space: bool,
}

/// The tokens of `text`. The last is always [`Kind::End`].
pub fn tokens(text: &str) -> Result<Vec<Token<'_>>, Problem> {
    let (mut tokens, mut at) = (Vec::<Token>::new(), 0);
    loop {
        let start = skip_blanks(text, at);
        let after_space = start > at;
        let follows_value = !after_space
            && tokens.last().is_some_and(|last| matches!(last.kind, Kind::Name(_) | Kind::Symbol(")" | "]" | "}")));
        let (kind, length) =
            token(&text[start..], follows_value).map_err(|(cause, fix)| Problem::new(start, cause, fix))?;
        tokens.push(Token { kind, at: start, after_space });
        if kind == Kind::End {
            return Ok(tokens);
        }
        at = start + length;
    }
}

/// Past spaces, comments and line continuations.
fn skip_blanks(text: &str, mut at: usize) -> usize {
    loop {
        let rest = text[at..].trim_start_matches(|c: char| c != '\n' && c.is_whitespace());
        let line_length = |text: &str| text.find('\n').unwrap_or(text.len());
        let skipped = if rest.starts_with("%{") && rest[2..line_length(rest)].trim().is_empty() {
            rest.find("%}").unwrap_or(rest.len())
        } else if rest.starts_with(['%', '#']) {
            line_length(rest)
        } else if rest.starts_with("...") {
            (line_length(rest) + 1).min(rest.len())
        } else {
            return text.len() - rest.len();
        };
        at = text.len() - rest.len() + skipped;
    }
}

fn token(rest: &str, follows_value: bool) -> Result<(Kind<'_>, usize), (String, &'static str)> {
    let is_digit = |index: usize| rest.as_bytes().get(index).is_some_and(u8::is_ascii_digit);
    let Some(first) = rest.chars().next() else { return Ok((Kind::End, 0)) };
    if is_digit(0) || (first == '.' && is_digit(1)) {
        let spelling = &rest[..word_length(rest, true)];
        let number = spelling.replace(['d', 'D'], "e").parse();
        let number = number.map_err(|_| (format!("{} is not a number", quoted(spelling)), "correct it"))?;
        Ok((Kind::Number(number), spelling.len()))
    } else if first.is_ascii_alphabetic() {
        let length = word_length(rest, false);
        Ok((Kind::Name(&rest[..length]), length))
    } else if first == '"' || (first == '\'' && !follows_value) {
        let length = rest[1..].find([first, '\n']).filter(|&end| rest[1 + end..].starts_with(first));
        let length = length.ok_or(("this quote is never closed".to_string(), "close it"))?;
        Ok((Kind::Text(&rest[1..=length]), length + 2))
    } else {
        let is_elementwise = [".*", "./", ".^"].iter().any(|operator| rest.starts_with(operator));
        let length = if is_elementwise { 2 } else { first.len_utf8() };
        Ok((Kind::Symbol(&rest[..length]), length))
    }
}

/// The length of the name or number that `rest` starts with.
fn word_length(rest: &str, is_number: bool) -> usize {
    let bytes = rest.as_bytes();
    let belongs = |index: usize| match bytes[index] {
        b'.' => !matches!(bytes.get(index + 1), Some(b'*' | b'/' | b'^' | b'.')),
        b'+' | b'-' => is_number && matches!(bytes[index - 1], b'e' | b'E' | b'd' | b'D'),
        byte => byte.is_ascii_alphanumeric() || byte == b'_',
    };
    (1..bytes.len()).find(|&index| !belongs(index)).unwrap_or(bytes.len())
}
