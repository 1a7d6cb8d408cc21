//! What every analysis works on: a body, its flow graph, and what each block and call reads and assigns. The main
//! statement counts as a procedure.

use std::sync::Arc;

use dataflow::BitSet;
use rustc_hash::FxHashSet;
use while_syntax::{Action, BlockId, Body, Expr, ExprId, Mode, Name, Place, Var, Variable, VariableKind};

use crate::{Cfg, Definition};

#[derive(Debug, PartialEq, Eq)]
pub struct Procedure {
    pub definition: Definition,
    pub body: Arc<Body>,
    pub cfg: Arc<Cfg>,
    /// The body's variables, then the globals that only its callees mention.
    pub variables: Vec<Variable>,
    /// All of them, as a set.
    pub everything: BitSet,
    /// The global variables, in the order of [`Effects::globals`](crate::Effects::globals).
    pub globals: Vec<Var>,
    /// By block.
    pub calls: Vec<CallSite>,
    /// The lengths of all arrays.
    pub lengths: Vec<Var>,
    /// Arrays that are never declared, and so have no bounds.
    pub unbounded: BitSet,
    /// The variables that are read when the program ends.
    pub results: BitSet,
    /// The most arguments in one call. Value analyses keep each in a variable past the end of `variables`.
    pub most_arguments: usize,
}

/// A call, with the callee's [`Effects`](crate::Effects) in terms of the caller's variables.
#[derive(Debug, PartialEq, Eq)]
pub struct CallSite {
    pub block: BlockId,
    /// `None` if there is no such procedure, or the arguments do not fit it.
    pub callee: Option<Definition>,
    pub modes: Vec<Mode>,
    /// The caller's variable for each of the callee's globals.
    pub globals: Vec<Var>,
    pub may_read: BitSet,
    pub may_assign: BitSet,
    pub must_assign: BitSet,
    pub may_halt: bool,
    /// The callee is unknown or leads to text that did not parse.
    pub is_opaque: bool,
}

impl Procedure {
    pub fn variable_ids(&self) -> impl Iterator<Item = Var> + use<> {
        (0..self.variables.len()).map(Var::new)
    }

    pub fn variable(&self, variable: Var) -> &Variable {
        &self.variables[variable.index()]
    }

    /// Its name in a table of values, where `a[*]` is each element of `a`.
    pub fn value_name(&self, variable: Var) -> String {
        match self.variable(variable) {
            array if array.kind == VariableKind::Array => format!("{array}[*]"),
            other => other.to_string(),
        }
    }

    pub fn is_scalar(&self, variable: Var) -> bool {
        self.variable(variable).kind == VariableKind::Scalar
    }

    pub fn is_length(&self, variable: Var) -> bool {
        self.variable(variable).kind == VariableKind::Length
    }

    /// Whether it is a `val` parameter.
    pub fn is_passed_in(&self, variable: Var) -> bool {
        self.parameters(Mode::Val).any(|parameter| parameter == variable)
    }

    pub fn global_set(&self) -> BitSet {
        self.globals.iter().map(|global| global.index()).collect()
    }

    /// The globals that a local of the same name hides.
    pub fn shadowed(&self) -> BitSet {
        let locals: FxHashSet<&Name> = self.variables.iter().filter(|x| !x.is_global).map(|x| &x.name).collect();
        self.globals
            .iter()
            .filter(|&&global| locals.contains(&self.variable(global).name))
            .map(|global| global.index())
            .collect()
    }

    /// All but those that a local hides.
    pub fn visible_variables(&self) -> impl Iterator<Item = Var> + use<> {
        let shadowed = self.shadowed();
        self.variable_ids().filter(move |variable| !shadowed.contains(variable.index()))
    }

    /// The variable that carries an argument into a call, or a result out of it.
    pub fn argument(&self, position: usize) -> Var {
        Var::new(self.variables.len() + position)
    }

    /// The variables that a caller and this procedure share: the parameters, then the globals.
    pub fn interface(&self) -> impl Iterator<Item = Var> + '_ {
        self.body.parameters.iter().map(|parameter| parameter.variable).chain(self.globals.iter().copied())
    }

    /// This procedure's variables that stand for the [`Procedure::interface`] of a callee.
    pub fn ports<'a>(&'a self, site: &'a CallSite) -> impl Iterator<Item = Var> + 'a {
        (0..site.modes.len()).map(|position| self.argument(position)).chain(site.globals.iter().copied())
    }

    /// The number of variables in a state of a value analysis.
    pub fn state_size(&self) -> usize {
        self.variables.len() + self.most_arguments
    }

    /// The position in `calls` of the call whose call or return block this is.
    pub fn call_number(&self, block: BlockId) -> usize {
        self.calls.partition_point(|site| site.block <= block) - 1
    }

    pub fn call_at(&self, block: BlockId) -> &CallSite {
        &self.calls[self.call_number(block)]
    }

    /// The arguments of one mode, with their positions.
    pub fn arguments<'a>(&'a self, site: &'a CallSite, mode: Mode) -> impl Iterator<Item = (usize, ExprId)> + 'a {
        self.body[site.block]
            .action
            .expressions()
            .enumerate()
            .filter(move |&(position, _)| site.modes[position] == mode)
    }

    /// The variables that a call's results are copied to, with their positions.
    pub fn result_targets<'a>(&'a self, site: &'a CallSite) -> impl Iterator<Item = (usize, Var)> + 'a {
        self.arguments(site, Mode::Res)
            .filter_map(|(position, argument)| Some((position, self.body[argument].variable()?)))
    }

    /// Whether the block may read or assign anything, because it did not parse or its nesting is in doubt.
    pub fn is_opaque(&self, block: BlockId) -> bool {
        self.body.damage.is_some() && (self.body[block].action == Action::Unparsed || self.body.is_garbled(block))
    }

    /// The outermost expressions that a block evaluates, in order.
    pub fn evaluated(&self, block: BlockId) -> impl Iterator<Item = ExprId> + '_ {
        let action = &self.body[block].action;
        let modes = if let Action::Call(_) = action { &self.call_at(block).modes[..] } else { &[] };
        action
            .expressions()
            .enumerate()
            .filter(|&(position, _)| modes.get(position) != Some(&Mode::Res))
            .map(|(_, root)| root)
    }

    /// The variables that an expression reads. `length(a)` reads `a` too.
    pub fn read_by(&self, root: ExprId, into: &mut BitSet) {
        self.body.variables_in(root, &mut |variable| {
            into.insert(if self.is_length(variable) { variable.array() } else { variable }.index())
        });
    }

    /// The variables that a block reads itself, rather than through a callee.
    pub fn read(&self, block: BlockId) -> BitSet {
        let mut variables = BitSet::new();
        for root in self.evaluated(block) {
            self.read_by(root, &mut variables);
        }
        match self.body[block].action {
            Action::Halt => variables.union(&self.results),
            Action::Exit => variables.extend(self.parameters(Mode::Res).map(Var::index)),
            _ => {}
        }
        variables
    }

    pub fn parameters(&self, mode: Mode) -> impl Iterator<Item = Var> + '_ {
        self.body.parameters.iter().filter(move |parameter| parameter.mode == mode).map(|parameter| parameter.variable)
    }

    /// The variables whose old value a block replaces entirely.
    pub fn overwritten(&self, block: BlockId) -> BitSet {
        match self.body[block].action {
            Action::Assign(Place::Scalar(variable), _) | Action::Read(Place::Scalar(variable)) => {
                BitSet::single(variable.index())
            }
            Action::DeclareArray(array, _) => BitSet::from_iter([array.index(), array.length().index()]),
            Action::Return => self.result_targets(self.call_at(block)).map(|(_, target)| target.index()).collect(),
            Action::Entry => self.parameters(Mode::Val).map(Var::index).collect(),
            _ => BitSet::new(),
        }
    }

    /// The variables that a block changes itself: those that it overwrites, and an array whose element it sets.
    pub fn assigned(&self, block: BlockId) -> BitSet {
        match self.body[block].action.place() {
            Some(place) => BitSet::single(place.variable().index()),
            None => self.overwritten(block),
        }
    }

    /// As [`Procedure::assigned`], but a call also has what its callee may assign, and unparsed text has everything.
    pub fn changed(&self, block: BlockId) -> BitSet {
        match self.body[block].action {
            _ if self.is_opaque(block) => self.everything.clone(),
            Action::Call(_) => self.call_at(block).may_assign.clone(),
            _ => self.assigned(block),
        }
    }

    /// As [`Procedure::overwritten`], but a call also has what its callee is sure to assign.
    pub fn replaced(&self, block: BlockId) -> BitSet {
        match self.body[block].action {
            Action::Call(_) => self.call_at(block).must_assign.clone(),
            _ => self.overwritten(block),
        }
    }

    /// Whether an expression has a division or an element that could fail, whatever is known about its values.
    pub fn is_fallible(&self, root: ExprId) -> bool {
        self.body.any_in(root, &|expression| match *expression {
            Expr::Element(array, _) => !self.unbounded.contains(array.index()),
            Expr::Arithmetic(operator, _, divisor) => {
                operator.divides() && !matches!(&self.body[divisor], Expr::Number(n) if !n.is_zero())
            }
            _ => false,
        })
    }
}

impl CallSite {
    pub fn return_block(&self) -> BlockId {
        self.block.following()
    }

    /// The positions among the callee's globals of those in `variables`.
    pub fn in_callee(&self, variables: &BitSet) -> BitSet {
        (0..self.globals.len()).filter(|&position| variables.contains(self.globals[position].index())).collect()
    }
}
