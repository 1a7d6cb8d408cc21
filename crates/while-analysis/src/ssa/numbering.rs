//! Value numbering along the dominator tree, after Briggs, Cooper and Simpson, "Value numbering" (1997).

use itertools::Itertools;
use rustc_hash::FxHashMap;
use while_syntax::{Action, BlockId, Expr, ExprId, Operator, Place};

use crate::ssa::form::{Ssa, Version};

#[derive(PartialEq, Eq, Hash)]
enum Key {
    /// An operator whose operands are value numbers.
    Operation(Expr),
    Phi(BlockId, Vec<u32>),
    Opaque(Version),
}

#[derive(Default)]
struct Numbering {
    by_key: FxHashMap<Key, u32>,
    by_version: FxHashMap<Version, u32>,
    /// For each number, the versions that hold it and where they are defined.
    holders: FxHashMap<u32, Vec<(Version, BlockId)>>,
    equal: FxHashMap<Version, Version>,
}

/// Maps each version to one that has the same value and is defined in a dominator.
pub(super) fn equal_versions(ssa: &Ssa) -> FxHashMap<Version, Version> {
    let body = &ssa.procedure.body;
    let mut numbering = Numbering::default();
    for block in ssa.procedure.cfg.forward.nodes().filter(|&node| ssa.dominators.is_reachable(node)).map(BlockId::new) {
        // An argument from a back edge has no number yet.
        for (version, arguments) in ssa.phis(block).filter(|_| !ssa.procedure.cfg.forward.is_loop_head(block.index())) {
            let numbers: Vec<u32> = arguments.into_iter().map(|argument| numbering.of_version(argument)).collect();
            let number =
                if numbers.iter().all_equal() { numbers[0] } else { numbering.of_key(Key::Phi(block, numbers)) };
            numbering.define(ssa, version, number, block);
        }
        if let Action::Assign(Place::Scalar(target), value) = body[block].action
            && ssa.renamed.contains(target.index())
            && let Some(number) = numbering.of_expression(ssa, block, value)
        {
            numbering.define(ssa, ssa.version_after(block, target), number, block);
        }
    }
    numbering.equal
}

impl Numbering {
    fn of_key(&mut self, key: Key) -> u32 {
        let next = self.by_key.len() as u32;
        *self.by_key.entry(key).or_insert(next)
    }

    fn of_version(&mut self, version: Version) -> u32 {
        self.by_version.get(&version).copied().unwrap_or_else(|| self.of_key(Key::Opaque(version)))
    }

    /// `None` if it reads memory.
    fn of_expression(&mut self, ssa: &Ssa, block: BlockId, id: ExprId) -> Option<u32> {
        let expression = &ssa.procedure.body[id];
        if let Some(variable) = expression.variable() {
            let is_renamed = ssa.renamed.contains(variable.index());
            return is_renamed.then(|| self.of_version(ssa.version_before(block, variable)));
        }
        let mut operands =
            expression.operands().map(|operand| self.of_expression(ssa, block, operand)).collect::<Option<Vec<_>>>()?;
        if matches!(expression, Expr::Arithmetic(Operator::Add | Operator::Multiply, ..)) {
            operands.sort_unstable();
        }
        let mut operands = operands.into_iter().map(ExprId);
        Some(self.of_key(Key::Operation(expression.map_operands(|operand| operands.next().unwrap_or(operand)))))
    }

    fn define(&mut self, ssa: &Ssa, version: Version, number: u32, block: BlockId) {
        self.by_version.insert(version, number);
        let holders = self.holders.entry(number).or_default();
        let dominates = |defined: BlockId| ssa.dominators.of(block.index()).contains(&defined.index());
        match holders.iter().find(|&&(_, defined)| dominates(defined)) {
            Some(&(earlier, _)) => _ = self.equal.insert(version, earlier),
            None => holders.push((version, block)),
        }
    }
}
