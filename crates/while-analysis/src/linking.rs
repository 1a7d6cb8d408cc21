//! A body linked with the summaries of its callees: what every analysis works on. The main statement counts as a
//! procedure.

use std::sync::Arc;

use dataflow::BitSet;
use rustc_hash::{FxHashMap, FxHashSet};
use while_syntax::{Action, BlockId, Body, Call, Expr, ExprId, Mode, Name, Place, Var, Variable, VariableKind};

use crate::calls::{callees, leader};
use crate::db::GlobalScope;
use crate::summary::{Effects, Global, recursive_effects};
use crate::{Cfg, Db, Definition, File, body, cfg, effects};

#[derive(Debug, PartialEq, Eq)]
pub struct Procedure {
    pub definition: Definition,
    pub body: Arc<Body>,
    pub cfg: Arc<Cfg>,
    /// The body's variables, then the globals that only its callees mention.
    pub variables: Vec<Variable>,
    /// The global variables, in the order of [`Effects::globals`].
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

/// A call, with the callee's [`Effects`] in terms of the caller's variables.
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

#[salsa::tracked]
pub fn procedure(db: &dyn salsa::Database, definition: Definition) -> Arc<Procedure> {
    let recursive = leader(db, definition).map(|leader| recursive_effects(db, leader));
    Arc::new(Procedure::link(db, definition, |callee| {
        recursive.and_then(|members| members.get(&callee)).unwrap_or_else(|| effects(db, callee))
    }))
}

#[salsa::tracked]
pub fn all_globals(db: &dyn salsa::Database) -> Vec<Global> {
    Global::sorted(
        File::get(db).definitions(db).iter().flat_map(|&definition| Global::mentioned_in(body(db, definition))),
    )
}

impl Procedure {
    pub(crate) fn link<'e>(
        db: &Db,
        definition: Definition,
        effects_of: impl Fn(Definition) -> &'e Effects,
    ) -> Procedure {
        let file = File::get(db);
        let body = body(db, definition).clone();
        let callees = callees(db, definition);
        let inherited = callees.iter().flatten().flat_map(|&callee| effects_of(callee).globals.iter().cloned());
        let globals = match file.scope(db) {
            GlobalScope::Mentioned => Global::sorted(Global::mentioned_in(&body).chain(inherited)),
            GlobalScope::All => all_globals(db).clone(),
        };
        let mut variables = body.variables.clone();
        let mut known: FxHashMap<Global, Var> = variables
            .iter()
            .zip((0..).map(Var))
            .filter(|(x, _)| x.is_global)
            .map(|(x, id)| (Global::of(x), id))
            .collect();
        let mut place = |global: Global| {
            *known.entry(global).or_insert_with_key(|global| {
                variables.push(Variable {
                    name: global.name.clone(),
                    kind: global.kind,
                    is_global: true,
                    is_declared: false,
                });
                Var::new(variables.len() - 1)
            })
        };
        let globals: Vec<Var> = globals.into_iter().map(&mut place).collect();

        let is_unbounded = |x: &Variable| x.kind == VariableKind::Array && !file.declared_arrays(db).contains(&x.name);
        let unbounded =
            globals.iter().map(|global| global.index()).filter(|&global| is_unbounded(&variables[global])).collect();
        let values: BitSet = globals
            .iter()
            .map(|global| global.index())
            .filter(|&global| variables[global].kind != VariableKind::Length)
            .collect();
        let results = if file.yields_globals(db) { values.clone() } else { BitSet::new() };
        let calls = body.calls().zip(callees).map(|((block, call), &callee)| {
            let callee =
                callee.filter(|&callee| body.can_pass(&call.arguments, effects_of(callee).modes.iter().copied()));
            let mut site = match callee {
                Some(callee) => CallSite::new(block, callee, effects_of(callee), &known),
                None => CallSite::unresolved(block, &body, call),
            };
            if site.is_opaque {
                site.may_read.union(&values);
                site.may_assign.union(&values);
            } else if site.may_halt {
                site.may_read.union(&results);
            }
            site
        });
        let calls: Vec<_> = calls.collect();
        let most_arguments = calls.iter().map(|site| site.modes.len()).max().unwrap_or(0);
        let lengths = (0..variables.len())
            .filter(|&variable| variables[variable].kind == VariableKind::Length)
            .map(Var::new)
            .collect();
        Procedure {
            definition,
            lengths,
            cfg: cfg(db, definition).clone(),
            body,
            variables,
            globals,
            calls,
            unbounded,
            results,
            most_arguments,
        }
    }

    pub fn variable_ids(&self) -> impl Iterator<Item = Var> + use<> {
        (0..self.variables.len()).map(Var::new)
    }

    pub fn variable(&self, variable: Var) -> &Variable {
        &self.variables[variable.index()]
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
            into.insert(variable.index() - usize::from(self.variable(variable).kind == VariableKind::Length))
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
            _ if self.is_opaque(block) => BitSet::full(self.variables.len()),
            Action::Call(_) => self.call_at(block).may_assign.clone(),
            _ => self.assigned(block),
        }
    }

    /// Whether an expression has a division or an element that could fail, whatever is known about its values.
    pub fn is_fallible(&self, root: ExprId) -> bool {
        let fails_here = match self.body[root] {
            Expr::Element(array, _) => !self.unbounded.contains(array.index()),
            Expr::Arithmetic(operator, _, divisor) => {
                operator.divides() && !matches!(&self.body[divisor], Expr::Number(n) if !n.is_zero())
            }
            _ => false,
        };
        fails_here || self.body[root].operands().any(|operand| self.is_fallible(operand))
    }
}

impl CallSite {
    fn new(block: BlockId, callee: Definition, effects: &Effects, variables: &FxHashMap<Global, Var>) -> CallSite {
        let globals: Vec<Var> = effects.globals.iter().map(|global| variables[global]).collect();
        let translate = |set: &BitSet| set.iter().map(|position| globals[position].index()).collect();
        let may_read = translate(&effects.may_read);
        let may_assign = translate(&effects.may_assign);
        let must_assign = translate(&effects.must_assign);
        let Effects { may_halt, is_opaque, .. } = *effects;
        CallSite {
            block,
            callee: Some(callee),
            modes: effects.modes.clone(),
            globals,
            may_read,
            may_assign,
            must_assign,
            may_halt,
            is_opaque,
        }
    }

    /// Any variable among the arguments may be meant as a result.
    fn unresolved(block: BlockId, body: &Body, call: &Call) -> CallSite {
        let variables = call
            .arguments
            .iter()
            .filter(|&&argument| body.is_scalar_variable(argument))
            .filter_map(|&argument| body[argument].variable());
        CallSite {
            block,
            callee: None,
            modes: vec![Mode::Val; call.arguments.len()],
            globals: Vec::new(),
            may_read: BitSet::new(),
            may_assign: variables.map(Var::index).collect(),
            must_assign: BitSet::new(),
            may_halt: true,
            is_opaque: true,
        }
    }

    pub fn return_block(&self) -> BlockId {
        BlockId(self.block.0 + 1)
    }

    /// The positions among the callee's globals of those in `variables`.
    pub fn in_callee(&self, variables: &BitSet) -> BitSet {
        (0..self.globals.len()).filter(|&position| variables.contains(self.globals[position].index())).collect()
    }
}
