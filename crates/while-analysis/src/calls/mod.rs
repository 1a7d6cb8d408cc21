//! Takes the analyses of the books across calls. `summaries` is the engine, and the other files are its users.

pub mod definitions;
pub mod dependences;
pub mod effects;
pub mod expressions;
pub mod gen_kill;
pub mod leaks;
pub mod liveness;
pub mod order;
pub mod repetitions;
pub mod strongly_live;
pub mod summaries;
pub mod taint;
pub mod unread;
