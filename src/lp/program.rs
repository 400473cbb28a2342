//! A linear program as its caller wrote it. The engines work on copies, and what they say is checked against this.

use std::sync::Arc;

use index_vec::IndexVec;

/// How far a value may pass its bounds. It is a hundredth of the precision to which scores are given.
pub const FEASIBLE: f64 = 1e-9;

index_vec::define_index_type! {
    /// A variable of an LP.
    pub struct Column = u32;
    DISABLE_MAX_INDEX_CHECK = true;
}

index_vec::define_index_type! {
    /// A row of an LP.
    pub struct RowId = u32;
    DISABLE_MAX_INDEX_CHECK = true;
}

/// Its least value, its terms and its greatest value. Either side may be infinite.
pub type LpRow<Terms = Vec<(Column, f64)>> = (f64, Terms, f64);

/// A branch and bound copies its LP for each node.
type SharedTerms = Arc<[(Column, f64)]>;

/// Maximises.
#[derive(Clone, Default)]
pub struct Program {
    /// Each with its least and greatest value, and its gain.
    pub columns: IndexVec<Column, (f64, f64, f64)>,
    pub rows: IndexVec<RowId, LpRow<SharedTerms>>,
}
