//! Information flow: the variables whose value may depend on a `high` one.
//!
//! ```text
//! exit(x := e) = entry ∪ {x}   if e has a tainted variable, or a tainted test decides whether the block runs
//! exit(x := e) = entry \ {x}   otherwise
//! ```
//!
//! Besides the variables, a state says which tests were tainted when they last ran. A `high` variable is tainted
//! whatever it is assigned. A choice is tainted by a condition that confines it, as in `rand(0, h)`.

use dataflow::{Analysis, BitSet, Edge, Node};
use itertools::Itertools;
use while_syntax::{Action, BlockId, Body, Var, Variable};

use crate::flow::cfg::EdgeKind;
use crate::flow::instruction::{Instruction, Rvalue};
use crate::flow::procedure::{CallSite, Procedure};

/// Turns the tainted [ports](Taint::ports) before a call into those after it.
type OverCall<'a> = Box<dyn Fn(&CallSite, &BitSet) -> BitSet + 'a>;

pub(crate) struct Taint<'a> {
    pub procedure: &'a Procedure,
    /// The variables that are tainted throughout.
    pub high: BitSet,
    /// The variables that hold a choice somewhere.
    pub chosen: BitSet,
    /// For each block, the tests that decide whether it runs.
    pub tests: &'a [Vec<BlockId>],
    pub at_entry: BitSet,
    pub over_call: OverCall<'a>,
}

impl Taint<'_> {
    /// The element that says that it may depend on a secret how much of the input has been read.
    fn input(&self) -> usize {
        self.procedure.state_size()
    }

    /// The element that says that it may depend on a secret whether the procedure is called.
    fn caller(&self) -> usize {
        self.input() + 1
    }

    fn test(&self, block: BlockId) -> usize {
        self.caller() + 1 + block.index()
    }

    /// The elements that cross into the procedure: its interface, the input, and whether it is called.
    pub fn interface(&self) -> Vec<usize> {
        self.procedure.interface().map(Var::index).chain([self.input(), self.caller()]).collect()
    }

    /// The same for a callee. After the call, the last says whether it depends on a secret that the callee has returned.
    pub fn ports(&self, site: &CallSite) -> Vec<usize> {
        self.procedure.ports(site).map(Var::index).chain([self.input(), self.test(site.block)]).collect()
    }

    /// Whether it may depend on a secret that the block runs.
    pub fn is_controlled(&self, block: BlockId, tainted: &BitSet) -> bool {
        tainted.contains(self.caller())
            || self.tests[block.index()].iter().any(|&test| tainted.contains(self.test(test)))
    }

    /// Whether the block may halt the program, or not, depending on a secret. `tainted` is the state before it.
    pub fn halts_by_secret(&self, block: BlockId, tainted: &BitSet) -> bool {
        let site = block.0.checked_sub(1).and_then(|call| self.procedure.call_in(BlockId(call)));
        site.is_some_and(|site| site.may_halt && tainted.contains(self.test(site.block)))
            || (self.procedure.instructions(block).contains(&Instruction::Halt) && self.is_controlled(block, tainted))
    }

    fn is_tainted(&self, value: Rvalue, tainted: &BitSet) -> bool {
        let has = |x: Var| tainted.contains(x.index()) || self.high.contains(x.index());
        match value {
            Rvalue::Expression(root) => self.procedure.body.any_in(root, &|part| part.variable().is_some_and(has)),
            Rvalue::Variable(variable) => has(variable),
            Rvalue::Input => tainted.contains(self.input()),
            Rvalue::Argument(position) => has(self.procedure.body.parameters[position].variable),
            Rvalue::Unknown => false,
        }
    }

    /// The variables whose value an instruction decides.
    pub fn targets(&self, instruction: Instruction) -> BitSet {
        let Instruction::Assume(condition) = instruction else {
            return instruction.target().map(Var::index).into_iter().collect();
        };
        self.procedure
            .body
            .mentioned(condition)
            .into_iter()
            .map(Var::index)
            .filter(|&x| self.chosen.contains(x))
            .collect()
    }

    /// Runs a block, and shows `visit` each instruction whose effect may depend on a secret.
    pub fn run(&self, block: BlockId, tainted: &mut BitSet, mut visit: impl FnMut(Instruction)) {
        use Instruction::*;
        let is_controlled = self.is_controlled(block, tainted);
        for instruction in self.procedure.instructions(block) {
            let has_secret = instruction.operands().any(|value| self.is_tainted(value, tainted));
            if instruction.operands().contains(&Rvalue::Input) && is_controlled {
                tainted.insert(self.input());
            }
            let is_secret = has_secret || is_controlled;
            let mut set = |element, holds| if holds { tainted.insert(element) } else { tainted.remove(element) };
            match instruction {
                // This only forgets an argument.
                Assign(target, Rvalue::Unknown) => set(target.index(), false),
                Assign(target, _) => set(target.index(), is_secret),
                Store(subscript, _) if is_secret => set(subscript.array.index(), true),
                Allocate(array, _) => [array, array.length()].into_iter().for_each(|x| set(x.index(), is_secret)),
                Test(_) | Call => set(self.test(block), is_secret),
                Assume(_) if is_secret => self.targets(instruction).iter().for_each(|choice| set(choice, true)),
                Store(..) | Assume(_) | Assert(_) | Use(_) | Halt => {}
            }
            if is_secret {
                visit(instruction);
            }
        }
    }
}

/// The choices of a body, and the variables that it computes from them further down.
pub fn chosen(body: &Body) -> BitSet {
    let mut chosen: BitSet = body.variables.iter().positions(Variable::is_choice).collect();
    for block in &body.blocks {
        if let Action::Assign(place, value) = block.action
            && body.any_in(value, &|part| part.variable().is_some_and(|x| chosen.contains(x.index())))
        {
            chosen.insert(place.variable().index());
        }
    }
    chosen
}

/// The positions in `list` of the elements of `set`.
pub fn positions(list: &[usize], set: &BitSet) -> BitSet {
    list.iter().positions(|&element| set.contains(element)).collect()
}

impl Analysis for Taint<'_> {
    type State = BitSet;

    fn bottom(&self) -> BitSet {
        BitSet::new()
    }

    fn start(&self) -> BitSet {
        self.at_entry.clone()
    }

    fn transfer(&self, node: Node, tainted: &mut BitSet) {
        self.run(BlockId::new(node), tainted, |_| {});
    }

    fn transfer_edge(&self, edge: Edge, tainted: &mut BitSet) {
        let (block, EdgeKind::OverCall) = self.procedure.cfg.edge(edge) else { return };
        let site = self.procedure.call_at(block);
        let ports = self.ports(site);
        let after = (self.over_call)(site, &positions(&ports, tainted));
        // The last port stays as it is, as the call itself may be controlled by a secret.
        ports[..ports.len() - 1].iter().for_each(|&port| tainted.remove(port));
        tainted.extend(after.iter().map(|position| ports[position]));
    }
}
