//! Keeps the verdicts on a slice by its content, so that an edit elsewhere in the procedure does not solve it again.
//!
//! The content is all that `fixpoint` and the evaluator can see of a problem, with nodes and variables numbered as the
//! slice has them. It is compared in full, never by a hash alone.

use std::any::{Any, TypeId};
use std::hash::{Hash, Hasher};
use std::mem::discriminant;
use std::sync::OnceLock;

use dataflow::Node;
use domains::polyhedron::Polyhedron;
use domains::relational::Relational;
use itertools::Itertools;
use rustc_hash::FxHashMap;
use while_analysis::flow::inputs::Db;
use while_analysis::flow::instruction::{Instruction, Instructions, Rvalue};
use while_analysis::values::check::Check;
use while_analysis::values::evaluate::Scope;
use while_syntax::{Action, Body, Expr, ExprId, Var};

use crate::slices::problem::Problem;

/// What is run on the states before a seed, and the check in it whose outcome is wanted.
pub(crate) type Question = (Instructions, Option<Check>);

#[salsa::interned]
struct Content<'db> {
    description: Vec<u8>,
    precondition: Option<Relational<Polyhedron>>,
}

/// A query could not work the verdicts out from their key, so it only gives them a place that salsa frees in time.
#[salsa::tracked(no_eq)]
fn kept_verdicts<'db>(_db: &'db dyn salsa::Database, _content: Content<'db>) -> OnceLock<Box<dyn Any + Send + Sync>> {
    OnceLock::new()
}

/// There is a question for each seed. `method` is whatever else `solve` depends on.
pub(crate) fn kept<'db, T: Any + Send + Sync + PartialEq>(
    db: &'db Db,
    problem: Problem<'_>,
    questions: &[Question],
    method: (&str, i64),
    solve: &dyn Fn() -> T,
) -> &'db T {
    let mut writer = Writer { problem, bytes: Bytes::default(), checked: None };
    writer.put((method, TypeId::of::<T>()));
    writer.problem(questions);
    let content = Content::new(db, writer.bytes.0, problem.precondition.map(|known| known.state.clone()));
    let place = kept_verdicts(db, content);
    debug_assert!(
        place.get().is_none_or(|known| known.downcast_ref() == Some(&solve())),
        "the content of a slice is incomplete"
    );
    place.get_or_init(|| Box::new(solve())).downcast_ref().expect("the type is part of the content")
}

/// Keeps all that it is given, so unequal values stay unequal.
#[derive(Default)]
struct Bytes(Vec<u8>);

impl Hasher for Bytes {
    fn write(&mut self, bytes: &[u8]) {
        self.0.extend_from_slice(bytes);
    }

    fn finish(&self) -> u64 {
        self.0.len() as u64
    }
}

struct Writer<'a> {
    problem: Problem<'a>,
    bytes: Bytes,
    /// The expression of the check that is being written.
    checked: Option<ExprId>,
}

impl Writer<'_> {
    fn put(&mut self, value: impl Hash) {
        value.hash(&mut self.bytes);
    }

    fn problem(&mut self, questions: &[Question]) {
        let problem @ Problem { inlined, slice, seeds, precondition, partitioning, .. } = self.problem;
        let nodes = slice.nodes();
        let number = |node: &Node| nodes.binary_search(node).ok();
        let given = precondition.map(|known| known.variables.iter().map(|x| slice.position(x.index())).collect_vec());
        self.put((nodes.len(), slice.variables.len(), &slice.products, partitioning, given));
        // A history tells the outcomes of one test from those of another.
        let mut sites = FxHashMap::default();
        for (position, &node) in nodes.iter().enumerate() {
            let (member, origin, (procedure, block)) =
                (&slice.members[&node], inlined.origins[node], inlined.block(node));
            let site = *sites.entry((origin.copy, block)).or_insert(position);
            self.put((member.before, member.after, member.is_boundary, member.shortcut, origin.kind, site));
            self.put(member.sources.iter().map(number).collect_vec());
            self.put((problem.ranges(node).collect_vec(), problem.divisors(node), problem.involves(node)));
            let body = &procedure.body;
            let (is_entry, is_return) = (node == Body::ENTRY.index(), body[block].action == Action::Return);
            self.put([is_entry, is_return, body.is_loop_test(block), procedure.test(block).is_some()]);
            self.instructions(node, &inlined.instructions(node));
            self.instructions(node, &procedure.instructions(block));
        }
        for (seed, (instructions, check)) in seeds.iter().zip(questions) {
            self.checked = check.map(|check| check.expression);
            self.put((number(seed), check.map(|check| check.kind)));
            self.instructions(*seed, instructions);
        }
    }

    fn instructions(&mut self, node: Node, instructions: &[Instruction]) {
        use Instruction::*;
        self.put(instructions.len());
        for &instruction in instructions {
            self.put(discriminant(&instruction));
            match instruction {
                Assign(target, _) | Allocate(target, _) => self.variable(node, target),
                Store(subscript, _) => self.access(node, subscript.array, subscript.element),
                Assume(_) | Assert(_) | Test(_) | Use(_) | Call | Halt => {}
            }
            for operand in instruction.operands() {
                self.put(discriminant(&operand));
                match operand {
                    Rvalue::Expression(root) => self.expression(node, root),
                    Rvalue::Variable(variable) => self.variable(node, variable),
                    Rvalue::Input | Rvalue::Argument(_) | Rvalue::Unknown => {}
                }
            }
        }
    }

    fn expression(&mut self, node: Node, root: ExprId) {
        self.problem.inlined.block(node).0.body.walk(root, &mut |id, expression| {
            self.put((discriminant(expression), self.checked == Some(id)));
            match *expression {
                Expr::Variable(variable) => self.variable(node, variable),
                Expr::Element(array, _) => self.access(node, array, id),
                _ => self.put(expression.map_operands(|_| ExprId(0))),
            }
        });
    }

    fn access(&mut self, node: Node, array: Var, element: ExprId) {
        self.put((self.problem.inlined.block(node).0.checks_index(array), self.checked == Some(element)));
        self.variable(node, array);
    }

    /// Its place in the slice, or else its range.
    fn variable(&mut self, node: Node, variable: Var) {
        let (scope, is_array) = (self.problem.scope(node), self.problem.inlined.block(node).0.is_array(variable));
        self.put((scope.locate(variable), is_array.then(|| scope.locate(variable.length()))));
    }
}
