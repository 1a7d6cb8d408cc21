//! The outline and the call hierarchy. Both take `fn x => fn y => e` for one function of two parameters.

use std::collections::BTreeMap;

use base::Span;
use base::editor::{CallGroup, Symbol, SymbolKind};
use itertools::Itertools;

use super::Analysis;
use crate::cfa::constraints::Set;
use crate::syntax::{Expr, ExprId, Term};

/// Of the code that stands for a function without a name, in characters.
const LONGEST_NAME: usize = 30;
/// Clients read an outline by recursion.
const DEEPEST_OUTLINE: usize = 16;

/// A function, or `None` for what is outside all functions.
type Caller = Option<ExprId>;

impl Term {
    /// The first of the abstractions that stand directly inside one another.
    fn outermost(&self, mut function: ExprId) -> ExprId {
        while let Some(parent) = self[function].parent.filter(|&parent| self[parent].expr.is_function()) {
            function = parent;
        }
        function
    }

    fn caller_of(&self, id: ExprId) -> Caller {
        self[id].owner.map(|owner| self.outermost(owner))
    }

    fn symbol(&self, caller: Caller) -> Symbol {
        let Some(function) = caller else {
            let span = self[self.root()].outer_span;
            let (name, name_span) = ("program".to_owned(), Span::at(span.start));
            return Symbol {
                name,
                kind: SymbolKind::Main,
                detail: String::new(),
                span,
                name_span,
                children: Vec::new(),
            };
        };
        let (name, name_span) = match self.function_name(function) {
            Some(variable) => (self.name(variable).to_owned(), self[variable].span),
            None => (self.show(function, LONGEST_NAME), self.head_span(function)),
        };
        let (span, detail) = (self[function].outer_span.cover(name_span), format!("label {}", self[function].label));
        Symbol { name, kind: SymbolKind::Procedure, detail, span, name_span, children: Vec::new() }
    }
}

impl Analysis {
    /// The `let` bindings, each with those inside its definition.
    pub fn symbols(&self) -> Vec<Symbol> {
        let Some(term) = self.term() else { return Vec::new() };
        let bindings = term.variable_ids().filter_map(|variable| Some((variable, term.definition(variable)?)));
        let symbols = bindings.map(|(variable, value)| match term[value].expr {
            Expr::Function { .. } => term.symbol(Some(value)),
            _ => Symbol {
                name: term.name(variable).to_owned(),
                kind: SymbolKind::Scalar,
                detail: String::new(),
                span: term[variable].span.cover(term[value].outer_span),
                name_span: term[variable].span,
                children: Vec::new(),
            },
        });
        let mut outline: Vec<Symbol> = Vec::new();
        for symbol in symbols.sorted_by_key(|symbol| symbol.span.start) {
            let mut siblings = &mut outline;
            for _ in 0..DEEPEST_OUTLINE {
                let Some(last) =
                    siblings.len().checked_sub(1).filter(|&last| siblings[last].span.contains(symbol.span))
                else {
                    break;
                };
                siblings = &mut siblings[last].children;
            }
            siblings.push(symbol);
        }
        outline
    }

    /// The functions that the variable at `offset` may stand for, or else the one around `offset`.
    pub fn callables_at(&self, offset: u32) -> Vec<Symbol> {
        let Some(term) = self.term() else { return Vec::new() };
        let bound = term.variable_at(offset).zip(self.flows(term));
        let bound =
            bound.into_iter().flat_map(|((variable, _), flows)| flows.functions(term, Set::Environment(variable)));
        let mut callers = bound.map(|function| Some(term.outermost(function))).unique().collect_vec();
        if callers.is_empty() {
            let around =
                |id: ExprId| if term[id].expr.is_function() { Some(term.outermost(id)) } else { term.caller_of(id) };
            callers.push(term.expression_at(offset).and_then(around));
        }
        callers.into_iter().map(|caller| term.symbol(caller)).collect()
    }

    /// `callee` is where the function's name span starts, or `None` for the program.
    pub fn incoming_calls(&self, callee: Option<u32>) -> Vec<CallGroup> {
        self.call_groups(callee, |caller, callee| (callee, caller))
    }

    pub fn outgoing_calls(&self, caller: Option<u32>) -> Vec<CallGroup> {
        self.call_groups(caller, |caller, callee| (caller, callee))
    }

    /// `orient` puts first the end of a call that is asked about.
    fn call_groups(&self, asked: Option<u32>, orient: fn(Caller, Caller) -> (Caller, Caller)) -> Vec<CallGroup> {
        let Some((term, flows)) = self.term().and_then(|term| Some((term, self.flows(term)?))) else {
            return Vec::new();
        };
        let name_start = |id| term.function_name(id).map_or(term[id].span.start, |name| term[name].span.start);
        let own = term.functions().find(|&id| Some(name_start(id)) == asked && term.outermost(id) == id);
        let mut groups: BTreeMap<Caller, Vec<Span>> = BTreeMap::new();
        for (application, function) in flows.calls(term).filter(|_| own.is_some() == asked.is_some()) {
            let (near, far) = orient(term.caller_of(application), Some(term.outermost(function)));
            if near == own {
                groups.entry(far).or_default().push(term[application].span);
            }
        }
        let group = |(far, mut calls): (Caller, Vec<Span>)| {
            // `f a b` is two applications, but one call.
            calls.sort_unstable();
            calls.dedup_by_key(|call| call.start);
            CallGroup { symbol: term.symbol(far), calls }
        };
        groups.into_iter().map(group).collect()
    }
}
