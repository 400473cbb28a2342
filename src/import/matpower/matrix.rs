//! MATLAB's matrices, and the few operations that case files apply to them.

use std::collections::HashSet;

use itertools::iproduct;

/// Cells in row order. Text and cell arrays, which hold only labels, are empty matrices.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Matrix {
    pub columns: usize,
    pub cells: Vec<f64>,
}

impl Matrix {
    pub fn scalar(value: f64) -> Self {
        Self::row(vec![value])
    }

    pub fn row(cells: Vec<f64>) -> Self {
        Self { columns: cells.len(), cells }
    }

    pub fn as_scalar(&self) -> Option<f64> {
        (self.cells.len() == 1).then(|| self.cells[0])
    }

    pub fn height(&self) -> usize {
        self.cells.len() / self.columns.max(1)
    }

    pub fn rows(&self) -> impl Iterator<Item = &[f64]> {
        self.cells.chunks(self.columns.max(1))
    }

    fn grow(&mut self, [height, width]: [usize; 2]) {
        if width > self.columns {
            let padding = std::iter::repeat_n(0.0, width - self.columns);
            self.cells = self.rows().flat_map(|row| row.iter().copied().chain(padding.clone())).collect();
            self.columns = width;
        }
        self.cells.resize(height * width, 0.0);
    }

    pub fn map(mut self, function: impl Fn(f64) -> f64) -> Self {
        self.cells.iter_mut().for_each(|cell| *cell = function(*cell));
        self
    }

    pub fn transposed(&self) -> Self {
        let places = iproduct!(0..self.columns, 0..self.height());
        Self {
            columns: self.height(),
            cells: places.map(|(column, row)| self.cells[row * self.columns + column]).collect(),
        }
    }

    /// Applies `operator` cell by cell. `None` for sizes that differ, and for true matrix algebra.
    pub fn combine(self, operator: &str, right: Self) -> Option<Self> {
        let (left_scalar, right_scalar) = (self.as_scalar(), right.as_scalar());
        let function: fn(f64, f64) -> f64 = match (operator, left_scalar.is_some(), right_scalar.is_some()) {
            ("+", ..) => |a, b| a + b,
            ("-", ..) => |a, b| a - b,
            (".*", ..) | ("*", true, _) | ("*", _, true) => |a, b| a * b,
            ("./", ..) | ("/", _, true) => |a, b| a / b,
            (".^", ..) | ("^", true, true) => f64::powf,
            _ => return None,
        };
        match (left_scalar, right_scalar) {
            (_, Some(b)) => Some(self.map(|a| function(a, b))),
            (Some(a), _) => Some(right.map(|b| function(a, b))),
            _ => (self.columns == right.columns && self.cells.len() == right.cells.len()).then(|| Self {
                cells: self.cells.iter().zip(&right.cells).map(|(&a, &b)| function(a, b)).collect(),
                ..right
            }),
        }
    }
}

/// Rows and columns of one matrix, counted from 0.
pub struct Selection {
    pub rows: Vec<usize>,
    pub columns: Vec<usize>,
}

impl Selection {
    pub fn size(&self) -> usize {
        self.rows.len().saturating_mul(self.columns.len())
    }

    fn places(&self, width: usize) -> impl Iterator<Item = usize> {
        iproduct!(&self.rows, &self.columns).map(move |(row, column)| row * width + column)
    }

    pub fn read(&self, matrix: &Matrix) -> Matrix {
        Matrix { columns: self.columns.len(), cells: self.places(matrix.columns).map(|at| matrix.cells[at]).collect() }
    }

    /// The height and width that `matrix` needs to hold the selection.
    pub fn extent(&self, matrix: &Matrix) -> [usize; 2] {
        let needed = |indices: &[usize], size| indices.iter().map(|index| index + 1).fold(size, usize::max);
        [needed(&self.rows, matrix.height()), needed(&self.columns, matrix.columns)]
    }

    /// Deletes whole rows, and tells which were kept. `None` for any other part.
    pub fn delete(&self, matrix: &mut Matrix) -> Option<Vec<usize>> {
        (self.columns.iter().copied().eq(0..matrix.columns) && self.extent(matrix)[0] == matrix.height()).then(|| {
            let deleted: HashSet<_> = self.rows.iter().collect();
            let kept = (0..matrix.height()).filter(|row| !deleted.contains(row)).collect();
            let kept = Self { rows: kept, columns: self.columns.clone() };
            *matrix = kept.read(matrix);
            kept.rows
        })
    }

    /// Grows `matrix` with zeros as far as needed. `None` if `values` has another shape.
    pub fn write(&self, matrix: &mut Matrix, values: &Matrix) -> Option<()> {
        let is_vector = self.rows.len() == 1 || self.columns.len() == 1;
        let fits = values.cells.len() == self.size() && (is_vector || values.columns == self.columns.len());
        (fits || values.cells.len() == 1).then(|| {
            matrix.grow(self.extent(matrix));
            for (at, value) in self.places(matrix.columns).zip(values.cells.iter().cycle()) {
                matrix.cells[at] = *value;
            }
        })
    }
}
