//! The feeder as a graph: forests, components, zones, reductions and power flow.

mod bonds;
mod coarse;
mod components;
mod draws;
mod flow;
mod forest;
mod kernel;
mod outage;
mod sections;
mod trunk;

pub use bonds::{Bond, bonds};
pub use coarse::Coarse;
pub use components::{components, ends_of, groups, joined_by, lines_at};
pub use draws::{Draws, PARTS_OF_A_PU};
pub use flow::{Conflict, Flows, Pair, VoltageBand, demands, dot, only, plus, times};
pub use forest::{Forest, Uplink, simple_loops};
pub use kernel::{Chain, ChainId, Kernel, NodeId, Place, ROOT};
pub use outage::{Outage, has_zones, zones};
pub use sections::{SectionId, Sections, passive_buses, supply_buses};
pub use trunk::{SUPPLY, Trunk, VertexId};
