//! Evaluates MATLAB expressions as they are parsed.

use std::f64::consts::PI;

use super::lexer::Kind;
use super::matrix::{Matrix, Selection};
use super::script::{REWRITE_FIX, Script};
use crate::scenario::text::quoted;
use crate::scenario::{Problem, limits};

/// Binary operators, from the loosest binding to the tightest. A sign binds between the last two.
const LEVELS: [&[&str]; 3] = [&["+", "-"], &["*", "/", ".*", "./"], &["^", ".^"]];

#[derive(Clone, Copy, Default)]
pub struct Context {
    depth: usize,
    /// Directly between square brackets, where a space can separate two values.
    in_matrix: bool,
    /// What `end` means inside an index.
    end: Option<usize>,
}

/// Writing past the end of a matrix makes it grow.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Access {
    Read,
    Write,
}

type Evaluated = Result<Matrix, Problem>;

impl Script<'_> {
    pub fn expression(&mut self) -> Evaluated {
        self.range(Context::default())
    }

    fn range(&mut self, context: Context) -> Evaluated {
        let first = self.binary(0, context)?;
        if !self.take_if(":") {
            return Ok(first);
        }
        let last = self.binary(0, context)?;
        let (first, last) = first.as_scalar().zip(last.as_scalar()).ok_or_else(|| self.not_understood())?;
        let count = (last - first + 1.0) as usize;
        self.spend(count)?;
        Ok(Matrix::row((0..count).map(|step| first + step as f64).collect()))
    }

    fn binary(&mut self, level: usize, context: Context) -> Evaluated {
        let mut left = self.operand(level, context)?;
        while let Kind::Symbol(operator) = self.peek().kind
            && LEVELS[level].contains(&operator)
        {
            let starts_next_value = level == 0 && self.peek().after_space && !self.peek_ahead(1).after_space;
            if context.in_matrix && starts_next_value {
                break;
            }
            let at = self.take().at;
            let right =
                if level == 2 { self.signed(Self::transposable, context) } else { self.operand(level, context) };
            let cause = || format!("`{operator}` is not supported between matrices of these sizes");
            left = left.combine(operator, right?).ok_or_else(|| Problem::new(at, cause(), REWRITE_FIX))?;
            self.spend(left.cells.len())?;
        }
        Ok(left)
    }

    fn operand(&mut self, level: usize, context: Context) -> Evaluated {
        match level {
            0 => self.binary(1, context),
            1 => self.signed(|script, context| script.binary(2, context), context),
            _ => self.transposable(context),
        }
    }

    fn signed(&mut self, unsigned: fn(&mut Self, Context) -> Evaluated, context: Context) -> Evaluated {
        let mut sign = 1.0;
        while let Kind::Symbol(symbol @ ("+" | "-")) = self.peek().kind {
            self.take();
            sign = if symbol == "-" { -sign } else { sign };
        }
        Ok(unsigned(self, context)?.map(|cell| sign * cell))
    }

    fn transposable(&mut self, context: Context) -> Evaluated {
        let value = self.primary(context)?;
        Ok(if self.take_if("'") { value.transposed() } else { value })
    }

    fn primary(&mut self, context: Context) -> Evaluated {
        let token = self.peek();
        if context.depth > limits::NESTING {
            let cause = format!("nesting is deeper than the limit of {} levels", limits::NESTING);
            return Err(Problem::new(token.at, cause, REWRITE_FIX));
        }
        if matches!(token.kind, Kind::End) || matches!(token.kind, Kind::Symbol(symbol) if !"([{".contains(symbol)) {
            return Err(self.not_understood());
        }
        self.take();
        let inner = Context { depth: context.depth + 1, in_matrix: false, ..context };
        match token.kind {
            Kind::Number(number) => Ok(Matrix::scalar(number)),
            Kind::Name(name) => {
                let is_call = self.peek().kind == Kind::Symbol("(") && !(context.in_matrix && self.peek().after_space);
                self.named(name, is_call, inner)?.ok_or_else(|| {
                    Problem::new(token.at, format!("{} is not a known variable or function", quoted(name)), REWRITE_FIX)
                })
            }
            Kind::Symbol("(") => self.until_parenthesis(inner),
            Kind::Symbol("[") => self.matrix(Context { in_matrix: true, ..inner }),
            Kind::Symbol(_) => self.skip_cell_array(),
            Kind::Text(_) | Kind::End => Ok(Matrix::default()),
        }
    }

    fn until_parenthesis(&mut self, context: Context) -> Evaluated {
        let value = self.range(context)?;
        self.expect(")").map(|()| value)
    }

    fn skip_cell_array(&mut self) -> Evaluated {
        let mut depth = 1;
        while depth > 0 {
            match self.take().kind {
                Kind::Symbol("{") => depth += 1,
                Kind::Symbol("}") => depth -= 1,
                Kind::Text(text) => self.texts.push(text.to_string()),
                Kind::End => return Err(self.not_understood()),
                _ => {}
            }
        }
        Ok(Matrix::default())
    }

    fn named(&mut self, name: &str, is_call: bool, context: Context) -> Result<Option<Matrix>, Problem> {
        if let Some(variable) = self.workspace.variables.get(name) {
            if !is_call {
                let matrix = variable.matrix.clone();
                return self.spend(matrix.cells.len()).map(|()| Some(matrix));
            }
            let selection = self.selection(name, context, Access::Read)?;
            return Ok(Some(selection.read(&self.workspace.variables[name].matrix)));
        }
        if !is_call {
            return Ok(constant(name, context).map(Matrix::scalar));
        }
        let Some(function) = function(name) else { return Ok(None) };
        self.expect("(")?;
        Ok(Some(self.until_parenthesis(context)?.map(function)))
    }

    /// `(rows, columns)` of the variable `name`.
    pub fn selection(&mut self, name: &str, context: Context, access: Access) -> Result<Selection, Problem> {
        let matrix = &self.workspace.variables[name].matrix;
        let (height, width) = (matrix.height(), matrix.columns);
        self.expect("(")?;
        let rows = self.indices(height, context, access)?;
        self.expect(",")?;
        let selection = Selection { rows, columns: self.indices(width, context, access)? };
        self.spend(selection.size().saturating_add(selection.rows.len() + selection.columns.len()))?;
        self.expect(")").map(|()| selection)
    }

    fn indices(&mut self, size: usize, context: Context, access: Access) -> Result<Vec<usize>, Problem> {
        if self.take_if(":") {
            return Ok((0..size).collect());
        }
        let at = self.peek().at;
        let most = if access == Access::Write { f64::from(u32::MAX) } else { size as f64 };
        let index = |number: f64| match number.fract() == 0.0 && (1.0..=most).contains(&number) {
            true => Ok(number as usize - 1),
            false => Err(Problem::new(at, format!("index {number} is outside 1 to {size}"), "correct the index")),
        };
        self.range(Context { end: Some(size), ..context })?.cells.into_iter().map(index).collect()
    }

    /// What follows `[`.
    fn matrix(&mut self, context: Context) -> Evaluated {
        let (mut matrix, mut rows_at) = (Matrix::default(), Vec::new());
        while !self.take_if("]") {
            let at = self.peek().at;
            let row = self.matrix_row(context)?;
            if row.cells.is_empty() {
                continue;
            }
            if !rows_at.is_empty() && row.columns != matrix.columns {
                let cause = format!("this row has {} values, but those above have {}", row.columns, matrix.columns);
                return Err(Problem::new(
                    at,
                    cause,
                    "give every row the same columns, and write decimals with a point",
                ));
            }
            rows_at.extend(std::iter::repeat_n(at, row.height()));
            matrix.columns = row.columns;
            matrix.cells.extend(row.cells);
        }
        self.rows_at = rows_at;
        Ok(matrix)
    }

    /// Values side by side, or one whole matrix to be stacked.
    fn matrix_row(&mut self, context: Context) -> Evaluated {
        let mut parts = Vec::new();
        while !(self.take_if(";") || self.take_if("\n") || self.peek().kind == Kind::Symbol("]")) {
            if !self.take_if(",") {
                parts.push(self.range(context)?);
            }
        }
        match parts.iter().all(|part| part.height() <= 1) {
            true => Ok(Matrix::row(parts.into_iter().flat_map(|part| part.cells).collect())),
            false => parts.pop().filter(|_| parts.is_empty()).ok_or_else(|| self.not_understood()),
        }
    }
}

fn constant(name: &str, context: Context) -> Option<f64> {
    match name {
        "pi" => Some(PI),
        "Inf" | "inf" => Some(f64::INFINITY),
        "NaN" | "nan" => Some(f64::NAN),
        "end" => context.end.map(|size| size as f64),
        _ => None,
    }
}

fn function(name: &str) -> Option<fn(f64) -> f64> {
    Some(match name {
        "sqrt" => f64::sqrt,
        "abs" => f64::abs,
        "exp" => f64::exp,
        "log" => f64::ln,
        "round" => f64::round,
        "sin" => f64::sin,
        "cos" => f64::cos,
        "tan" => f64::tan,
        "asin" => f64::asin,
        "acos" => f64::acos,
        "atan" => f64::atan,
        _ => return None,
    })
}
