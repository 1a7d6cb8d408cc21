//! The analyses of the books, for one procedure. Each file is little more than its definition. Start with `live`.

pub mod assigned;
pub mod available;
pub mod code_motion;
pub mod control_dependence;
pub mod copies;
pub mod dominators;
pub mod expressions;
pub mod gen_kill;
pub mod interference;
pub mod live;
pub mod reachable_uses;
pub mod reaching;
pub mod statement_effect;
pub mod strongly_live;
pub mod taint;
pub mod very_busy;
