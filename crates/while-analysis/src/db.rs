//! The salsa database of one file: its inputs, and how a new version of the program updates them.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};
use salsa::Setter;
use while_syntax::{Bodies, Body, Name, Program, UnitId};

use crate::{LiveAtExit, Options};

pub type Db = dyn salsa::Database;

/// The identity of a procedure, or of the main statement, from one edit to the next.
#[salsa::input(debug)]
pub struct Definition {
    lowered: Arc<Body>,
}

#[salsa::input(singleton)]
pub struct File {
    /// In the order of the program's units.
    pub definitions: Vec<Definition>,
    pub procedures: FxHashMap<Name, Definition>,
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

/// An edit that only moves a procedure's text gives an equal body, and invalidates nothing.
#[salsa::tracked]
pub fn body(db: &dyn salsa::Database, definition: Definition) -> Arc<Body> {
    definition.lowered(db).clone()
}

#[salsa::tracked(no_eq)]
pub(crate) fn bodies(db: &dyn salsa::Database) -> Bodies {
    Bodies::new(File::get(db).definitions(db).iter().map(|&definition| body(db, definition).clone()).collect())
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
        let mut db = Database { storage, spare: Vec::new() };
        let main = Definition::new(&db, program.main().body().clone());
        File::new(&db, vec![main], FxHashMap::default(), FxHashSet::default(), false, options, scope);
        db.update(program, options);
        db
    }

    pub fn update(&mut self, program: &Program, options: Options) {
        let file = File::get(self);
        let before = file.definitions(self).clone();
        let names = || program.units().iter().map(|unit| &unit.body().name);
        let definitions = if before.iter().map(|definition| &definition.lowered(self).name).eq(names()) {
            before
        } else {
            self.rematch(program)
        };
        for (unit, &definition) in program.units().iter().zip(&definitions) {
            if !Arc::ptr_eq(definition.lowered(self), unit.body()) {
                definition.set_lowered(self).to(unit.body().clone());
            }
        }

        // A setter invalidates even if the value is the same.
        if file.declared_arrays(self) != program.bodies().declared_arrays() {
            file.set_declared_arrays(self).to(program.bodies().declared_arrays().clone());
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
    fn rematch(&mut self, program: &Program) -> Vec<Definition> {
        let file = File::get(self);
        let mut known: FxHashMap<Option<Name>, Vec<Definition>> = FxHashMap::default();
        for &definition in file.definitions(self).iter().rev() {
            known.entry(definition.lowered(self).name.clone()).or_default().push(definition);
        }
        let matched: Vec<_> =
            program.units().iter().map(|unit| known.get_mut(&unit.body().name).and_then(Vec::pop)).collect();
        self.spare.extend(known.into_values().flatten());
        let definitions: Vec<_> = (program.units().iter().zip(matched))
            .map(|(unit, matched)| {
                matched.or_else(|| self.spare.pop()).unwrap_or_else(|| Definition::new(self, unit.body().clone()))
            })
            .collect();
        let named = program
            .units()
            .iter()
            .zip(&definitions)
            .rev()
            .filter_map(|(unit, &definition)| Some((unit.body().name.clone()?, definition)));
        file.set_procedures(self).to(named.collect());
        file.set_definitions(self).to(definitions.clone());
        definitions
    }
}
