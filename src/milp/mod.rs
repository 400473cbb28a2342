//! A small algebra for linear models, and the solvers behind it. Only `scip` touches SCIP.

mod expr;
mod model;
mod scip;

pub use expr::{Expr, Var};
pub use model::{Model, Row, Sense, Variable};
pub use scip::{Solution, SolveOptions, Solved, check_version, solve};
