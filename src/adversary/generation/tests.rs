//! The inner loop and its cuts against enumeration.
