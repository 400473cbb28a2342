//! Load shapes. Only one in actual kW matters, since it sets the size of the loads that use it.

use std::path::{Path, PathBuf};

use itertools::Itertools;

use super::files;
use super::syntax::{self, Parsed};
use crate::scenario::text::{self, quoted};

#[derive(Clone, Debug, Default)]
pub struct Shape {
    is_actual: bool,
    points: Option<usize>,
    /// With no fixed interval, each row of a file starts with its hour.
    lists_hours: bool,
    kw: Option<Series>,
    kvar: Option<Series>,
    stated_peak_kvar: f64,
}

/// Kept as it is spelled, since most shapes are never needed.
#[derive(Clone, Debug)]
enum Series {
    Listed(String),
    Column { folder: PathBuf, file: String, column: usize, has_header: bool },
    Binary(String),
}

impl Shape {
    pub fn set(&mut self, property: &str, value: &str, folder: &Path) -> Parsed<()> {
        let first = usize::from(self.lists_hours);
        let column = |column| Series::Column { folder: folder.into(), file: value.into(), column, has_header: false };
        match property {
            "useactual" => self.is_actual = syntax::flag(value)?,
            "action" if value.starts_with(['n', 'N']) => self.is_actual = false,
            "npts" => self.points = Some(syntax::number(value)? as usize).filter(|&points| points > 0),
            "interval" | "sinterval" | "minterval" => self.lists_hours = syntax::number(value)? == 0.0,
            "mult" | "pmult" => self.kw = Some(Series::parse(value, folder)?),
            "qmult" => self.kvar = Some(Series::parse(value, folder)?),
            "csvfile" => self.kw = Some(column(first)),
            "pqcsvfile" => (self.kw, self.kvar) = (Some(column(first)), Some(column(first + 1))),
            "sngfile" | "dblfile" => self.kw = Some(Series::Binary(value.into())),
            "qmax" => self.stated_peak_kvar = syntax::number(value)?,
            _ => {}
        }
        Ok(())
    }

    /// The kW that is largest in size, and the kvar at that moment. `None` for a shape of multipliers.
    pub fn actual_peak(&self) -> Parsed<Option<[f64; 2]>> {
        let Some(kw) = self.kw.as_ref().filter(|_| self.is_actual) else { return Ok(None) };
        let points = self.points.unwrap_or(usize::MAX);
        let kw = kw.values(points)?;
        let peak = kw.iter().position_min_by(|a, b| b.abs().total_cmp(&a.abs())).ok_or("its shape has no values")?;
        let kvar = self.kvar.as_ref().map(|kvar| kvar.values(points)).transpose()?;
        Ok(Some([kw[peak], kvar.and_then(|kvar| kvar.get(peak).copied()).unwrap_or(self.stated_peak_kvar)]))
    }
}

impl Series {
    /// Numbers, or `file=name` with its `column` and `header`.
    fn parse(value: &str, folder: &Path) -> Parsed<Self> {
        let parameters = if value.contains('=') { syntax::parameters(value) } else { Vec::new() };
        let named = |start: &str| {
            let is_named = |name: &str| name.to_lowercase().starts_with(start);
            parameters.iter().find(|given| given.name.is_some_and(is_named)).map(|given| given.value)
        };
        Ok(match (named("file"), named("sng").or(named("dbl"))) {
            (Some(file), _) => Self::Column {
                folder: folder.into(),
                file: file.into(),
                column: named("col").map_or(Ok(1), |column| syntax::count(column, usize::MAX))? - 1,
                has_header: named("head").map_or(Ok(false), syntax::flag)?,
            },
            (None, Some(file)) => Self::Binary(file.into()),
            (None, None) => Self::Listed(value.into()),
        })
    }

    fn values(&self, most: usize) -> Parsed<Vec<f64>> {
        match self {
            Self::Listed(list) => syntax::words(list).into_iter().take(most).map(syntax::number).collect(),
            Self::Binary(file) => Err(format!("its shape is in the binary file {}; save that as CSV", quoted(file))),
            Self::Column { folder, file, column, has_header } => {
                let in_file = |cause: String| format!("{}: {cause}", quoted(file));
                let path = files::locate_file(folder, file).ok_or_else(|| in_file("no such file".into()))?;
                let text = text::read(&path).map_err(in_file)?;
                let rows = text.lines().skip(usize::from(*has_header)).map(syntax::words).filter(|row| !row.is_empty());
                let cell = |row: Vec<&str>| syntax::number(row.get(*column).unwrap_or(&"")).map_err(in_file);
                rows.take(most).map(cell).collect()
            }
        }
    }
}
