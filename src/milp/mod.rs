//! A small algebra for linear models, and the solvers behind it. Only `scip` and `sparse` touch SCIP and SoPlex.

mod dual;
mod expr;
pub mod growing;
#[cfg(test)]
pub mod lies;
mod model;
mod scip;
pub mod simplex;
pub mod sparse;

pub use dual::{Dual, Linked};
pub use expr::{Expr, Var};
pub use model::{Model, Row, Sense};
pub use scip::{Solution, SolveOptions, check_version, save, solve};
