//! Runs Starlark within the limits, and carries values in and out.

use std::cell::Cell;
use std::collections::HashMap;
use std::fmt;
use std::rc::Rc;
use std::sync::{Arc, LazyLock};

use itertools::Itertools;
use num_bigint::BigInt;
use starlark::collections::StarlarkHasher;
use starlark::environment::{FrozenModule, Globals, GlobalsBuilder, LibraryExtension, Module};
use starlark::eval::{Evaluator, ReturnFileLoader};
use starlark::starlark_simple_value;
use starlark::syntax::{AstModule, Dialect};
use starlark::values::dict::{AllocDict, DictRef};
use starlark::values::float::StarlarkFloat;
use starlark::values::list::AllocList;
use starlark::values::structs::{AllocStruct, StructRef};
use starlark::values::tuple::AllocTuple;
use starlark::values::{
    FrozenValue, Heap, OwnedFrozenValue, StarlarkValue, UnpackValue, Value, ValueLike, starlark_value,
};
use while_syntax::{Int, Name};

use crate::datum::{Datum, Pair};
use crate::limits;
use crate::mistake::{Kind, Mistake};
use crate::objects::{End, Expression};
use crate::printer::Printer;
use crate::running::watched;
use crate::sources::Sources;

starlark_simple_value!(End);

#[starlark_value(type = "TOP or BOTTOM")]
impl<'v> StarlarkValue<'v> for End {
    fn equals(&self, other: Value<'v>) -> starlark::Result<bool> {
        Ok(End::from_value(other) == Some(self))
    }

    fn write_hash(&self, hasher: &mut StarlarkHasher) -> starlark::Result<()> {
        std::hash::Hash::hash(&self.is_top, hasher);
        Ok(())
    }
}

impl fmt::Display for End {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if self.is_top { "TOP" } else { "BOTTOM" })
    }
}

/// What every script is given.
struct Library {
    globals: Globals,
    prelude: FrozenModule,
    /// Starlark has no other way to make a set.
    set: FrozenValue,
}

static LIBRARY: LazyLock<Library> = LazyLock::new(|| {
    use LibraryExtension::{Filter, Map, Print, SetType, StructType};
    let mut builder = GlobalsBuilder::extended_by(&[Filter, Map, Print, SetType, StructType]);
    builder.set("TOP", End { is_top: true });
    builder.set("BOTTOM", End { is_top: false });
    let globals = builder.build();
    let prelude = Module::with_temp_heap(|module| {
        let syntax = AstModule::parse("prelude.star", include_str!("prelude.star").to_owned(), &Dialect::Standard)?;
        Evaluator::new(&module).eval_module(syntax, &globals)?;
        starlark::Result::Ok(module.freeze()?)
    });
    let set = globals.iter().find(|(name, _)| *name == "set").expect("sets are enabled").1;
    Library { globals, prelude: prelude.expect("the prelude is well-formed"), set }
});

/// A function that a script has defined.
pub(crate) struct Function {
    pub name: &'static str,
    pub place: Arc<str>,
    pub value: OwnedFrozenValue,
}

/// Counts the steps that a script has taken on one program.
pub(crate) struct Runtime {
    steps: Cell<u64>,
    printer: Rc<Printer>,
}

impl Runtime {
    pub fn new(printer: Rc<Printer>) -> Runtime {
        Runtime { steps: Cell::new(0), printer }
    }

    fn evaluator<'v, 'a, 'e>(&'a self, module: &'a Module<'v>) -> Evaluator<'v, 'a, 'e> {
        let mut evaluator = Evaluator::new(module);
        evaluator.set_print_handler(&*self.printer);
        let limited = (evaluator.set_max_tick_count(limits::STEPS_PER_CALL))
            .and(evaluator.set_max_heap_size(limits::HEAP_BYTES))
            .and(evaluator.set_max_callstack_size(limits::CALL_DEPTH));
        limited.expect("each limit is set once");
        evaluator
    }

    /// Runs the top level of each file, and gives the script's own definitions.
    pub fn load(&self, sources: &Sources, program: &Datum) -> Result<FrozenModule, Mistake> {
        let mut loaded = Vec::<FrozenModule>::new();
        for source in &sources.0 {
            let modules: HashMap<_, _> =
                sources.0.iter().map(|loaded_source| loaded_source.path.as_str()).zip(&loaded).collect();
            let loader = ReturnFileLoader { modules: &modules };
            let run = |module: Module<'_>| {
                module.import_public_symbols(&LIBRARY.prelude);
                let mut evaluator = self.evaluator(&module);
                evaluator.set_loader(&loader);
                module.set("program", export(program, &mut evaluator)?);
                evaluator.eval_module(source.syntax.clone(), &LIBRARY.globals)?;
                drop(evaluator);
                starlark::Result::Ok(module.freeze()?)
            };
            let module = watched(&source.name.as_str().into(), || Module::with_temp_heap(run));
            loaded.push(module.map_err(|error| Mistake::of_starlark(&error, &source.name))?);
        }
        Ok(loaded.pop().expect("the script is always there"))
    }

    /// Each call has a heap of its own, so none can leave anything behind.
    pub fn call(&self, function: &Function, arguments: &[&Datum]) -> Result<Datum, Mistake> {
        let Function { name, place, value } = function;
        if self.steps.get() > limits::STEPS_PER_PROGRAM {
            let message = "the analysis was stopped, as its functions have taken too many steps on this program";
            return Err(Mistake::at(place, message).of_kind(Kind::Limit));
        }
        let call = |module: Module<'_>| {
            let mut evaluator = self.evaluator(&module);
            let arguments: starlark::Result<Vec<_>> =
                arguments.iter().map(|argument| export(argument, &mut evaluator)).collect();
            let function = module.heap().access_owned_frozen_value(value);
            let result = arguments.and_then(|arguments| evaluator.eval_function(function, &arguments, &[]));
            let mut importer = Importer::new(module.heap());
            let datum = importer.import(result.map_err(|error| Mistake::of_starlark(&error, place))?, 0);
            let parts = (limits::FACT_PARTS - importer.parts_left) as u64;
            self.steps.update(|steps| steps + limits::STEPS_TO_CALL + evaluator.get_total_tick_count() + parts);
            datum.map_err(|(kind, problem)| Mistake::at(place, format!("`{name}` returned {problem}")).of_kind(kind))
        };
        watched(place, || Module::with_temp_heap(call))
    }

    pub fn renew(&self) {
        self.steps.set(0);
    }
}

pub(crate) fn integer<'v>(number: &Int, heap: Heap<'v>) -> Value<'v> {
    match number.to_i64() {
        Some(small) => heap.alloc(small),
        None => heap.alloc(number.to_string().parse::<BigInt>().expect("a number prints as a numeral")),
    }
}

pub(crate) fn frozen_names(names: &[Name]) -> OwnedFrozenValue {
    let frozen = Module::with_temp_heap(|module| {
        let set = export(&Datum::names(names.iter().cloned()), &mut Evaluator::new(&module)).ok()?;
        module.set("names", set);
        module.freeze().ok()?.get("names").ok()
    });
    frozen.expect("strings can be hashed and frozen")
}

fn export<'v>(datum: &Datum, evaluator: &mut Evaluator<'v, '_, '_>) -> starlark::Result<Value<'v>> {
    let heap = evaluator.heap();
    let elements: Vec<_> = datum.elements().iter().map(|element| export(element, evaluator)).try_collect()?;
    let mut pair = |(key, value): &(_, _)| starlark::Result::Ok((export(key, evaluator)?, export(value, evaluator)?));
    let pairs: Vec<_> = datum.pairs().iter().map(&mut pair).try_collect()?;
    Ok(match datum {
        Datum::Bottom | Datum::Top => heap.alloc(End { is_top: *datum == Datum::Top }),
        Datum::None => Value::new_none(),
        Datum::Bool(truth) => Value::new_bool(*truth),
        Datum::Int(number) => integer(number, heap),
        Datum::Float(bits) => heap.alloc(f64::from_bits(*bits)),
        Datum::Text(text) => heap.alloc(text.as_str()),
        Datum::Expression(expression) => heap.alloc(expression.clone()),
        Datum::Tuple(_) => heap.alloc(AllocTuple(elements)),
        Datum::List(_) => heap.alloc(AllocList(elements)),
        Datum::Set(_) => evaluator.eval_function(LIBRARY.set.to_value(), &[heap.alloc(AllocTuple(elements))], &[])?,
        Datum::Dict(_) => heap.alloc(AllocDict(pairs)),
        Datum::Struct(_) => {
            heap.alloc(AllocStruct(pairs.into_iter().filter_map(|(key, value)| Some((key.unpack_str()?, value)))))
        }
    })
}

/// A value that a script has defined at its top level. The error says what it is instead.
pub(crate) fn import(value: &OwnedFrozenValue) -> Result<Datum, String> {
    Heap::temp(|heap| Importer::new(heap).import(heap.access_owned_frozen_value(value), 0).map_err(|error| error.1))
}

struct Importer<'v> {
    heap: Heap<'v>,
    parts_left: usize,
}

impl<'v> Importer<'v> {
    fn new(heap: Heap<'v>) -> Self {
        Importer { heap, parts_left: limits::FACT_PARTS }
    }

    fn import(&mut self, value: Value<'v>, depth: usize) -> Result<Datum, (Kind, String)> {
        let too_large = || (Kind::Limit, "a value that is too large, or nested too deeply".to_owned());
        let size = 1 + value.unpack_str().map_or(0, |text| text.len() / 16);
        self.parts_left =
            self.parts_left.checked_sub(size).filter(|_| depth < limits::FACT_DEPTH).ok_or_else(too_large)?;
        if let Some(text) = value.unpack_str() {
            return Ok(Datum::text(text));
        } else if let Some(expression) = Expression::from_value(value) {
            return Ok(Datum::Expression(expression.clone()));
        } else if let Some(end) = End::from_value(value) {
            return Ok(if end.is_top { Datum::Top } else { Datum::Bottom });
        } else if let Some(small) = value.unpack_i32() {
            return Ok(Datum::Int(i64::from(small).into()));
        } else if let Some(StarlarkFloat(number)) = value.downcast_ref() {
            // Adding 0 makes the two zeros one.
            return Ok(Datum::Float((number + 0.0).to_bits()));
        } else if let Some(dict) = DictRef::from_value(value) {
            return self.pairs(dict.iter(), depth).map(Datum::Dict);
        } else if let Some(fields) = StructRef::from_value(value) {
            return self.pairs(fields.iter().map(|(name, value)| (name.to_value(), value)), depth).map(Datum::Struct);
        }
        let heap = self.heap;
        let mut elements = || -> Result<Vec<_>, _> {
            value.iterate(heap).into_iter().flatten().map(|element| self.import(element, depth + 1)).collect()
        };
        Ok(match value.get_type() {
            "NoneType" => Datum::None,
            "bool" => Datum::Bool(value.to_bool()),
            "int" => {
                let number =
                    BigInt::unpack_value(value).ok().flatten().filter(|number| number.bits() <= limits::NUMBER_BITS);
                Datum::Int(number.and_then(|number| number.to_string().parse().ok()).ok_or_else(too_large)?)
            }
            "tuple" => Datum::Tuple(elements()?.into()),
            "list" => Datum::List(elements()?.into()),
            "set" => Datum::set(elements()?),
            other => return Err((Kind::Other, format!("a {other}, which cannot be part of a fact"))),
        })
    }

    fn pairs(
        &mut self,
        pairs: impl Iterator<Item = (Value<'v>, Value<'v>)>,
        depth: usize,
    ) -> Result<Arc<[Pair]>, (Kind, String)> {
        let pair = |(key, value)| Ok((self.import(key, depth + 1)?, self.import(value, depth + 1)?));
        pairs.map(pair).process_results(|pairs| pairs.sorted().collect())
    }
}
