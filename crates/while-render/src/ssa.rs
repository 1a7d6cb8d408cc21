//! SSA form as a table: each block with its φ-functions, its immediate dominator and its dominance frontier.

use itertools::Itertools;
use typeset::{Format, Table};
use while_analysis::Blocks;
use while_analysis::ssa::Ssa;
use while_syntax::{Action, BlockId, Program, UnitId};

use crate::unit_title;

/// With basic blocks, only the first line of each has a label, a dominator and a frontier.
pub fn render(program: &Program, units: &[Ssa], blocks: Blocks, format: Format) -> String {
    let order =
        (1..units.len()).chain([0]).filter(|&unit| units[unit].procedure.body.labelled_blocks().next().is_some());
    let section = |unit: usize| {
        let title =
            if units.len() > 1 { format!("== {} ==\n\n", unit_title(program, UnitId(unit))) } else { String::new() };
        title + &table(program, UnitId(unit), &units[unit], blocks).render(format)
    };
    order.map(section).join("\n")
}

fn table(program: &Program, unit: UnitId, ssa: &Ssa, blocks: Blocks) -> Table {
    let body = &ssa.procedure.body;
    // The steps that a statement hides are code of their own here. Those of label 7 are 7.1, 7.2 and so on.
    let leader = |block: BlockId| {
        let continues =
            |&member: &BlockId| blocks == Blocks::Basic && ssa.procedure.cfg.continues_basic_block(body, member);
        (0..=block.0).rev().map(BlockId).find(|member| !continues(member)).unwrap_or(block)
    };
    let label = |block: BlockId| {
        let block = leader(block);
        let label = program.labels().get(unit, body.shown_for(block));
        let label = label.map_or(if block.0 == 0 { "start" } else { "end" }.to_owned(), |label| label.to_string());
        match (0..=block.0).rev().take_while(|&earlier| body.is_hidden(BlockId(earlier))).count() {
            0 => label,
            step => format!("{label}.{step}"),
        }
    };
    let mut table = Table::new(["label", "code", "idom", "frontier", "note"]);
    for block in body.block_ids() {
        let phis = ssa.phis(block).map(|(defined, arguments)| {
            let note =
                ssa.equal_to(defined).map(|earlier| format!(", equals {}", ssa.name(earlier))).unwrap_or_default();
            (
                format!(
                    "{} := φ({})",
                    ssa.name(defined),
                    arguments.into_iter().map(|argument| ssa.name(argument)).join(", ")
                ),
                format!("from {}{note}", ssa.sources(block).map(label).join(", ")),
            )
        });
        let code = match (&body[block].action, body[block].next, body[block].otherwise) {
            (_, Some(when_true), Some(when_false)) => {
                format!("if {} goto {} else {}", ssa.show_block(block), label(when_true), label(when_false))
            }
            (Action::Goto | Action::Break | Action::Continue, Some(target), _) => format!("goto {}", label(target)),
            (action, Some(next), _) if next.0 != block.0 + 1 && *action != Action::Halt => {
                format!("{}; goto {}", ssa.show_block(block), label(next))
            }
            _ => ssa.show_block(block),
        };
        let is_numbered = body[block]
            .action
            .place()
            .is_some_and(|place| ssa.equal_to(ssa.version_after(block, place.variable())).is_some());
        let note = match &body[block].action {
            _ if !ssa.dominators.is_reachable(block.index()) => "unreachable".to_owned(),
            &Action::Assign(_, value) if is_numbered => format!(
                "same value as {}",
                body.show_with(value, &|variable| ssa.name(ssa.version_before(block, variable)))
            ),
            _ => String::new(),
        };
        let line = (program.labels().get(unit, block).is_some() || body.is_hidden(block)).then_some((code, note));
        let immediate =
            ssa.dominators.immediate(block.index()).map(|dominator| label(BlockId::new(dominator))).unwrap_or_default();
        let frontier = ssa.frontiers[block.index()].iter().map(|&join| label(BlockId::new(join))).join(", ");
        let mut heading = if leader(block) == block { [label(block), immediate, frontier] } else { Default::default() };
        for (code, note) in phis.chain(line) {
            let [label, immediate, frontier] = std::mem::take(&mut heading);
            table.push([label, code, immediate, frontier, note]);
        }
    }
    table.without_empty_columns()
}
