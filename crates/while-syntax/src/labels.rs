//! The program-wide numbers of blocks.

use rustc_hash::FxHashSet;

use crate::{Action, BlockId, Label, Unit, UnitId};

#[derive(Debug)]
pub struct Labels(Vec<Vec<Option<Label>>>);

impl Labels {
    /// Written labels stay. The other blocks take the smallest unused numbers from 1, in text order.
    pub(crate) fn assign(units: &[Unit]) -> Labels {
        let mut labels: Vec<_> = units.iter().map(|unit| vec![None; unit.body().blocks.len()]).collect();
        let mut used = FxHashSet::default();
        for (unit, labels) in units.iter().zip(&mut labels) {
            for written in &unit.map().labels {
                labels[written.block.index()] = Some(written.label);
                used.insert(written.label);
            }
        }
        for (unit, labels) in units.iter().zip(&mut labels) {
            for written in
                unit.map().labels.iter().filter(|written| matches!(unit.body()[written.block].action, Action::Call(_)))
            {
                let returns = &mut labels[written.block.index() + 1];
                if returns.is_none() && used.insert(written.label + 1) {
                    *returns = Some(written.label + 1);
                }
            }
        }

        let mut unused = (1..).filter(|label| !used.contains(label));
        let mut number = |unit: usize, blocks: std::ops::Range<usize>| {
            let (body, late) = (units[unit].body(), &units[unit].map().late_blocks);
            for block in
                blocks.map(BlockId::new).filter(|block| !body.is_hidden(*block) && late.binary_search(block).is_err())
            {
                let label = &mut labels[unit][block.index()];
                *label = label.or_else(|| unused.next());
            }
        };
        let mut numbered = 1;
        for (procedure, &before) in (1..).zip(&units[0].map().blocks_before_procedures) {
            number(0, numbered..before as usize);
            number(procedure, 0..units[procedure].body().blocks.len());
            numbered = before as usize;
        }
        number(0, numbered..units[0].body().exit().index());
        for (unit, labels) in units.iter().zip(&mut labels) {
            for block in &unit.map().late_blocks {
                labels[block.index()] = labels[block.index()].or_else(|| unused.next());
            }
        }
        Labels(labels)
    }

    /// `None` for the entry and the exit of the main statement, and for hidden blocks.
    pub fn get(&self, unit: UnitId, block: BlockId) -> Option<Label> {
        self.0[unit.0][block.index()]
    }
}
