//! Lists of ids on the command line and in CSV. An id may hold any character, the separators included.

use itertools::Itertools;

pub fn list(ids: &[String]) -> String {
    ids.iter().map(|id| escape(id, ',')).join(",")
}

/// "M2@7".
pub fn pair(id: &str, separator: char, value: &str) -> String {
    escape(&format!("{}{separator}{value}", escape(id, separator)), ',')
}

fn escape(id: &str, separator: char) -> String {
    id.replace(separator, &format!("\\{separator}"))
}

/// An apostrophe keeps a spreadsheet from running a name as a formula, also where it splits cells at semicolons.
pub fn guard(text: &str) -> String {
    text.split(';').map(|part| if is_formula(part) { format!("'{part}") } else { part.to_owned() }).join(";")
}

fn is_formula(part: &str) -> bool {
    part.trim_start_matches([' ', '"']).starts_with(['=', '+', '-', '@'])
}

/// Looks up an id as it is typed, or else without the backslashes and apostrophes that the functions above add.
pub fn look_up<T, E>(typed: &str, find: impl Fn(&str) -> Result<T, E>) -> Result<T, E> {
    let unguarded =
        typed.split(';').map(|part| part.strip_prefix('\'').filter(|rest| is_formula(rest)).unwrap_or(part));
    let plain = unguarded.collect_vec().join(";").replace("\\,", ",");
    let spellings = [plain.replace("\\@", "@"), plain.replace("\\=", "="), plain];
    let mut others = spellings.iter().unique().filter(|spelling| *spelling != typed);
    find(typed).or_else(|error| others.find_map(|spelling| find(spelling).ok()).ok_or(error))
}

/// Reads a list in which an item holds at most `most_commas` commas. A comma parts two items wherever the whole list can
/// be read that way. The error is that of the first item that no reading gets past.
pub fn split<T>(typed: &str, most_commas: usize, read: impl Fn(&str) -> Result<T, String>) -> Result<Vec<T>, String> {
    let pieces = typed.split(',').collect_vec();
    // Each item read so far, with its first piece and the number of its pieces.
    let mut items: Vec<(usize, usize, Option<T>)> = Vec::new();
    let (mut start, mut length, mut is_dead_end) = (0, 1, vec![false; pieces.len() + 1]);
    let mut furthest: Option<(usize, String)> = None;
    while start < pieces.len() {
        if length > most_commas + 1 || start + length > pieces.len() {
            is_dead_end[start] = true;
            let Some((earlier, tried, _)) = items.pop() else { return Err(furthest.unwrap_or_default().1) };
            (start, length) = (earlier, tried + 1);
            continue;
        }
        let item = pieces[start..start + length].join(",");
        // An empty list from a script arrives as one empty item.
        match Some(item.trim()).filter(|item| !item.is_empty()).map(&read).transpose() {
            Ok(value) if !is_dead_end[start + length] => {
                items.push((start, length, value));
                (start, length) = (start + length, 0);
            }
            Err(error) if furthest.as_ref().is_none_or(|(at, _)| *at < start) => furthest = Some((start, error)),
            _ => {}
        }
        length += 1;
    }
    Ok(items.into_iter().filter_map(|(.., value)| value).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(typed: &str, known: &[String]) -> Result<Vec<String>, String> {
        let find = |name: &str| known.iter().find(|id| *id == name).cloned().ok_or(name.to_owned());
        split(typed, 4, |item| look_up(item, find))
    }

    #[test]
    fn a_comma_parts_items_where_it_can_and_belongs_to_an_id_where_it_must() {
        let known = ["a", "b", "a,b", "a,c", "d, e"].map(String::from);
        assert_eq!(read("a,b", &known).unwrap(), ["a", "b"]);
        assert_eq!(read("a\\,b, a,c,d, e,", &known).unwrap(), ["a,b", "a,c", "d, e"]);
        assert_eq!((read("", &known), read("a,c,x,b", &known)), (Ok(vec![]), Err("x".into())));
    }

    #[test]
    fn a_written_list_reads_back_the_same() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..2000 {
            let mut id = || (0..random.usize(1..4)).filter_map(|_| random.choice(['a', ',', '-', ';', '@'])).collect();
            let known: Vec<String> = (0..6).map(|_| id()).unique().collect();
            let chosen = known.iter().filter(|_| random.bool()).cloned().collect_vec();
            assert_eq!(read(&guard(&list(&chosen)), &known), Ok(chosen), "{known:?}");
        }
    }
}
