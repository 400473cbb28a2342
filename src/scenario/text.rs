//! Users' files as text, however they were saved, and that text made safe to show.

use std::collections::HashSet;
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use encoding_rs::{UTF_16BE, UTF_16LE, WINDOWS_1252};
use itertools::Itertools;

use super::limits;

/// The text of the file at `path`, or why there is none.
pub fn read(path: &Path) -> Result<String, String> {
    if path.is_dir() {
        return Err("this is a folder, not a file".into());
    }
    let mut bytes = Vec::new();
    let read = File::open(path).and_then(|file| file.take(limits::FILE_BYTES as u64 + 1).read_to_end(&mut bytes));
    match read {
        Ok(size) => within_size_limit(size).and_then(|()| decode(&bytes)),
        Err(error) if error.kind() == io::ErrorKind::NotFound => Err("no such file".into()),
        Err(error) => Err(format!("cannot read the file: {error}")),
    }
}

pub fn within_size_limit(bytes: usize) -> Result<(), String> {
    if bytes > limits::FILE_BYTES {
        return Err(format!("the file is larger than the limit of {} MiB", limits::FILE_BYTES >> 20));
    }
    Ok(())
}

/// Decodes UTF-8, UTF-16 or Windows-1252. Letters of any other code page become U+FFFD, which comments may hold.
pub fn decode(bytes: &[u8]) -> Result<String, String> {
    let text = match bytes {
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => return Err("the file is UTF-32; save it as UTF-8".into()),
        [0xff, 0xfe, ..] | [_, 0, _, 0, ..] => UTF_16LE.decode(bytes).0.into_owned(),
        [0xfe, 0xff, ..] | [0, _, 0, _, ..] => UTF_16BE.decode(bytes).0.into_owned(),
        _ if is_other_code_page(bytes) => {
            bytes.iter().map(|&byte| if byte.is_ascii() { byte.into() } else { char::REPLACEMENT_CHARACTER }).collect()
        }
        // Piece by piece, since a file that two editors have saved can hold both.
        _ => (bytes.utf8_chunks())
            .flat_map(|chunk| [chunk.valid().into(), WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0])
            .collect(),
    };
    let text = text.trim_end_matches('\0');
    if !text.match_indices('\0').all(|(at, _)| is_stray(text.as_bytes(), at)) {
        return Err("this is not a text file: it holds NUL bytes".into());
    }
    Ok(tidy(&text.replace('\0', "")))
}

/// Some programs write out the NUL that ends a string, or pad a line with them. One within a word, or any other run of them,
/// may stand for lost data.
fn is_stray(bytes: &[u8], nul_at: usize) -> bool {
    /// A crash leaves whole sectors of a disk empty.
    const SECTOR: usize = 512;
    let before = nul_at.checked_sub(1).map_or(b'\n', |before| bytes[before]);
    // A run is judged at its first byte.
    if before == 0 {
        return true;
    }
    let run = bytes[nul_at..].iter().take_while(|&&byte| byte == 0).count();
    let (after, ends_line) = (bytes[nul_at + run], |byte| matches!(byte, b'\r' | b'\n'));
    match run {
        1 => before.is_ascii_whitespace() || after.is_ascii_whitespace(),
        _ => run < SECTOR && ends_line(after) && !ends_line(before),
    }
}

/// Western words have an accent here and there; Cyrillic, Greek and Asian ones are long runs of high bytes.
fn is_other_code_page(bytes: &[u8]) -> bool {
    bytes.split(u8::is_ascii).any(|run| run.len() >= 4 && str::from_utf8(run).is_err() && !run.iter().all_equal())
}

/// `text` with Unix line ends, plain spaces, and no byte-order or end-of-file mark.
pub fn tidy(text: &str) -> String {
    let text = text.trim_end_matches('\x1a').replace('\u{feff}', "").replace('\u{a0}', " ");
    text.replace("\r\n", "\n").replace('\r', "\n")
}

/// Whether `c` could move the cursor, or reorder the text around it.
pub fn is_unprintable(c: char) -> bool {
    c.is_control() || matches!(c, '\u{200e}' | '\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// `text` on one line, with each unprintable character replaced by one that is harmless.
pub fn printable(text: &str) -> String {
    let harmless = |c: char| match c {
        '\t' | '\n' => ' ',
        c if is_unprintable(c) || c == char::REPLACEMENT_CHARACTER => '?',
        c => c,
    };
    text.chars().map(harmless).collect()
}

/// `text` as a message cites it: printable, short, and in backticks.
pub fn quoted(text: &str) -> String {
    const LONGEST: usize = 60;
    match text.char_indices().nth(LONGEST) {
        Some((end, _)) => format!("`{}...`", printable(&text[..end])),
        None => format!("`{}`", printable(text)),
    }
}

/// The known name that `typed` is most likely a slip for.
pub fn nearest<'a>(typed: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let typed = typed.chars().take(limits::NAME_CHARS).collect::<String>().to_lowercase();
    let likeness = |name: &str| {
        let name = name.to_lowercase();
        strsim::jaro_winkler(&typed, &name) + strsim::normalized_damerau_levenshtein(&typed, &name)
    };
    let scored = known.into_iter().map(|name| (likeness(name), name));
    scored.reduce(|best, next| if next.0 > best.0 { next } else { best }).map(|(_, name)| name)
}

/// `name`, or the first of `name.2`, `name.3`, ... that is not yet taken.
pub fn unique_name(name: &str, taken: &mut HashSet<String>) -> String {
    let mut unique = name.to_string();
    // Past a few copies, jumping ahead keeps a long run of one name from taking quadratic time.
    let mut numbers = (2..10).chain(taken.len() + 10..);
    while !taken.insert(unique.clone()) {
        unique = format!("{name}.{}", numbers.next().unwrap_or_default());
    }
    unique
}
