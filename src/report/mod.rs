//! Results as text and as JSON.

pub mod allocation;
pub mod chart;
pub mod checkup;
pub mod critical;
pub mod csv;
pub mod fuel;
pub mod geojson;
pub mod headline;
pub mod html;
pub mod ids;
pub mod islands;
pub mod json;
pub mod layout;
pub mod named;
pub mod odds;
pub mod sweep;
pub mod table;
pub mod text;
pub mod verification;
pub mod words;
pub mod work_list;
