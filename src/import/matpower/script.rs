//! Runs a case file: assignments of matrices and of arithmetic on them. Any other statement is refused.

use std::collections::HashMap;

use super::columns;
use super::expression::{Access, Context};
use super::lexer::{self, Kind, Token};
use super::matrix::Matrix;
use crate::scenario::Problem;
use crate::scenario::text::quoted;

/// Cells that a file may compute in all, which bounds both time and memory.
const MOST_CELLS: usize = 50_000_000;

pub const REWRITE_FIX: &str =
    "rewrite it with plain numbers, or load the case in MATPOWER and write it with `savecase`";

pub struct Variable {
    pub matrix: Matrix,
    /// Where it was assigned.
    pub at: usize,
    /// Where each row was written, if it was written out as a matrix.
    pub rows_at: Vec<usize>,
    /// Its texts, if it is a cell array.
    pub texts: Vec<String>,
}

/// What a file leaves behind.
#[derive(Default)]
pub struct Workspace<'a> {
    pub function: &'a str,
    /// The struct that the function returns. Files in format 1 return plain variables.
    pub output: Option<&'a str>,
    pub variables: HashMap<&'a str, Variable>,
}

pub struct Script<'a> {
    tokens: Vec<Token<'a>>,
    next: usize,
    cells_left: usize,
    pub workspace: Workspace<'a>,
    /// Where each row of the latest matrix was written.
    pub rows_at: Vec<usize>,
    /// The texts of the latest cell array.
    pub texts: Vec<String>,
}

pub fn run(text: &str) -> Result<Workspace<'_>, Problem> {
    let workspace = Workspace { output: Some("mpc"), ..Workspace::default() };
    let mut script = Script {
        tokens: lexer::tokens(text)?,
        next: 0,
        cells_left: MOST_CELLS,
        workspace,
        rows_at: vec![],
        texts: vec![],
    };
    loop {
        match script.peek().kind {
            Kind::End | Kind::Name("return") => return Ok(script.workspace),
            Kind::Symbol(";" | "," | "\n") | Kind::Name("end" | "endfunction") => drop(script.take()),
            _ => script.statement()?,
        }
    }
}

impl<'a> Script<'a> {
    pub fn peek(&self) -> Token<'a> {
        self.peek_ahead(0)
    }

    pub fn peek_ahead(&self, count: usize) -> Token<'a> {
        self.tokens[(self.next + count).min(self.tokens.len() - 1)]
    }

    pub fn take(&mut self) -> Token<'a> {
        let token = self.peek();
        self.next += 1;
        token
    }

    pub fn take_if(&mut self, symbol: &str) -> bool {
        let is_next = self.peek().kind == Kind::Symbol(symbol);
        self.next += usize::from(is_next);
        is_next
    }

    pub fn expect(&mut self, symbol: &str) -> Result<(), Problem> {
        if self.take_if(symbol) { Ok(()) } else { Err(self.not_understood()) }
    }

    pub fn not_understood(&self) -> Problem {
        let Token { kind, at, .. } = self.peek();
        match kind {
            Kind::End => Problem::new(at, "the file ends in the middle of a statement", "check that it is complete"),
            _ => Problem::new(at, "this statement is not understood, and could change the data", REWRITE_FIX),
        }
    }

    pub fn spend(&mut self, cells: usize) -> Result<(), Problem> {
        let cause = || format!("the file computes more than the limit of {MOST_CELLS} numbers");
        let left = self.cells_left.checked_sub(cells);
        self.cells_left = left.ok_or_else(|| Problem::new(self.peek().at, cause(), REWRITE_FIX))?;
        Ok(())
    }

    fn statement(&mut self) -> Result<(), Problem> {
        let Token { kind, at, .. } = self.peek();
        match (kind, self.peek_ahead(1).kind) {
            (Kind::Name("function"), _) if self.workspace.function.is_empty() => self.header()?,
            (Kind::Name("define_constants"), _) => {
                self.take();
                for (name, value) in columns::FUNCTIONS.into_iter().filter_map(columns::constants).flatten() {
                    self.assign(name, Matrix::scalar(value.into()), at);
                }
            }
            (Kind::Symbol("["), _) => self.column_names()?,
            (Kind::Name(name), Kind::Symbol("=")) => {
                self.next += 2;
                self.rows_at.clear();
                self.texts.clear();
                let matrix = self.expression()?;
                self.assign(name, matrix, at);
            }
            (Kind::Name(name), Kind::Symbol("(")) if self.workspace.variables.contains_key(name) => {
                self.update(name)?
            }
            _ => return Err(self.not_understood()),
        }
        match self.peek().kind {
            Kind::End | Kind::Symbol(";" | "," | "\n") => Ok(()),
            _ => Err(self.not_understood()),
        }
    }

    fn assign(&mut self, name: &'a str, matrix: Matrix, at: usize) {
        let (rows_at, texts) = (std::mem::take(&mut self.rows_at), std::mem::take(&mut self.texts));
        self.workspace.variables.insert(name, Variable { matrix, at, rows_at, texts });
    }

    /// `function mpc = name`, or `function [baseMVA, bus, ...] = name`.
    fn header(&mut self) -> Result<(), Problem> {
        self.take();
        self.workspace.output = match self.names()?[..] {
            [only] => Some(only),
            _ => None,
        };
        self.expect("=")?;
        let Kind::Name(function) = self.peek().kind else { return Err(self.not_understood()) };
        self.workspace.function = function;
        self.take();
        if self.take_if("(") { self.expect(")") } else { Ok(()) }
    }

    /// One name, or several in square brackets.
    fn names(&mut self) -> Result<Vec<&'a str>, Problem> {
        let is_list = self.take_if("[");
        let mut names = Vec::new();
        loop {
            match self.peek().kind {
                Kind::Name(name) | Kind::Symbol(name @ "~") => names.push(name),
                Kind::Symbol("," | "]") if is_list => {}
                _ => return Err(self.not_understood()),
            }
            if self.take().kind == Kind::Symbol("]") || !is_list {
                return Ok(names);
            }
        }
    }

    /// `[PQ, PV, ...] = idx_bus`
    fn column_names(&mut self) -> Result<(), Problem> {
        let names = self.names()?;
        self.expect("=")?;
        let Token { kind: Kind::Name(function), at, .. } = self.peek() else { return Err(self.not_understood()) };
        let constants = columns::constants(function).ok_or_else(|| self.not_understood())?;
        self.take();
        for (name, (_, value)) in names.into_iter().zip(constants) {
            self.assign(name, Matrix::scalar(value.into()), at);
        }
        if self.take_if("(") { self.expect(")") } else { Ok(()) }
    }

    /// `name(rows, columns) = values`, or `name(rows, :) = []`
    fn update(&mut self, name: &'a str) -> Result<(), Problem> {
        let at = self.take().at;
        let misfit = || Problem::new(at, format!("the values do not fit this part of {}", quoted(name)), REWRITE_FIX);
        let selection = self.selection(name, Context::default(), Access::Write)?;
        self.expect("=")?;
        let is_deletion = [0, 1].map(|ahead| self.peek_ahead(ahead).kind) == [Kind::Symbol("["), Kind::Symbol("]")];
        let values = self.expression()?;
        let matrix = &self.workspace.variables[name].matrix;
        let [height, width] = selection.extent(matrix);
        let is_copied = is_deletion || width > matrix.columns;
        self.spend(height.saturating_mul(width) - if is_copied { 0 } else { matrix.cells.len() })?;
        let variable = self.workspace.variables.get_mut(name).ok_or_else(misfit)?;
        variable.rows_at.resize(variable.matrix.height(), variable.at);
        if is_deletion {
            let kept = selection.delete(&mut variable.matrix).ok_or_else(misfit)?;
            variable.rows_at = kept.into_iter().map(|row| variable.rows_at[row]).collect();
        } else {
            selection.write(&mut variable.matrix, &values).ok_or_else(misfit)?;
            variable.rows_at.resize(height, at);
        }
        Ok(())
    }
}
