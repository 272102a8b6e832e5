//! What is in a folder after each kind of failure.

mod crashes;
mod damage;
mod workload;
