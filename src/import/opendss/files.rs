//! The other files that a script names, found as Windows would find them.

use std::collections::HashMap;
use std::fs;
use std::path::{Path, PathBuf};

use itertools::Itertools;

use super::syntax;

/// The file or folder `name` under `folder`, in any letter case and with either kind of slash.
pub fn locate(folder: &Path, name: &str) -> Option<PathBuf> {
    let name = name.replace('\\', "/");
    Path::new(&name).iter().try_fold(folder.to_path_buf(), |folder, part| {
        let exact = folder.join(part);
        if exact.exists() {
            return Some(exact);
        }
        entries(&folder).find(|entry| entry.file_name().is_some_and(|name| name.eq_ignore_ascii_case(part)))
    })
}

/// As [`locate`], for a plain file whose `.dss` may be left off.
pub fn locate_file(folder: &Path, name: &str) -> Option<PathBuf> {
    [name.to_string(), format!("{name}.dss")].iter().filter_map(|name| locate(folder, name)).find(|path| path.is_file())
}

fn entries(folder: &Path) -> impl Iterator<Item = PathBuf> {
    let listed = fs::read_dir(folder.join(".")).into_iter().flatten().flatten();
    listed.map(|entry| folder.join(entry.file_name())).sorted()
}

/// The one file in `folder` that is named as a list of bus coordinates.
pub fn coordinates_file(folder: &Path) -> Option<PathBuf> {
    let is_named_so = |path: &PathBuf| {
        let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase().replace('_', "");
        path.is_file() && (name.contains("buscoord") || name.contains("busxy"))
    };
    entries(folder).filter(is_named_so).exactly_one().ok()
}

/// Lines of `bus, x, y`. Any other line, such as a heading, holds no position.
pub fn coordinates(text: &str) -> HashMap<String, [f64; 2]> {
    let position = |line| match syntax::words(line)[..] {
        [bus, x, y, ..] => Some((bus.to_lowercase(), [syntax::number(x).ok()?, syntax::number(y).ok()?])),
        _ => None,
    };
    text.lines().filter_map(position).collect()
}
