//! A case file that is being run: its tokens, and the variables so far.

use std::collections::HashMap;

use super::lexer::{self, Kind, Token};
use super::matrix::Matrix;
use crate::scenario::Problem;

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

impl<'a> Script<'a> {
    pub fn new(text: &'a str) -> Result<Self, Problem> {
        let (tokens, workspace) = (lexer::tokens(text)?, Workspace { output: Some("mpc"), ..Workspace::default() });
        Ok(Self { tokens, next: 0, cells_left: MOST_CELLS, workspace, rows_at: vec![], texts: vec![] })
    }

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
}
