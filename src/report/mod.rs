//! Results as text and as JSON.

pub mod checkup;
pub mod json;
pub mod text;
pub mod words;
