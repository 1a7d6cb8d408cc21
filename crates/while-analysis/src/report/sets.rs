//! How the analyses whose facts are sets are shown.

use dataflow::{Analysis, BitSet, Direction, Edge, Node};
use itertools::Itertools;
use while_syntax::{BlockId, Program};

use super::textbook::{Each, kill_gen_term};
use super::{Exhibited, Fact, Textbook, per_procedure};
use crate::classical::valid_paths::{self, Element};
use crate::classical::{self, Expressions, GenKill, Paths, Transfer};
use crate::{Db, Procedure, StronglyLive};

pub(super) fn live<'a>(db: &'a Db, program: &'a Program) -> Exhibited<'a> {
    over_valid_paths(db, program, |procedure| {
        let at_exit = if procedure.body.is_main() { procedure.results.clone() } else { procedure.global_set() };
        let elements = procedure
            .variable_ids()
            .map(|variable| Element { text: procedure.variable(variable).to_string(), variables: vec![variable] });
        (classical::live::problem(procedure, at_exit), elements.collect())
    })
}

pub(super) fn reaching<'a>(db: &'a Db, program: &'a Program) -> Exhibited<'a> {
    over_valid_paths(db, program, |procedure| {
        let (problem, definitions) = classical::reaching::problem(procedure);
        let label = |block: Option<BlockId>| {
            block
                .and_then(|block| program.labels().get(procedure.definition.unit(db), block))
                .map_or("?".to_owned(), |label| label.to_string())
        };
        let element = |(variable, block)| Element {
            text: format!("({},{})", procedure.variable(variable), label(block)),
            variables: vec![variable],
        };
        (problem, definitions.into_iter().map(element).collect())
    })
}

pub(super) fn available<'a>(db: &'a Db, program: &'a Program) -> Exhibited<'a> {
    over_valid_paths(db, program, |procedure| about_expressions(procedure, classical::available::problem))
}

pub(super) fn very_busy<'a>(db: &'a Db, program: &'a Program) -> Exhibited<'a> {
    over_valid_paths(db, program, |procedure| about_expressions(procedure, classical::very_busy::problem))
}

pub(super) fn strongly_live<'a>(db: &'a Db, program: &'a Program) -> Exhibited<'a> {
    let problems =
        crate::strongly_live::valid_paths::link(db).into_iter().map(|analysis| (analysis.procedure, analysis));
    Ok(Box::new(Each { program, problems: problems.collect() }))
}

/// Within each procedure. A block's dominators are its exit fact; the entry fact has the strict ones.
pub(super) fn dominators<'a>(db: &'a Db, program: &'a Program) -> Exhibited<'a> {
    per_procedure(db, program, |procedure| {
        let label = move |block| program.labels().get(procedure.definition.unit(db), BlockId::new(block));
        let problem = classical::dominators::problem(procedure);
        Shown { problem, describe: Box::new(move |set| Fact::Labels(set.iter().filter_map(label).sorted().collect())) }
    })
}

fn about_expressions(
    procedure: &Procedure,
    problem: fn(&Procedure, &Expressions) -> GenKill,
) -> (GenKill, Vec<Element>) {
    let expressions = Expressions::of(procedure);
    let element = |number| {
        let occurrence = expressions.first_occurrence(number);
        Element { text: procedure.body.show(occurrence), variables: procedure.body.mentioned(occurrence) }
    };
    (problem(procedure, &expressions), (0..expressions.count()).map(element).collect())
}

fn over_valid_paths<'a>(
    db: &'a Db,
    program: &'a Program,
    define: impl Fn(&Procedure) -> (GenKill, Vec<Element>),
) -> Exhibited<'a> {
    let mut problems = valid_paths::link(db, define).into_iter();
    per_procedure(db, program, |procedure| {
        let linked = problems.next().expect("each unit has a problem");
        let shadowed = procedure.shadowed();
        let is_length = |element: &Element| match element.variables[..] {
            [only] => procedure.is_length(only) && procedure.variable(only).to_string() == element.text,
            _ => false,
        };
        let is_visible = |element: &Element| {
            !is_length(element) && !element.variables.iter().any(|variable| shadowed.contains(variable.index()))
        };
        let visible: Vec<_> =
            linked.facts.into_iter().map(|element| is_visible(&element).then_some(element.text)).collect();
        Shown {
            problem: linked.gen_kill,
            describe: Box::new(move |set| Fact::set(set.iter().filter_map(|element| visible[element].clone()))),
        }
    })
}

struct Shown<'a> {
    problem: GenKill,
    describe: Box<dyn Fn(&BitSet) -> Fact + 'a>,
}

impl Shown<'_> {
    fn sets(&self, transfer: &Transfer) -> [Fact; 2] {
        <[BitSet; 2]>::from(self.problem.kill_and_gen(transfer)).map(|set| (self.describe)(&set))
    }
}

impl Analysis for Shown<'_> {
    type State = <GenKill as Analysis>::State;

    fn bottom(&self) -> Self::State {
        self.problem.bottom()
    }

    fn start(&self) -> Self::State {
        self.problem.start()
    }

    fn transfer(&self, node: Node, state: &mut Self::State) {
        self.problem.transfer(node, state);
    }

    fn transfer_edge(&self, edge: Edge, state: &mut Self::State) {
        self.problem.transfer_edge(edge, state);
    }
}

impl Textbook for Shown<'_> {
    fn direction(&self) -> Direction {
        self.problem.direction
    }

    fn describe(&self, state: &Self::State) -> Fact {
        (self.describe)(&state.set)
    }

    fn signs(&self) -> [&'static str; 2] {
        if self.problem.paths == Paths::Some { ["∪", "⊇"] } else { ["∩", "⊆"] }
    }

    fn kill_and_gen(&self, block: BlockId) -> Option<[Fact; 2]> {
        Some(self.sets(&self.problem.blocks[block.index()]))
    }

    fn edge_term(&self, _: &Procedure, edge: Edge, argument: String) -> String {
        self.problem
            .over_call(edge)
            .into_iter()
            .fold(argument, |argument, summary| kill_gen_term(argument, self.sets(summary)))
    }
}

impl Textbook for StronglyLive<'_> {
    fn direction(&self) -> Direction {
        Direction::Backward
    }

    fn describe(&self, needed: &BitSet) -> Fact {
        let procedure = self.procedure;
        let shown = procedure.visible_variables().filter(|&x| needed.contains(x.index()) && !procedure.is_length(x));
        Fact::set(shown.map(|x| procedure.variable(x).to_string()))
    }

    fn signs(&self) -> [&'static str; 2] {
        ["∪", "⊇"]
    }
}
