//! Every limit on the work of an analysis, with its reason.
//!
//! A budget counts steps and never time, so a program gets the same results on every machine. When one runs out, the
//! analysis knows less, and what it does know is still true.

// Numbers

/// A larger bound is rounded outward, or `x := x * x` would double the work with each line.
pub const BOUND_BITS: u64 = 4096;
/// A comparison is carried back this far into `x + y + z + ...`. Each level evaluates its operands again.
pub const REFINEMENT_DEPTH: u32 = 6;

/// An octagon bounds a sum by pairing its terms off in every way, which is exponential. A longer sum is bounded term by
/// term.
pub const PAIRED_TERMS: usize = 4;
/// Each part of an instruction that is not linear takes a temporary variable, which a slice then cannot use.
pub const TEMPORARIES: usize = 3;
/// A condition splits a relational state into this many cases. Each `or` and each `!=` can double them.
pub const CASES: usize = 4;

// Widening and narrowing

/// Tables climb through all the program's constants, as the books do, but a reader would not follow more rounds.
pub const ROUNDS_WITH_PROGRAM_THRESHOLDS: u32 = 200;
/// Diagnostics try the constants that a loop or a recursion compares with. A bound that passes this many is not going
/// to stop at one.
pub const ROUNDS_WITH_LOCAL_THRESHOLDS: u32 = 8;
/// Thresholds come from this many conditions of a loop, so that nested loops do not take quadratic time.
pub const CONDITIONS_WITH_THRESHOLDS: usize = 200;
/// Narrowing need not end by itself, and nearly all that it gains comes in the first rounds.
pub const NARROWING_ROUNDS: u32 = 3;

// Contexts

/// The solver evaluates a call in a loop with about this many different states.
pub const STATES_PER_LOOP: u64 = 4;
/// The same for a recursive call.
pub const STATES_PER_RECURSION: u64 = 16;
/// Any procedure can afford this many contexts.
pub const FREE_CONTEXTS: u64 = 8;
/// Further contexts are paid for from a pool of blocks to analyse, since their number can be exponential.
pub const CONTEXT_POOL: u64 = 50_000;
/// The pool grows with the program, which keeps the total linear.
pub const CONTEXT_POOL_PER_BLOCK: u64 = 8;
/// A query waits on the stack for its callee's, so a longer chain of calls is cut by a merged context.
pub const CONTEXT_DEPTH: u32 = 200;
/// The same within one group of procedures: a frame that is nested more deeply is solved later.
pub const FRAME_DEPTH: usize = 100;
/// Past this many contexts, the further calls of a procedure share one.
pub const CONTEXTS: usize = 2048;
/// Recursion on an unknown argument makes new contexts for ever, so it gets far fewer.
pub const RECURSIVE_CONTEXTS: usize = 48;
/// A shared context is joined this often before it is widened, which keeps a few constant arguments exact.
pub const CONTEXT_JOINS: u32 = 8;
/// A summary tells its callers of this many expressions. Without a limit, a chain of calls would take quadratic space.
pub const SUMMARY_EXPRESSIONS: usize = 64;
/// A recursion through more procedures than this tells its callers of none, since each edit would solve it all again.
pub const SUMMARIZED_RECURSION: usize = 32;
/// The contexts of some procedures are renewed after this many edits, so that those of old edits can be freed.
pub const EDITS_BETWEEN_RENEWALS: usize = 16;
/// All procedures have had their turn after this many renewals. Fewer would make each one a noticeable pause.
pub const RENEWALS_PER_ROUND: usize = 16;

// The prover's effort. A step is about a microsecond's work.

/// One slice may not use up the steps that the procedure's other checks need.
pub const STEPS_PER_SLICE: i64 = 25_000;
/// Each node of a slice adds these, since even a single pass visits it.
pub const STEPS_PER_SLICE_NODE: i64 = 60;
/// The slices of one procedure share these steps, since someone is waiting for the answer.
pub const STEPS_PER_PROCEDURE: i64 = 400_000;
/// Each block that the open checks depend on adds these, so that a long procedure is not starved.
pub const STEPS_PER_RELEVANT_BLOCK: i64 = 200;
/// The double description method does about this many comparisons or multiplications in a step.
pub const CONE_OPERATIONS_PER_STEP: u64 = 600;
/// Widening looks at every octagonal direction, which costs about as much as this many operations.
pub const OPERATIONS_PER_WIDENING: u64 = 8;

// Inlining

/// Calls are inlined to this depth. The graph can grow exponentially with it.
pub const INLINING_DEPTH: u32 = 3;
/// Each call may always inline this many blocks, counting those of the calls below it.
pub const INLINED_BLOCKS_PER_CALL: usize = 150;
/// Larger callees share this many blocks in one procedure, which bounds the memory of a caller with many calls.
pub const INLINING_POOL: usize = 5_000;

// Slices. A distance counts only the nodes that a check depends on.

/// Each product is one more variable of the shape, and few programs need more than the size of a matrix.
pub const SLICE_PRODUCTS: usize = 2;
/// Within this distance any test may bring in variables. Beyond it a loop's test may not, or every earlier loop that
/// shares a bound would be analysed too.
pub const NEAR: u32 = 60;
/// A local slice ends at this distance. Most proofs are local, and trying that first keeps a long procedure linear.
pub const FAR: u32 = 75;
/// A hover cannot wait for the dependences of a long procedure. It looks back over this many nodes, relevant or not.
pub const HOVER_DISTANCE: u32 = 150;
/// After this many local slices in a row over the same variables have failed, the others wait for the slice without a
/// limit, which settles them all in one run.
pub const LOCAL_MISSES: u32 = 3;
/// A check that always fails may be ruled out by a jump or an `assume` before it. This many of the last ones are tried.
pub const GUARDS: usize = 6;

// Relations

/// Joining first lets a relation such as `j = 2 * i` appear before widening drops anything.
pub const RELATIONAL_JOINS: u32 = 1;
/// For this many rounds, widening keeps the hints that still hold.
pub const ROUNDS_WITH_HINTS: u32 = 8;
/// After this many rounds a shape is given up, which ends the iteration whatever the shape does.
pub const RELATIONAL_WIDENINGS: u32 = 24;
/// A second round of narrowing costs as much as the first, and rarely proves more.
pub const RELATIONAL_NARROWING_ROUNDS: u32 = 1;
/// Each hint is tested in each round of widening.
pub const HINTS: usize = 96;
/// A loop takes hints from this many of the checks, so that many checks and many loops do not multiply.
pub const HINTING_CHECKS: usize = 4;
/// It takes them from this many of its own nodes, so that nested loops do not take quadratic time.
pub const HINTING_NODES: usize = 200;
/// States are kept apart by this many flags. Each one can double their number.
pub const REMEMBERED_FLAGS: usize = 3;
/// A case split keeps this many branches apart, for the same reason.
pub const REMEMBERED_BRANCHES: usize = 3;
/// A block splits its state by the sign of this many divisors. Each one triples the states.
pub const SPLIT_DIVISORS: usize = 2;
/// A precondition relates this many arguments and globals, which leaves a slice room for the caller's own variables.
pub const PRECONDITION_VARIABLES: usize = 6;
/// Up to this many callees get a run each over a long caller. More share one, or the work would be quadratic.
pub const CALLEES_SOLVED_ALONE: usize = 4;

// The search for a failing input. A step is one of the interpreter's.

/// Most failures come early, so most runs are cut short after this many steps.
pub const SHORT_RUN: u64 = 2_000;
/// The steps of all the short runs together.
pub const SHORT_RUNS: i64 = 500_000;
/// A few runs that were cut short then go on. Each pair has the steps of one run, and of all of them together.
pub const LONGER_RUNS: [(u64, i64); 2] = [(40_000, 300_000), (1_500_000, 2_500_000)];
/// Setting up a run costs about this many steps.
pub const STEPS_TO_START: i64 = 100;
/// Following one block symbolically costs about this many.
pub const STEPS_TO_WATCH: i64 = 10;
/// Solving for new inputs costs about this many.
pub const STEPS_TO_SOLVE: i64 = 1_500;
/// A run is followed symbolically for this many blocks that depend on its input. Later ones mostly repeat them.
pub const WATCHED_BLOCKS: u32 = 400;
/// The search tries this often to flip one comparison, since its linear model of the run may be wrong.
pub const TRIES_PER_COMPARISON: u32 = 6;
/// One solution changes this many inputs. The cost of a polyhedron is exponential in them.
pub const SOLVED_INPUTS: usize = 6;
/// It keeps this many earlier decisions of the run, half from each end.
pub const KEPT_DECISIONS: usize = 80;
/// A trial stops at a number of more bits than this, as one multiplication could then outlast the whole search.
pub const TRIAL_INTEGER_BITS: u64 = 4096;
/// A witness with more input than this would be of no use to anyone.
pub const WITNESS_INPUTS: usize = 20_000;

// Tables

/// The meet over all paths is refused past this many results at one label, as the paths can be exponentially many.
pub const PATH_RESULTS: usize = 1024;
/// Past this many states of signs they are joined into one, for the same reason.
pub const SIGN_STATES: usize = 256;
/// This many assignments of signs are listed one by one. Past that a variable may show several signs.
pub const LISTED_SIGN_STATES: usize = 729;
/// Each operation on an octagon takes time quadratic in its variables.
pub const OCTAGON_VARIABLES: usize = 64;
/// A trace that shows more values than this cannot be read, and would fill the memory first.
pub const TRACE_VALUES: usize = 200_000;

/// The joins that `widening-delay` may add in one procedure. In nested loops they would multiply.
pub const DELAYED_JOINS: u32 = 20_000;

/// The blocks that are searched for the path of one leak, and the leaks that get a path.
pub const LEAK_PATH_BLOCKS: usize = 500;
pub const LEAK_PATHS: usize = 50;

/// The search for a colouring with fewer registers goes back this often. Finding the fewest is NP-hard.
pub const COLOURING_RETREATS: u32 = 20_000;
