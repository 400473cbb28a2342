//! Upper bounds on the best response, from relaxations of the model. Only these can show that a storm is fatal.

pub mod islands;
pub mod lagrangian;
pub mod packing;
