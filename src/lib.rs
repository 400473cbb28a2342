//! Storm planning for power distribution feeders.
#![allow(dead_code, unused_imports)]

mod response;
mod scenario;
