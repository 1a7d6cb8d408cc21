//! The salsa database of one file, and how a new version of the program updates its inputs.

use std::sync::Arc;
use std::sync::atomic::Ordering;

use base::{LiveAtExit, Options};
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};
use salsa::Setter;
use while_syntax::{Action, Block, Bodies, Name, Program, UnitId};

use crate::budgets;
use crate::flow::cfg::Cfg;
use crate::flow::inputs::{CallGraph, CallGraphNode, Definition, File, GlobalScope, Outline};

/// A clone is a snapshot for another thread. [`Database::update`] cancels the snapshots' queries and waits for them.
#[salsa::db]
#[derive(Clone)]
pub struct Database {
    storage: salsa::Storage<Database>,
    edits: usize,
    renewals: usize,
    /// That of the file, when it was first looked at.
    highest_context: Option<u32>,
    /// Salsa never frees an input, so those of deleted procedures are used again.
    spare: Vec<Definition>,
    /// The bodies of the last update.
    bodies: Arc<Bodies>,
}

#[salsa::db]
impl salsa::Database for Database {}

impl Database {
    pub fn new(program: &Program, options: &Options) -> Database {
        Database::build(salsa::Storage::default(), program, options, GlobalScope::Mentioned, None)
    }

    /// A procedure's summary lists no more than about `most_globals`, which keeps the work linear. What is known of the
    /// others is sound but rough. It does not serve for slices or SSA form.
    pub fn limited(program: &Program, options: &Options, most_globals: usize) -> Database {
        Database::build(
            salsa::Storage::default(),
            program,
            options,
            GlobalScope::Mentioned,
            Some(most_globals.next_multiple_of(2)),
        )
    }

    /// Tells `executed` the name of each query that runs rather than being reused.
    pub fn observed(
        program: &Program,
        options: &Options,
        executed: impl Fn(String) + Send + Sync + 'static,
    ) -> Database {
        let observe = move |event: salsa::Event| {
            if let salsa::EventKind::WillExecute { database_key } = event.kind {
                executed(format!("{database_key:?}"));
            }
        };
        Database::build(salsa::Storage::new(Some(Box::new(observe))), program, options, GlobalScope::Mentioned, None)
    }

    pub(crate) fn with_all_globals(program: &Program, options: &Options) -> Database {
        Database::build(salsa::Storage::default(), program, options, GlobalScope::All, None)
    }

    fn build(
        storage: salsa::Storage<Database>,
        program: &Program,
        options: &Options,
        scope: GlobalScope,
        summary_limit: Option<usize>,
    ) -> Database {
        let mut db = Database {
            storage,
            edits: 0,
            renewals: 0,
            highest_context: None,
            spare: Vec::new(),
            bodies: program.bodies().clone(),
        };
        File::new(&db, Vec::new(), CallGraph::default(), FxHashSet::default(), false, options.clone(), scope);
        File::get(&db).set_summary_limit(&mut db).to(summary_limit);
        db.update(program, options);
        db
    }

    pub fn update(&mut self, program: &Program, options: &Options) {
        let file = File::get(self);
        let bodies = program.bodies();
        let previous = std::mem::replace(&mut self.bodies, bodies.clone());
        // Most bodies are the very ones of the last update, and are passed over without a look at them.
        let changed =
            previous.all().iter().zip(bodies.all()).positions(|(old, new)| !Arc::ptr_eq(old, new)).collect_vec();
        let are_same_units = file.definitions(self).len() == bodies.all().len()
            && changed.iter().all(|&unit| previous.all()[unit].name == bodies.all()[unit].name);
        if !are_same_units {
            self.rematch(bodies);
        }
        if !changed.is_empty() {
            self.renew_contexts();
        }
        let mut has_new_calls = !are_same_units;
        for unit in if are_same_units { changed } else { (0..bodies.all().len()).collect() } {
            has_new_calls |= self.set_body(file.definitions(self)[unit], program, UnitId(unit));
        }
        if has_new_calls {
            self.link(bodies);
        }

        if file.declared_arrays(self) != bodies.declared_arrays() {
            file.set_declared_arrays(self).to(bodies.declared_arrays().clone());
        }
        if file.secrecy(self) != bodies.secrecy() {
            file.set_secrecy(self).to(bodies.secrecy().clone());
        }
        let is_malformed = !program.errors().is_empty();
        if file.is_malformed(self) != is_malformed {
            file.set_is_malformed(self).to(is_malformed);
        }
        // A half-typed `write` does not count as output, so the globals stay live at the exit until it parses.
        let is_output = |block: &Block| matches!(block.action, Action::Write(_) | Action::WriteText(_));
        let has_output =
            program.has_output() && (!is_malformed || bodies.all().iter().flat_map(|body| &body.blocks).any(is_output));
        let yields_globals =
            options.live_at_exit == LiveAtExit::All || (options.live_at_exit == LiveAtExit::Auto && !has_output);
        if file.yields_globals(self) != yields_globals {
            file.set_yields_globals(self).to(yields_globals);
        }
        if file.options(self) != options {
            file.set_options(self).to(options.clone());
        }
    }

    /// Salsa frees the contexts of old edits in the order in which they were made, and stops at the first that is still
    /// in use. So once their number has grown, each procedure in turn gives up its contexts and makes new ones.
    fn renew_contexts(&mut self) {
        self.edits += 1;
        if !self.edits.is_multiple_of(budgets::EDITS_BETWEEN_RENEWALS) {
            return;
        }
        let file = File::get(self);
        let highest = file.highest_context(self).load(Ordering::Relaxed);
        if *self.highest_context.get_or_insert(highest) < highest {
            self.renewals += 1;
            let (generation, definitions) = (self.renewals, file.definitions(self).clone());
            let due = definitions.into_iter().skip(generation % budgets::RENEWALS_PER_ROUND);
            for definition in due.step_by(budgets::RENEWALS_PER_ROUND) {
                definition.set_generation(self).to(generation);
            }
        }
    }

    /// Matches units with definitions by name, after procedures were added, removed, renamed or reordered.
    fn rematch(&mut self, bodies: &Bodies) {
        let file = File::get(self);
        let mut known: FxHashMap<Option<Name>, Vec<Definition>> = FxHashMap::default();
        for &definition in file.definitions(self).iter().rev() {
            known.entry(definition.body(self).name.clone()).or_default().push(definition);
        }
        let matched: Vec<_> = bodies.all().iter().map(|body| known.get_mut(&body.name).and_then(Vec::pop)).collect();
        // Salsa may ask about a deleted procedure while it checks an old result.
        for deleted in known.into_values().flatten() {
            self.set_links(deleted, vec![None; deleted.callees(self).len()], &CallGraphNode::ALONE);
            self.spare.push(deleted);
        }
        let definitions = bodies.all().iter().zip(matched).map(|(body, matched)| {
            matched.or_else(|| self.spare.pop()).unwrap_or_else(|| {
                let cfg = Cfg::new(body);
                let outline = Outline::of(body, &cfg);
                Definition::new(self, body.clone(), cfg.into(), outline, Vec::new(), CallGraphNode::ALONE, None, false)
            })
        });
        let definitions = definitions.collect();
        file.set_definitions(self).to(definitions);
    }

    /// Returns whether the outline has changed. An edit that only moves a body's text gives an equal body.
    fn set_body(&mut self, definition: Definition, program: &Program, unit: UnitId) -> bool {
        let body = program.unit(unit).body();
        if definition.body(self) == body {
            return false;
        }
        if !Cfg::is_same_for(definition.body(self), body) {
            definition.set_cfg(self).to(Cfg::new(body).into());
        }
        let outline = Outline::of(body, definition.cfg(self));
        definition.set_body(self).to(body.clone());
        let is_new = *definition.outline(self) != outline;
        if is_new {
            definition.set_outline(self).to(outline);
        }
        is_new
    }

    /// Builds the call graph, and gives each definition its part of it.
    fn link(&mut self, bodies: &Bodies) {
        let file = File::get(self);
        let definitions = file.definitions(self).clone();
        let outlines: Vec<_> = definitions.iter().map(|definition| definition.outline(self)).collect();
        let graph = CallGraph::new(bodies, &definitions, &outlines);
        for (&definition, body) in definitions.iter().zip(bodies.all()) {
            let callees = body.calls().map(|(_, call)| Some(definitions[bodies.procedure(&call.callee)?.0]));
            self.set_links(definition, callees.collect(), graph.node(definition));
        }
        if *file.call_graph(self) != graph {
            file.set_call_graph(self).to(graph);
        }
    }

    fn set_links(&mut self, definition: Definition, callees: Vec<Option<Definition>>, node: &CallGraphNode) {
        if *definition.callees(self) != callees {
            definition.set_callees(self).to(callees);
        }
        if definition.call_graph_node(self) != node {
            definition.set_call_graph_node(self).to(node.clone());
        }
        if definition.recursion(self) != node.leader {
            definition.set_recursion(self).to(node.leader);
        }
        if definition.merges_contexts(self) != node.merges_contexts {
            definition.set_merges_contexts(self).to(node.merges_contexts);
        }
    }
}
