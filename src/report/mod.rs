//! Results as text and as JSON.

pub mod checkup;
pub mod csv;
pub mod html;
pub mod islands;
pub mod json;
pub mod layout;
pub mod sweep;
pub mod text;
pub mod words;
