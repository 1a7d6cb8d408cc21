//! The program as a script sees it: names for its variables, and for each block the steps that `transfer` is given.
//!
//! Most blocks are one step. Parameters are passed by further assignments, through variables of their own:
//!
//! ```text
//! call p(e, z)                call; $1 := e
//! proc p(val a, res b) is     entry; a := $1
//! end                         $2 := b; exit
//! the return of the call      z := $2; return
//! ```

use std::collections::BTreeSet;

use dataflow::BitSet;
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};
use while_analysis::classical::expressions::Expressions;
use while_analysis::{CallSite, Db, Definition, Procedure, procedure};
use while_syntax::{Action, BlockId, Label, Mode, Name, Place, Program, UnitId, Var};

use crate::datum::{Datum, LOCAL};
use crate::expression::Interner;
use crate::objects::Expression;

pub(crate) struct ScriptBlock {
    /// What the script gets as `block`.
    pub record: Datum,
    /// For a store, which replaces only a part of its array: the same step, assigning nothing.
    pub weak: Option<Datum>,
    /// Whether it only passes a parameter.
    pub is_binding: bool,
    /// As WHILE.
    pub text: String,
    pub variables: Vec<Name>,
}

pub(crate) struct Block {
    /// A hidden block has the label of the statement that it serves.
    pub label: Label,
    /// In the order in which they run.
    pub steps: Vec<ScriptBlock>,
    /// What `enter` and `resume` get as `call`.
    pub call: Option<Datum>,
}

pub(crate) struct Unit {
    pub id: UnitId,
    pub blocks: Vec<Block>,
    /// By variable.
    pub names: Vec<Name>,
    /// The variables that its tables show.
    pub visible: FxHashSet<Name>,
}

pub(crate) struct View {
    pub units: FxHashMap<Definition, Unit>,
    pub variables: FxHashSet<Name>,
    pub globals: FxHashSet<Name>,
    /// The variables that carry parameters.
    pub carriers: FxHashSet<Name>,
    /// What the script gets as `program`.
    pub record: Datum,
}

fn carrier(position: usize) -> Name {
    format!("${}", position + 1).into()
}

fn plain_name(procedure: &Procedure, variable: Var) -> Name {
    procedure.variable(if procedure.is_length(variable) { variable.array() } else { variable }).shown_name().into()
}

impl View {
    pub fn new(db: &Db, program: &Program) -> View {
        let procedures =
            program.units().iter().map(|unit| &**procedure(db, Definition::of(db, unit.id()))).collect_vec();
        let globals: FxHashSet<_> = procedures
            .iter()
            .flat_map(|procedure| procedure.globals.iter().map(|&x| plain_name(procedure, x)))
            .collect();
        let names_in = |procedure: &Procedure| {
            let name = |x| match plain_name(procedure, x) {
                name if !procedure.variable(x).is_global && globals.contains(&name) => format!("{name}{LOCAL}").into(),
                name => name,
            };
            procedure.variable_ids().map(name).collect_vec()
        };
        let all_names = procedures.iter().map(|procedure| names_in(procedure)).collect_vec();
        let (mut interner, mut computed, mut units) = (Interner::default(), BTreeSet::new(), FxHashMap::default());
        for (unit, (&procedure, names)) in program.units().iter().zip(procedures.iter().zip(&all_names)) {
            let expressions = interner.all_of(&procedure.body, |x| names[x.index()].clone());
            let numbering = Expressions::as_in_the_books(procedure);
            computed.extend(
                (0..numbering.count()).map(|number| expressions[numbering.first_occurrence(number).index()].clone()),
            );
            let mut builder = Builder { procedure, names, expressions, numbering, interner: &mut interner, label: 0 };
            let mut blocks = Vec::new();
            for block in procedure.body.block_ids() {
                builder.label =
                    program.labels().get(unit.id(), procedure.body.shown_for(block)).unwrap_or(builder.label);
                let site = matches!(procedure.body[block].action, Action::Call(_)).then(|| procedure.call_at(block));
                let callee = site.and_then(|site| site.callee).map(|callee| callee.unit(db).0);
                let call =
                    site.zip(callee).map(|(site, callee)| builder.call(site, procedures[callee], &all_names[callee]));
                blocks.push(Block { label: builder.label, steps: builder.steps(block), call });
            }
            let visible = procedure.visible_variables().map(|x| names[x.index()].clone()).collect();
            units.insert(procedure.definition, Unit { id: unit.id(), blocks, names: names.clone(), visible });
        }
        let most_parameters =
            procedures.iter().map(|procedure| procedure.body.parameters.len().max(procedure.most_arguments)).max();
        let carriers: FxHashSet<_> = (0..most_parameters.unwrap_or(0)).map(carrier).collect();
        let variables: FxHashSet<_> = all_names.iter().flatten().chain(&carriers).cloned().collect();
        let labels = units.values().flat_map(|unit| &unit.blocks).filter(|block| !block.steps.is_empty());
        let record = Datum::record([
            ("variables", Datum::names(variables.iter().cloned())),
            ("globals", Datum::names(globals.iter().cloned())),
            ("expressions", Datum::set(computed.into_iter().map(Datum::Expression))),
            ("labels", Datum::set(labels.map(|block| Datum::Int(i64::from(block.label).into())))),
        ]);
        View { units, variables, globals, carriers, record }
    }

    pub fn is_local(&self, name: &Name) -> bool {
        self.variables.contains(name) && !self.globals.contains(name) && !self.carriers.contains(name)
    }
}

struct Builder<'a> {
    procedure: &'a Procedure,
    names: &'a [Name],
    expressions: Vec<Expression>,
    numbering: Expressions,
    interner: &'a mut Interner,
    label: Label,
}

#[derive(Clone, Default)]
struct Fields {
    target: Option<Name>,
    value: Option<Expression>,
    assigns: Vec<Name>,
    reads: Vec<Name>,
    expressions: Vec<Expression>,
}

impl Builder<'_> {
    fn record(&self, kind: &str, fields: Fields) -> Datum {
        Datum::record([
            ("label", Datum::Int(i64::from(self.label).into())),
            ("kind", Datum::text(kind)),
            ("target", fields.target.map_or(Datum::None, Datum::Text)),
            ("value", fields.value.map_or(Datum::None, Datum::Expression)),
            ("assigns", Datum::names(fields.assigns)),
            ("reads", Datum::names(fields.reads)),
            ("expressions", Datum::set(fields.expressions.into_iter().map(Datum::Expression))),
        ])
    }

    fn names_of(&self, variables: &BitSet) -> Vec<Name> {
        variables.iter().map(|x| self.names[x].clone()).collect()
    }

    fn binding(&self, target: Name, is_scalar: bool, value: Expression) -> ScriptBlock {
        let (text, reads) = (format!("{} := {value}", Datum::Text(target.clone())), value.variables().to_vec());
        let variables = reads.iter().chain([&target]).cloned().collect();
        let assigns = vec![target.clone()];
        let fields =
            Fields { target: is_scalar.then_some(target), value: Some(value), assigns, reads, expressions: vec![] };
        ScriptBlock { record: self.record("assign", fields), weak: None, is_binding: true, text, variables }
    }

    fn take(&mut self, position: usize, target: Var) -> ScriptBlock {
        let value = self.interner.variable(&carrier(position));
        self.binding(self.names[target.index()].clone(), self.procedure.is_scalar(target), value)
    }

    fn steps(&mut self, block: BlockId) -> Vec<ScriptBlock> {
        let (procedure, body) = (self.procedure, &self.procedure.body);
        let parameters = |mode| {
            let all = body.parameters.iter().enumerate();
            all.filter(move |(_, parameter)| parameter.mode == mode && !procedure.is_length(parameter.variable))
                .map(|(at, parameter)| (at, parameter.variable))
        };
        let itself = self.own_step(block);
        let mut steps = Vec::new();
        match body[block].action {
            Action::Entry | Action::Exit if body.is_main() => return steps,
            Action::Entry => steps.extend(parameters(Mode::Val).map(|(at, x)| self.take(at, x))),
            Action::Return => {
                steps.extend(procedure.result_targets(procedure.call_at(block)).map(|(at, x)| self.take(at, x)))
            }
            Action::Call(_) => {
                let arguments = procedure.arguments(procedure.call_at(block), Mode::Val);
                steps.extend(
                    arguments.map(|(at, argument)| {
                        self.binding(carrier(at), true, self.expressions[argument.index()].clone())
                    }),
                );
            }
            Action::Exit => {
                for (at, result) in parameters(Mode::Res) {
                    let value = self.interner.variable(&self.names[result.index()]);
                    steps.push(self.binding(carrier(at), true, value));
                }
            }
            _ => {}
        }
        steps.insert(if matches!(body[block].action, Action::Exit | Action::Return) { steps.len() } else { 0 }, itself);
        steps
    }

    fn own_step(&self, block: BlockId) -> ScriptBlock {
        let (procedure, action) = (self.procedure, &self.procedure.body[block].action);
        let (kind, value) = match *action {
            Action::Assign(_, value) => ("assign", Some(value)),
            Action::Read(_) => ("read", None),
            Action::Write(value) => ("write", Some(value)),
            Action::WriteText(_) => ("write", None),
            Action::Test(condition) => ("test", Some(condition)),
            Action::Assert(condition) => ("assert", Some(condition)),
            Action::Assume(condition) => ("assume", Some(condition)),
            Action::DeclareArray(_, size) => ("array", Some(size)),
            Action::Skip | Action::Unparsed => ("skip", None),
            Action::Goto | Action::Break | Action::Continue => ("goto", None),
            Action::Halt => ("halt", None),
            Action::Call(_) => ("call", None),
            Action::Return => ("return", None),
            Action::Entry => ("entry", None),
            Action::Exit => ("exit", None),
        };
        let mut fields =
            Fields { value: value.map(|root| self.expressions[root.index()].clone()), ..Fields::default() };
        // What these four do to parameters is left to the bindings, and what a halt reads to `start`.
        if !matches!(action, Action::Entry | Action::Exit | Action::Return | Action::Halt) {
            let computed = self.numbering.computed(procedure, block);
            let first = |number| self.expressions[self.numbering.first_occurrence(number).index()].clone();
            fields.expressions = computed.iter().map(first).collect();
            (fields.assigns, fields.reads) =
                (self.names_of(&procedure.assigned(block)), self.names_of(&procedure.read(block)));
        }
        let mut weak = None;
        match action.place() {
            Some(Place::Scalar(x)) => fields.target = procedure.is_scalar(x).then(|| self.names[x.index()].clone()),
            Some(Place::Element { .. }) => {
                weak = Some(self.record(kind, Fields { assigns: Vec::new(), ..fields.clone() }))
            }
            None => {}
        }
        let variables = [&fields.assigns[..], &fields.reads].concat();
        ScriptBlock {
            record: self.record(kind, fields),
            weak,
            is_binding: false,
            text: procedure.body.show_block(block),
            variables,
        }
    }

    fn call(&self, site: &CallSite, callee: &Procedure, callee_names: &[Name]) -> Datum {
        let parameter =
            |position: usize| Some(callee.body.parameters[position].variable).filter(|&x| !callee.is_length(x));
        let name = |names: &[Name], x: Var| Datum::Text(names[x.index()].clone());
        let arguments = self.procedure.arguments(site, Mode::Val).filter_map(|(at, argument)| {
            Some(Datum::Tuple(
                [name(callee_names, parameter(at)?), Datum::Expression(self.expressions[argument.index()].clone())]
                    .into(),
            ))
        });
        let results = (self.procedure.result_targets(site)).filter_map(|(at, target)| {
            Some(Datum::Tuple([name(self.names, target), name(callee_names, parameter(at)?)].into()))
        });
        Datum::record([
            ("label", Datum::Int(i64::from(self.label).into())),
            ("callee", callee.body.name.clone().map_or(Datum::None, Datum::Text)),
            ("arguments", Datum::List(arguments.collect())),
            ("results", Datum::List(results.collect())),
        ])
    }
}
