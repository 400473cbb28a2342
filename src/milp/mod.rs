//! A small algebra for mixed-integer models, their duals, and SCIP. The searches' own LPs go through `lp`.

mod dual;
mod expr;
mod model;
mod scip;

pub use dual::{Dual, Linked};
pub use expr::{Expr, Var};
pub use model::{Model, Row, Sense};
pub use scip::{Solution, SolveOptions, check_version, save, solve};
