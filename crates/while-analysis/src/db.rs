//! The salsa database of one file: its inputs, and how a new version of the program updates them.

use std::sync::Arc;

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};
use salsa::Setter;
use while_syntax::{Bodies, Body, Name, Program, UnitId};

use crate::calls::Outline;
use crate::{CallGraph, Cfg, LiveAtExit, Options, Standing};

pub type Db = dyn salsa::Database;

/// A procedure, or the main statement, from one edit to the next.
///
/// All but `body` could be queries. But after an edit salsa visits every query of every procedure to confirm it, while
/// an input costs next to nothing. [`Database::update`] sets each field only if it has changed.
#[salsa::input(debug)]
pub struct Definition {
    pub body: Arc<Body>,
    pub cfg: Arc<Cfg>,
    outline: Outline,
    /// The procedure that each call of the body names, if there is one.
    pub callees: Vec<Option<Definition>>,
    pub standing: Standing,
    // Two parts of the standing, for the queries that a new caller should not invalidate.
    #[returns(copy)]
    pub(crate) leader: Option<Definition>,
    #[returns(copy)]
    pub(crate) merges_contexts: bool,
}

#[salsa::input(singleton)]
pub struct File {
    /// In the order of the program's units.
    pub definitions: Vec<Definition>,
    pub(crate) call_graph: CallGraph,
    pub declared_arrays: FxHashSet<Name>,
    /// Whether the globals are live at the end of the program.
    #[returns(copy)]
    pub yields_globals: bool,
    #[returns(copy)]
    pub options: Options,
    #[returns(copy)]
    pub(crate) scope: GlobalScope,
}

/// Which globals the analysis of a procedure follows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum GlobalScope {
    /// Those that it or its callees mention. An edit then stays local.
    Mentioned,
    /// All of the program's, as the textbook has it.
    All,
}

#[salsa::tracked(no_eq)]
pub(crate) fn bodies(db: &dyn salsa::Database) -> Bodies {
    Bodies::new(File::get(db).definitions(db).iter().map(|&definition| definition.body(db).clone()).collect())
}

#[salsa::tracked]
fn unit_ids(db: &dyn salsa::Database) -> FxHashMap<Definition, UnitId> {
    File::get(db)
        .definitions(db)
        .iter()
        .enumerate()
        .map(|(position, &definition)| (definition, UnitId(position)))
        .collect()
}

impl Definition {
    pub fn of(db: &Db, unit: UnitId) -> Definition {
        File::get(db).definitions(db)[unit.0]
    }

    pub fn unit(self, db: &Db) -> UnitId {
        unit_ids(db)[&self]
    }
}

/// A clone is a snapshot for another thread. [`Database::update`] cancels the snapshots' queries and waits for them.
#[salsa::db]
#[derive(Clone)]
pub struct Database {
    storage: salsa::Storage<Database>,
    /// Salsa never frees an input, so those of deleted procedures are used again.
    spare: Vec<Definition>,
    /// Those of the last update.
    bodies: Arc<Bodies>,
}

#[salsa::db]
impl salsa::Database for Database {}

impl Database {
    pub fn new(program: &Program, options: Options) -> Database {
        Database::build(salsa::Storage::default(), program, options, GlobalScope::Mentioned)
    }

    /// Tells `executed` the name of each query that runs rather than being reused.
    pub fn observed(
        program: &Program,
        options: Options,
        executed: impl Fn(String) + Send + Sync + 'static,
    ) -> Database {
        let observe = move |event: salsa::Event| {
            if let salsa::EventKind::WillExecute { database_key } = event.kind {
                executed(format!("{database_key:?}"));
            }
        };
        Database::build(salsa::Storage::new(Some(Box::new(observe))), program, options, GlobalScope::Mentioned)
    }

    pub(crate) fn with_all_globals(program: &Program, options: Options) -> Database {
        Database::build(salsa::Storage::default(), program, options, GlobalScope::All)
    }

    fn build(storage: salsa::Storage<Database>, program: &Program, options: Options, scope: GlobalScope) -> Database {
        let mut db = Database { storage, spare: Vec::new(), bodies: program.bodies().clone() };
        File::new(&db, Vec::new(), CallGraph::default(), FxHashSet::default(), false, options, scope);
        db.update(program, options);
        db
    }

    pub fn update(&mut self, program: &Program, options: Options) {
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
        let mut has_new_calls = !are_same_units;
        for unit in if are_same_units { changed } else { (0..bodies.all().len()).collect() } {
            has_new_calls |= self.set_body(file.definitions(self)[unit], &bodies.all()[unit]);
        }
        if has_new_calls {
            self.link(bodies);
        }

        if file.declared_arrays(self) != bodies.declared_arrays() {
            file.set_declared_arrays(self).to(bodies.declared_arrays().clone());
        }
        let yields_globals = options.live_at_exit == LiveAtExit::All
            || (options.live_at_exit == LiveAtExit::Auto && !program.has_output());
        if file.yields_globals(self) != yields_globals {
            file.set_yields_globals(self).to(yields_globals);
        }
        if file.options(self) != options {
            file.set_options(self).to(options);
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
            self.set_links(deleted, vec![None; deleted.callees(self).len()], &Standing::ALONE);
            self.spare.push(deleted);
        }
        let definitions = bodies.all().iter().zip(matched).map(|(body, matched)| {
            matched.or_else(|| self.spare.pop()).unwrap_or_else(|| {
                let cfg = Cfg::new(body);
                let outline = Outline::of(body, &cfg);
                Definition::new(self, body.clone(), cfg.into(), outline, Vec::new(), Standing::ALONE, None, false)
            })
        });
        let definitions = definitions.collect();
        file.set_definitions(self).to(definitions);
    }

    /// Returns whether the outline has changed. An edit that only moves a body's text gives an equal body.
    fn set_body(&mut self, definition: Definition, body: &Arc<Body>) -> bool {
        if definition.body(self) == body {
            return false;
        }
        let cfg = Cfg::new(body);
        let outline = Outline::of(body, &cfg);
        definition.set_body(self).to(body.clone());
        definition.set_cfg(self).to(cfg.into());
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
            self.set_links(definition, callees.collect(), graph.standing(definition));
        }
        if *file.call_graph(self) != graph {
            file.set_call_graph(self).to(graph);
        }
    }

    fn set_links(&mut self, definition: Definition, callees: Vec<Option<Definition>>, standing: &Standing) {
        if *definition.callees(self) != callees {
            definition.set_callees(self).to(callees);
        }
        if definition.standing(self) != standing {
            definition.set_standing(self).to(standing.clone());
        }
        if definition.leader(self) != standing.leader {
            definition.set_leader(self).to(standing.leader);
        }
        if definition.merges_contexts(self) != standing.merges_contexts {
            definition.set_merges_contexts(self).to(standing.merges_contexts);
        }
    }
}
