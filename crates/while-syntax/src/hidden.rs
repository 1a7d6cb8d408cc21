//! The variables and blocks that lowering adds. A call in an expression, for one, is a call with a variable for its result.
//!
//! A hidden variable's name is the text that it stands for, then `$` and a mark. The name of one that is local to a
//! block ends in `#` and a number, which is 1 if no other variable of its body is written the same.

use crate::{Action, BlockId, Body, ExprId, Name, StatementId, Var, Variable, VariableKind};

/// What a hidden variable is for.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Purpose {
    /// It keeps a value while the rest of its statement runs.
    Value,
    Result,
    Choice,
    /// An array of zeros that is as long as a dimension of a matrix. An access to it checks that index.
    Rows,
    Columns,
}

impl Purpose {
    fn mark(self) -> char {
        ['v', 'r', 'c', 'i', 'j'][self as usize]
    }

    pub(crate) fn name(self, shown: &str, number: usize) -> Name {
        format!("{shown}${}{number}", self.mark()).into()
    }
}

/// The names of the arrays that check the two indices of a matrix.
pub(crate) fn dimension_names(matrix: &str) -> [Name; 2] {
    [Purpose::Rows.name(matrix, 0), Purpose::Columns.name(&format!("{matrix}[…]"), 0)]
}

impl Variable {
    /// Whether lowering has added it. No table or hover lists such a variable.
    pub fn is_hidden(&self) -> bool {
        self.name.contains('$')
    }

    /// Whether reading into it is a choice that the program leaves open, and not input that it asks for.
    pub fn is_choice(&self) -> bool {
        self.is_for(Purpose::Choice)
    }

    /// Whether its name means this variable wherever the body writes it. It does not if it is hidden or local to a block.
    pub fn is_named_throughout(&self) -> bool {
        !self.name.contains(['$', '#'])
    }

    /// Its name as the text has it. For a hidden variable, the code that it stands for.
    pub fn written_name(&self) -> &str {
        self.name.rsplit_once(['$', '#']).map_or(&self.name, |(written, _)| written)
    }

    /// Its name in a table. An inner variable keeps its number if it may stand beside the one that it hides.
    pub fn shown_name(&self) -> &str {
        self.name.strip_suffix("#1").unwrap_or(&self.name)
    }

    pub(crate) fn is_for(&self, purpose: Purpose) -> bool {
        self.name.rsplit_once('$').is_some_and(|(_, mark)| mark.starts_with(purpose.mark()))
    }
}

impl Body {
    /// Whether lowering has added the block. It has no label, and does part of the work of the next block that has one.
    #[inline]
    pub fn is_hidden(&self, block: BlockId) -> bool {
        self[block].statement.is_none() && !matches!(self[block].action, Action::Entry | Action::Exit)
    }

    /// The block itself or, for a hidden one, the next block that is not.
    pub fn shown_for(&self, block: BlockId) -> BlockId {
        (block.0..).map(BlockId).find(|&later| !self.is_hidden(later)).expect("the exit is not hidden")
    }

    /// The innermost statement of [`Body::shown_for`].
    pub fn statement_of(&self, block: BlockId) -> Option<StatementId> {
        self[self.shown_for(block)].statement
    }

    /// For each block, where its work starts: at the first of the hidden blocks of its statement that every path to it
    /// runs through. The entry facts of a label are those of its start.
    pub fn starts(&self) -> Vec<BlockId> {
        let mut sources = vec![(u32::MAX, 0); self.blocks.len()];
        for (block, from) in self.blocks.iter().zip(0..) {
            for to in block.next.into_iter().chain(block.otherwise) {
                let (first, last) = &mut sources[to.index()];
                (*first, *last) = (from.min(*first), from.max(*last));
            }
        }
        let start = |block: BlockId| {
            let limit = self[block].statement.map_or(block.0, |own| self[own].blocks.start);
            let (mut start, (mut first, mut last)) = (block, sources[block.index()]);
            for earlier in (limit..block.0).rev().map(BlockId).take_while(|&earlier| self.is_hidden(earlier)) {
                if earlier.0 <= first && last < block.0 {
                    start = earlier;
                }
                (first, last) = (first.min(sources[earlier.index()].0), last.max(sources[earlier.index()].1));
            }
            start
        };
        self.block_ids().map(start).collect()
    }

    /// Whether an expression has a call, a choice or a quantifier in it, or an element of a matrix. Its text then takes
    /// more than this expression to evaluate.
    pub fn has_hidden_part(&self, root: ExprId) -> bool {
        self.any_in(root, &|part| part.variable().is_some_and(|variable| self[variable].is_hidden()))
    }

    /// Whether an array holds the elements of a matrix, row after row. An access to it cannot fail, as both indices have
    /// been checked on their own by then.
    pub fn is_matrix(&self, array: Var) -> bool {
        let rows = self.variables.get(array.index() + 2);
        self[array].kind == VariableKind::Array && rows.is_some_and(|rows| rows.is_for(Purpose::Rows))
    }

    /// The two arrays that are as long as a matrix has rows and columns.
    pub fn sides(&self, matrix: Var) -> [Var; 2] {
        debug_assert!(self.is_matrix(matrix));
        [Var(matrix.0 + 2), Var(matrix.0 + 4)]
    }
}
