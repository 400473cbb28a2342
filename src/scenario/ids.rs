//! Typed positions in the scenario's lists, in file order.

use std::collections::BTreeSet;

index_vec::define_index_type! {
    /// A bus of the feeder.
    pub struct BusId = u32;
    DEFAULT = BusId::from_raw_unchecked(0);
}

index_vec::define_index_type! {
    /// A line or tie.
    pub struct LineId = u32;
}

index_vec::define_index_type! {
    /// A substation, a stationary generator or a capacitor.
    pub struct SourceId = u32;
}

index_vec::define_index_type! {
    /// A generator or battery truck.
    pub struct TruckId = u32;
}

index_vec::define_index_type! {
    /// A place where trucks park and connect.
    pub struct SiteId = u32;
}

index_vec::define_index_type! {
    /// The buses that lines without a switch join, numbered by their first bus.
    pub struct ZoneId = u32;
}

/// Lines in file order, so that everything derived from them is reproducible.
pub type LineSet = BTreeSet<LineId>;
