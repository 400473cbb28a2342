//! Runs a case file: assignments of matrices and of arithmetic on them. Any other statement is refused.

use super::columns;
use super::expression::{Access, Context};
use super::lexer::{Kind, Token};
use super::matrix::Matrix;
use super::script::{REWRITE_FIX, Script, Variable, Workspace};
use crate::scenario::Problem;
use crate::scenario::text::quoted;

pub fn run(text: &str) -> Result<Workspace<'_>, Problem> {
    let mut script = Script::new(text)?;
    loop {
        match script.peek().kind {
            Kind::End | Kind::Name("return") => return Ok(script.workspace),
            Kind::Symbol(";" | "," | "\n") | Kind::Name("end" | "endfunction") => drop(script.take()),
            _ => script.statement()?,
        }
    }
}

impl<'a> Script<'a> {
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
                self.take();
                self.take();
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
