//! What a line and a variable ask for.

use dataflow::BitSet;
use itertools::Itertools;
use while_syntax::{BlockId, Program, StatementId, StatementKind, UnitId, Var};

use crate::calls::effects::procedure;
use crate::flow::inputs::{Db, Definition};
use crate::flow::procedure::Procedure;

/// One block at which a slice must have the values of the program.
pub(crate) struct Criterion {
    pub unit: UnitId,
    pub block: BlockId,
    pub statement: StatementId,
    /// The block is wanted, with all that it reads. Otherwise only its place is.
    pub is_whole: bool,
    /// Those whose values are wanted after it.
    pub variables: BitSet,
}

pub(crate) fn criteria(db: &Db, program: &Program, line: usize, name: Option<&str>) -> Result<Vec<Criterion>, String> {
    let linked = |unit| &**procedure(db, Definition::of(db, unit));
    let blocks = program.units().iter().flat_map(|unit| unit.body().block_ids().map(move |block| (unit, block)));
    let lines = blocks.filter_map(|(unit, block)| {
        Some((program.line_number(unit.block_span(block).start), unit.id(), block, unit.body()[block].statement?))
    });
    let lines = lines.collect_vec();
    let whole = lines.iter().filter(|place| place.0 == line).map(|&(_, unit, block, statement)| Criterion {
        unit,
        block,
        statement,
        is_whole: true,
        variables: linked(unit).assigned(block),
    });
    let whole = whole.collect_vec();
    let Some(first) = whole.first() else {
        return Err(match lines.iter().map(|place| place.0).min_by_key(|other| other.abs_diff(line)) {
            Some(nearest) => format!("no statement starts on line {line}; the nearest is on line {nearest}"),
            None => "the program has no statement".to_owned(),
        });
    };
    let Some(name) = name else { return Ok(whole) };

    let mentions = whole.iter().filter_map(|criterion| {
        let procedure = linked(criterion.unit);
        let mut mentioned = procedure.read(criterion.block);
        mentioned.union(&procedure.changed(criterion.block));
        Some(criterion.about(procedure, named(procedure, name).find(|variable| mentioned.contains(variable.index()))?))
    });
    let mentions = mentions.collect_vec();
    if !mentions.is_empty() {
        return Ok(mentions);
    }
    let procedure = linked(first.unit);
    let variable = named(procedure, name).next().ok_or_else(|| {
        let place = procedure.body.name.as_ref().map_or("the program".to_owned(), |name| format!("`{name}`"));
        format!("{place} uses no variable `{}`", name.escape_debug())
    })?;
    Ok(vec![first.about(procedure, variable)])
}

impl Criterion {
    /// The same place for one variable. The block stays if it reads no other, or if no `skip` can take its place.
    fn about(&self, procedure: &Procedure, variable: Var) -> Criterion {
        let statement = &procedure.body[self.statement];
        let is_whole = procedure.read(self.block) == BitSet::single(variable.index())
            || statement.kind != StatementKind::Simple
            || statement.blocks.len() != 1;
        Criterion { is_whole, variables: BitSet::single(variable.index()), ..*self }
    }
}

/// The variables that are written so: a local before the global that it hides, and those of inner blocks last.
fn named(procedure: &Procedure, name: &str) -> impl Iterator<Item = Var> {
    let has_name = |&x: &Var| !procedure.is_length(x) && procedure.variable(x).written_name.as_str() == name;
    let all = procedure.variable_ids().filter(|&x| !procedure.variable(x).is_hidden()).filter(has_name);
    all.sorted_by_key(|&x| (!procedure.variable(x).is_named_throughout(), procedure.variable(x).is_global))
}
