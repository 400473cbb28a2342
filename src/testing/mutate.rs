//! Files as truncation, careless editing and corruption leave them.

const SCRAPS: [&str; 28] = [
    "",
    "0",
    "-1",
    "1e308",
    "1e-320",
    "99999999999",
    "NaN",
    "Inf",
    "null",
    "\n",
    " ",
    ",",
    ".",
    ":",
    ";",
    "=",
    "[",
    "]",
    "(",
    "{",
    "}",
    "\"",
    "'",
    "*a",
    "~",
    "%",
    "é",
    "\u{1b}",
];

/// `count` seeded variations of `text`, each with a few faults.
pub fn mutations(text: &str, count: u64) -> impl Iterator<Item = String> {
    (0..count).map(move |seed| {
        let mut random = fastrand::Rng::with_seed(seed);
        // Whole words and numbers, so that many variations stay well formed and get past the parser.
        let mut pieces: Vec<&str> = pieces(text);
        for _ in 0..random.usize(1..=3) {
            let (here, there) = (random.usize(..pieces.len()), random.usize(..pieces.len()));
            match random.u8(..10) {
                0 => pieces.truncate(here + 1),
                1 => pieces.swap(here, there),
                2 | 3 => pieces[here] = pieces[there],
                4 => pieces.insert(here, SCRAPS[random.usize(..SCRAPS.len())]),
                _ => pieces[here] = SCRAPS[random.usize(..SCRAPS.len())],
            }
        }
        pieces.concat()
    })
}

fn pieces(text: &str) -> Vec<&str> {
    let is_separator = |c: char| !c.is_alphanumeric() && !"._".contains(c);
    let split = text.split_inclusive(is_separator).flat_map(|piece| {
        let (word, separator) = piece.split_at(piece.trim_end_matches(is_separator).len());
        [word, separator]
    });
    split.filter(|piece| !piece.is_empty()).collect()
}
