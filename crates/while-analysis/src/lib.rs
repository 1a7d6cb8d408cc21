//! The analyses, and the salsa queries that keep them up to date. Queries see only position-free bodies: no text, no
//! offsets, and nothing of diagnostics or editors.
//!
//! ```text
//! body, cfg ---> procedure -> effects (what callers see)
//!                    |-> dead_values, repetitions
//!                    |-> value_facts -> proofs -> unsafe_checks -> witnesses
//! ```
//!
//! The modules are declared in layers, and each uses only those before it. `docs/architecture.md` has a reading order.

mod budgets;

mod options;

mod domains;

mod logic;

mod flow;

mod database;

mod analyses;

mod interprocedural;

pub mod values;

mod verifier;

pub mod witness;

pub mod ssa;

pub mod report;

mod slice;

pub use analyses::control_dependence::control_dependences;
pub use analyses::interference::{Interference, interference};
pub use analyses::statement_effect::{StatementEffect, statement_effect};
pub use analyses::strongly_live::StronglyLive;
pub use budgets::SUMMARY_GLOBALS;
pub use database::Database;
pub use flow::call_graph::call_graph;
pub use flow::cfg::{Cfg, EdgeKind};
pub use flow::effects::{Effects, Global};
pub use flow::inputs::{CallGraph, CallGraphNode, Db, Definition, File};
pub use flow::linking::all_globals;
pub use flow::procedure::{CallSite, Procedure};
pub use flow::shown::{Blocks, ShownEdge};
pub use interprocedural::definitions::{Origin, reaching_definitions};
pub use interprocedural::dependences::{Dependence, dependences};
pub use interprocedural::effects::{effects, procedure};
pub use interprocedural::leaks::{Leak, leaks};
pub use interprocedural::liveness::{live_at_exit, live_throughout, liveness};
pub use interprocedural::order::{has_full_summary, prepare};
pub use interprocedural::unread::{Unread, dead_values, faint_values};
pub use options::{ContextPolicy, LiveAtExit, Options, Widening};
pub use slice::cutting::slice;
pub use values::doubt::doubts;
pub use values::initialization::{UninitializedRead, uninitialized_reads};
pub use verifier::checks::{UnsafeCheck, early_verdicts, unsafe_checks};
pub use verifier::endless::{EndlessLoop, endless_loops};
pub use verifier::induction::claims::possible_uninitialized_reads;

/// The classical bit-vector analyses. Each is a [`GenKill`](classical::GenKill) problem.
pub mod classical {
    pub use crate::analyses::code_motion::{CodeMotion, lazy_code_motion};
    pub use crate::analyses::expressions::Expressions;
    pub use crate::analyses::gen_kill::{GenKill, Paths, Solved, Transfer};
    pub use crate::analyses::{assigned, available, copies, dominators, live, reaching, very_busy};
    pub use crate::interprocedural::expressions::{ExpressionFacts, expression_facts};
    pub use crate::interprocedural::repetitions::{Repetitions, repetitions};
}

/// Relations between variables, and the checks that they settle.
pub mod relational {
    pub use crate::domains::congruence::Congruence;
    pub use crate::domains::linear::{Linear, Shape};
    pub use crate::domains::octagon::Octagon;
    pub use crate::domains::polyhedron::Polyhedron;
    pub use crate::domains::relational::Relational;
    pub use crate::verifier::checks::{inductions, proofs};
    pub use crate::verifier::goal::Proof;
    pub use crate::verifier::induction::claims::Induction;
    pub use crate::verifier::induction::lemmas::Lemma;
    pub use crate::verifier::induction::termination::ranking_function;
    pub use crate::verifier::invariant::invariant;
}
