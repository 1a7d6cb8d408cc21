//! Cuts a routine out of an inlined procedure: the statements that a claim depends on, and the tests that decide
//! whether they run. Whatever is left out sets nothing that the rest reads, so the routine has all the real runs.

use std::collections::VecDeque;

use dataflow::{Direction, Graph, Node, Schedule};
use itertools::Itertools;
use logic::effort::Effort;
use logic::term::{Formula, Polynomial};
use while_analysis::ContextPolicy;
use while_analysis::calls::effects::effects;
use while_analysis::flow::inputs::{Db, Definition, File};
use while_analysis::flow::instruction::Instruction;
use while_analysis::flow::procedure::Procedure;
use while_analysis::values::check::Check;
use while_analysis::values::queries::value_facts;
use while_syntax::{BlockId, Body, Comparison, Mode, Var};

use crate::budgets;
use crate::induction::routine::{
    Aspect, Call, Command, GuardedCommands, Origin, Ports, Routine, Variables, members, now, variables_in,
};
use crate::induction::translation::Translator;
use crate::slices::inlining::{Inlined, Inlining, NodeKind, Slot, inlined};
use crate::slices::precondition::precondition;
use crate::slices::slicing::Width;

/// What a routine is cut out for.
#[derive(Clone, Copy)]
pub(super) enum Subject<'a> {
    /// The check at this position. The others are claims too, if they are on the way. They are sorted. A narrow routine
    /// leaves out the conditions that name none of its variables.
    Check(&'a [Check], usize, Width),
    /// Claim 0 is that the variable has been assigned before the block.
    Assigned(BlockId, Var),
    /// The condition of this test.
    Test(BlockId),
    /// What a callee gives back.
    Results,
}

impl Subject<'_> {
    fn is_narrow(self) -> bool {
        matches!(self, Subject::Check(.., Width::Narrow))
    }
}

/// The routine for `subject`, and then those of the procedures that it calls. `None` if that is too much.
pub(super) fn routines(
    db: &Db,
    definition: Definition,
    subject: Subject<'_>,
    effort: &Effort,
) -> Option<(Vec<Routine>, Vec<Origin>)> {
    let (mut definitions, mut routines) = (vec![definition], Vec::new());
    while let Some(&definition) = definitions.get(routines.len()) {
        let subject = if routines.is_empty() { subject } else { Subject::Results };
        routines.push(Extraction::new(db, definition, subject, &mut definitions, effort)?.finish()?);
    }
    Some(routines.into_iter().unzip())
}

struct Extraction<'a> {
    db: &'a Db,
    inlined: &'a Inlined,
    subject: Subject<'a>,
    definitions: &'a mut Vec<Definition>,
    effort: &'a Effort,
    last: Node,
    /// The nodes between the entry and `last`, each after most of its successors.
    order: Vec<Node>,
    is_on_the_way: Vec<bool>,
    is_kept: Vec<bool>,
    /// Only these nodes can matter where no variable is live.
    is_condition: &'a [bool],
    live: Vec<Variables>,
    variables: Vec<(Slot, Aspect)>,
    /// Then each [indirect](is_indirect) condition is kept.
    has_few_conditions: bool,
}

/// Whether an instruction may say something of variables that it does not name, such as through a quantifier.
fn is_indirect(procedure: &Procedure, instruction: Instruction) -> bool {
    matches!(instruction, Instruction::Assume(_))
        || matches!(instruction, Instruction::Assert(condition) if procedure.body.has_hidden_part(condition))
}

/// For each node, whether it is a test or can stop a run.
#[salsa::tracked(no_eq)]
fn conditions<'db>(db: &'db dyn salsa::Database, inlining: Inlining<'db>) -> Vec<bool> {
    let inlined = inlined(db, inlining);
    let constrains = |instruction: &Instruction| {
        instruction.condition().is_some() || matches!(instruction, Instruction::Allocate(..))
    };
    let is_condition = |node| {
        let (procedure, block) = inlined.block(node);
        inlined.origins[node].kind == NodeKind::Block && procedure.instructions(block).iter().any(constrains)
    };
    inlined.graph.nodes().map(is_condition).collect()
}

const ENTRY: Node = Body::ENTRY.0 as Node;

impl<'a> Extraction<'a> {
    fn new(
        db: &'a Db,
        definition: Definition,
        subject: Subject<'a>,
        definitions: &'a mut Vec<Definition>,
        effort: &'a Effort,
    ) -> Option<Self> {
        (effort.left() > definition.body(db).blocks.len() as i64).then_some(())?;
        let inlining = match subject {
            Subject::Check(..) => Inlining::for_checks(db, definition),
            _ => Inlining::of_all_calls(db, definition),
        };
        let inlined = inlined(db, inlining);
        let last = match subject {
            Subject::Check(checks, position, _) => checks[position].block,
            Subject::Assigned(block, _) | Subject::Test(block) => block,
            Subject::Results => inlined.root().body.exit(),
        };
        // A check in a recursive procedure must hold in each call. The other claims are about one call.
        let is_followed =
            |node: Node| inlined.origins[node].kind != NodeKind::Recursion || matches!(subject, Subject::Check(..));
        let mut is_on_the_way = vec![false; inlined.origins.len()];
        let mut pending = vec![last.index()];
        while let Some(node) = pending.pop() {
            if is_followed(node) && !std::mem::replace(&mut is_on_the_way[node], true) {
                pending.extend(inlined.graph.predecessors(node));
            }
        }
        let order = inlined
            .graph
            .postorder([ENTRY], Direction::Forward, |_| {})
            .into_iter()
            .filter(|&node| is_on_the_way[node])
            .collect_vec();
        is_on_the_way.fill(false);
        order.iter().for_each(|&node| is_on_the_way[node] = true);
        effort.spend(is_on_the_way.len());
        let (is_kept, live) = (vec![false; is_on_the_way.len()], vec![0; is_on_the_way.len()]);
        let (last, variables) = (last.index(), Vec::new());
        let is_condition = conditions(db, inlining);
        let may_be_indirect = |&&node: &&Node| {
            is_condition[node]
                && inlined
                    .instructions(node)
                    .into_iter()
                    .any(|instruction| is_indirect(inlined.block(node).0, instruction))
        };
        let has_few_conditions =
            !subject.is_narrow() && order.iter().filter(may_be_indirect).nth(budgets::INDIRECT_CONDITIONS).is_none();
        is_on_the_way[last].then_some(Extraction {
            db,
            inlined,
            subject,
            definitions,
            effort,
            last,
            order,
            is_on_the_way,
            is_kept,
            is_condition,
            live,
            variables,
            has_few_conditions,
        })
    }

    fn finish(mut self) -> Option<(Routine, Origin)> {
        let guards = self.order.iter().copied().filter(|&node| !self.subject.is_narrow() && self.is_guard(node));
        for node in guards.chain([ENTRY, self.last]).collect_vec() {
            self.keep(node);
        }
        let next = loop {
            self.propagate()?;
            let (next, forks) = self.next_kept();
            if forks.is_empty() {
                break next;
            }
            forks.into_iter().for_each(|fork| self.keep(fork));
        };
        // Numbers in the order of discovery would depend on the statements that are left out.
        self.variables.sort_unstable();
        self.live.fill(0);
        self.propagate()?;
        self.assemble(&next)
    }

    /// A test with an outcome that leads elsewhere says something of the runs that arrive.
    fn is_guard(&self, node: Node) -> bool {
        let Inlined { graph, origins, .. } = self.inlined;
        graph
            .successors(node)
            .any(|next| !self.is_on_the_way[next] && matches!(origins[next].kind, NodeKind::Branch(_)))
    }

    /// A test is kept with its outcomes.
    fn keep(&mut self, node: Node) {
        let Inlined { graph, origins, .. } = self.inlined;
        let is_branch = |node: &Node| matches!(origins[*node].kind, NodeKind::Branch(_));
        let test = graph.predecessors(node).next().filter(|_| is_branch(&node)).unwrap_or(node);
        for kept in graph.successors(test).filter(is_branch).chain([test]) {
            self.is_kept[kept] = self.is_on_the_way[kept];
        }
    }

    /// Works out the live variables, and keeps the nodes that set or constrain them.
    fn propagate(&mut self) -> Option<()> {
        loop {
            let known = self.variables.len();
            let (mut has_changed, mut steps) = (false, 0);
            for position in 0..self.order.len() {
                let node = self.order[position];
                if !self.is_kept[node] && !self.is_condition[node] && self.live_after(node) == 0 {
                    continue;
                }
                let step = self.step(node)?;
                let live = step.as_ref().map_or_else(|| self.live_after(node), |step| step.live);
                has_changed |= live & !self.live[node] != 0 || (step.is_some() && !self.is_kept[node]);
                self.live[node] |= live;
                if step.is_some() {
                    self.keep(node);
                    steps += 1;
                    (steps <= budgets::ROUTINE_STEPS).then_some(())?;
                }
            }
            self.effort.spend(self.order.len());
            (!self.effort.is_spent()
                && self.is_kept.iter().filter(|&&is_kept| is_kept).count() <= budgets::ROUTINE_STEPS)
                .then_some(())?;
            if !has_changed && known == self.variables.len() {
                return Some(());
            }
        }
    }

    fn live_after(&self, node: Node) -> Variables {
        self.inlined.graph.successors(node).fold(0, |all, next| all | self.live[next])
    }

    /// For each node the kept one that comes next, and the nodes that have a choice of two (Amtoft, 2008).
    fn next_kept(&self) -> (Vec<Option<Node>>, Vec<Node>) {
        let mut next: Vec<_> = self.is_kept.iter().zip(0..).map(|(is_kept, node)| is_kept.then_some(node)).collect();
        let (mut pending, mut forks): (VecDeque<Node>, _) = (next.iter().flatten().copied().collect(), Vec::new());
        while let Some(node) = pending.pop_front() {
            for earlier in self
                .inlined
                .graph
                .predecessors(node)
                .filter(|&earlier| self.is_on_the_way[earlier] && !self.is_kept[earlier])
            {
                if next[earlier].is_none() {
                    next[earlier] = next[node];
                    pending.push_back(earlier);
                } else if next[earlier] != next[node] {
                    forks.push(earlier);
                }
            }
        }
        (next, forks)
    }

    fn find(&self, node: Node, variable: Var, aspect: Aspect) -> Option<usize> {
        self.variables.iter().position(|&known| known == (self.inlined.slot(node, variable), aspect))
    }

    fn is_live(&self, node: Node, variable: Var, aspect: Aspect, live: Variables) -> bool {
        live != 0 && self.find(node, variable, aspect).is_some_and(|found| live >> found & 1 == 1)
    }

    fn is_wanted(&self, node: Node, instruction: Instruction, live: Variables) -> bool {
        let procedure = self.inlined.block(node).0;
        let sets =
            |target| [Aspect::Number, Aspect::Cells].into_iter().any(|aspect| self.is_live(node, target, aspect, live));
        let constrains = |root| {
            let is_known = |variable| {
                [Aspect::Number, Aspect::Cells].into_iter().any(|aspect| self.find(node, variable, aspect).is_some())
            };
            procedure.body.any_in(root, &|part| part.variable().is_some_and(is_known))
        };
        match instruction {
            _ if node == self.last && matches!(self.subject, Subject::Check(..) | Subject::Test(_)) => true,
            Instruction::Assign(target, _) => sets(target),
            Instruction::Store(subscript, _) => sets(subscript.array),
            Instruction::Allocate(array, size) => sets(array) || sets(array.length()) || constrains(size),
            Instruction::Assume(condition) => self.has_few_conditions || constrains(condition),
            Instruction::Assert(condition) => {
                (self.has_few_conditions && is_indirect(procedure, instruction)) || constrains(condition)
            }
            // With one successor, the other outcome of this test was ruled out by intervals.
            Instruction::Test(condition) => {
                (self.inlined.graph.successors(node).len() == 1 || self.is_guard(node)) && constrains(condition)
            }
            Instruction::Use(_) | Instruction::Call | Instruction::Halt => false,
        }
    }

    fn translate<T>(
        &mut self,
        node: Node,
        work: impl FnOnce(&mut Translator<'_>) -> Option<T>,
    ) -> Option<(T, Vec<Command>)> {
        let (inlined, subject) = (self.inlined, self.subject);
        let claim = |kind, expression| {
            let (Subject::Check(checks, ..), 0) = (subject, inlined.origins[node].copy) else { return None };
            checks.binary_search(&Check { block: inlined.origins[node].block, expression, kind }).ok()
        };
        let (commands, premises) = Default::default();
        let mut translator =
            Translator { inlined, node, variables: &mut self.variables, claim: &claim, commands, premises };
        self.effort.spend(20);
        Some((work(&mut translator)?, translator.commands))
    }

    /// What is wanted of a node. The inner `None` means that it is left out.
    fn step(&mut self, node: Node) -> Option<Option<GuardedCommands>> {
        let ((procedure, block), origin) = (self.inlined.block(node), self.inlined.origins[node]);
        let (mut live, mut guard, mut reversed) = (self.live_after(node), None, Vec::new());
        let mut prepend = |commands: Vec<Command>, live: &mut Variables| {
            for command in commands.into_iter().rev() {
                *live = *live & !command.changes() | command.reads();
                reversed.push(command);
            }
        };
        let mut is_kept = self.is_kept[node];
        if let NodeKind::Branch(outcome) = origin.kind {
            if let Some(test) = procedure.test(block).filter(|_| is_kept) {
                let (holds, _) = self.translate(node, |translator| translator.condition(test))?;
                live |= variables_in(&holds);
                guard = Some(if outcome { holds } else { !&holds });
            }
        } else {
            let call = if origin.kind == NodeKind::SkippedCall { self.call(node, live)? } else { None };
            // The outputs of a call are set last, and its inputs are read before anything is forgotten.
            let outputs = call.as_ref().map_or(0, Command::changes);
            let instructions = if origin.kind == NodeKind::Block {
                procedure.instructions(block)
            } else {
                self.inlined.instructions(node)
            };
            for &instruction in instructions.iter().rev() {
                let noted = instruction.target().filter(|_| origin.kind == NodeKind::Block);
                if let Some(target) = noted.filter(|&target| self.is_live(node, target, Aspect::Assigned, live)) {
                    prepend(vec![Command::Set(self.find(node, target, Aspect::Assigned)?, 1.into())], &mut live);
                }
                let needed = live & !outputs;
                if self.is_wanted(node, instruction, needed) || (is_kept && matches!(instruction, Instruction::Test(_)))
                {
                    let (slots, inlined) =
                        (members(needed).map(|variable| self.variables[variable]).collect_vec(), self.inlined);
                    let is_live = |variable, aspect| slots.contains(&(inlined.slot(node, variable), aspect));
                    prepend(
                        self.translate(node, |translator| translator.instruction(instruction, &is_live))?.1,
                        &mut live,
                    );
                    is_kept = true;
                }
            }
            prepend(call.into_iter().collect(), &mut live);
        }
        if node == self.last {
            if let Subject::Assigned(_, variable) = self.subject {
                let (assigned, _) =
                    self.translate(node, |translator| translator.variable(variable, Aspect::Assigned))?;
                prepend(vec![Command::Require(0, Formula::equal(&now(assigned), &1.into()))], &mut live);
            }
            live |= self.outputs()?.iter().fold(0, |all, (_, variable)| all | 1 << variable);
        }
        reversed.reverse();
        let outcome = if let NodeKind::Branch(outcome) = origin.kind { Some(outcome) } else { None };
        let step =
            |commands| GuardedCommands { outcome, guard: guard.unwrap_or(Formula::constant(true)), commands, live };
        Some((is_kept || !reversed.is_empty()).then(|| step(reversed)))
    }

    /// A call that is not inlined, if it sets a live number and its callee is known.
    fn call(&mut self, node: Node, live: Variables) -> Option<Option<Command>> {
        let (caller, block) = self.inlined.block(node);
        let site = caller.call_at(block);
        let is_summarized = File::get(self.db).options(self.db).context == ContextPolicy::Auto;
        let is_output = |&(port, variable): &(usize, Var)| {
            site.modes.get(port).map_or(site.may_assign.contains(variable.index()), |&mode| mode == Mode::Res)
                && self.is_live(node, variable, Aspect::Number, live)
        };
        let outputs = caller.ports(site).enumerate().filter(is_output);
        let outputs: Ports =
            outputs.filter_map(|(port, variable)| Some((port, self.find(node, variable, Aspect::Number)?))).collect();
        let Some(callee) = site.callee.filter(|_| is_summarized && !outputs.is_empty()) else { return Some(None) };
        let known = self.definitions.iter().skip(1).position(|&known| known == callee);
        if known.is_none() && self.definitions.len() > budgets::SUMMARIZED_CALLEES {
            return Some(None);
        }
        self.definitions.extend(known.is_none().then_some(callee));
        let is_input = |&(port, variable): &(usize, Var)| {
            let is_used = site.may_read.contains(variable.index()) || site.may_assign.contains(variable.index());
            site.modes.get(port).map_or(is_used && !caller.is_array(variable), |&mode| mode == Mode::Val)
        };
        let inputs = caller.ports(site).enumerate().filter(is_input);
        let (inputs, _) = self.translate(node, |translator| {
            inputs.map(|(port, variable)| Some((port, translator.variable(variable, Aspect::Number)?))).collect()
        })?;
        Some(Some(Command::Call(Call {
            routine: known.map_or(self.definitions.len() - 1, |at| at + 1),
            inputs,
            outputs,
        })))
    }

    /// The numbers that a callee gives back.
    fn outputs(&mut self) -> Option<Ports> {
        let (Subject::Results, procedure) = (self.subject, self.inlined.root()) else { return Some(Ports::new()) };
        let (parameters, assigned) = (&procedure.body.parameters, &effects(self.db, procedure.definition).may_assign);
        let is_output = |&(port, variable): &(usize, Var)| {
            !procedure.is_array(variable)
                && parameters
                    .get(port)
                    .map_or_else(|| assigned.contains(port - parameters.len()), |parameter| parameter.mode == Mode::Res)
        };
        let outputs = procedure.interface().enumerate().filter(is_output);
        let named = |translator: &mut Translator<'_>| {
            outputs.map(|(port, variable)| Some((port, translator.variable(variable, Aspect::Number)?))).collect()
        };
        Some(self.translate(ENTRY, named)?.0)
    }

    /// What intervals know of some variables before one of the procedure's own blocks.
    fn ranges(&self, block: BlockId, variables: Variables) -> Command {
        let procedure = self.inlined.root();
        let values = value_facts(self.db, procedure.definition);
        let mut bounds = Vec::new();
        for variable in members(variables) {
            let (slot, aspect) = self.variables[variable];
            let is_number =
                aspect == Aspect::Number && slot < procedure.variables.len() && !procedure.is_array(Var::new(slot));
            let Some(range) = is_number.then(|| values.range(block, Var::new(slot))).flatten() else { continue };
            for (end, comparison) in
                [(range.low(), Comparison::GreaterOrEqual), (range.high(), Comparison::LessOrEqual)]
            {
                bounds
                    .extend(end.finite().map(|end| Formula::compare(&now(variable), comparison, &end.clone().into())));
            }
        }
        Command::Assume(Formula::all(bounds))
    }

    /// What holds when the procedure is called from outside.
    fn start(&self) -> GuardedCommands {
        let (live, definition) = (self.live[ENTRY], self.inlined.root().definition);
        let unassigned = members(live).filter(|&variable| self.variables[variable].1 == Aspect::Assigned);
        let mut commands = unassigned.map(|variable| Command::Set(variable, 0.into())).collect_vec();
        commands.push(self.ranges(Body::ENTRY, live));
        if let (Subject::Check(..), 2..) = (self.subject, live.count_ones())
            && let Some(known) = precondition(self.db, definition)
        {
            let relations = known.constraints().into_iter().filter_map(|(terms, constant)| {
                let sum = terms.into_iter().try_fold(Polynomial::from(constant), |sum, (variable, factor)| {
                    let found = self.find(ENTRY, variable, Aspect::Number).filter(|found| live >> found & 1 == 1)?;
                    Some(&sum + &now(found).scaled(&factor.into()))
                });
                Some(Command::Assume(Formula::at_most(&0.into(), &sum?)))
            });
            commands.extend(relations);
        }
        GuardedCommands { outcome: None, guard: Formula::constant(true), commands, live }
    }

    fn assemble(mut self, next: &[Option<Node>]) -> Option<(Routine, Origin)> {
        let inlined = self.inlined;
        let nodes = self.is_kept.iter().positions(|&is_kept| is_kept).collect_vec();
        let number = |node: Node| nodes.partition_point(|&other| other < node) + 1;
        let edges = nodes.iter().flat_map(|&node| {
            inlined.graph.successors(node).filter_map(|to| next[to]).unique().map(move |to| (number(node), number(to)))
        });
        let graph = Graph::new(nodes.len() + 1, [(0, number(ENTRY))].into_iter().chain(edges));
        let schedule = Schedule::new(&graph, 0, Direction::Forward);
        let mut steps = vec![self.start()];
        for &node in &nodes {
            let (mut step, origin) = (self.step(node)??, inlined.origins[node]);
            let inside = schedule.loop_nodes(number(node)).collect_vec();
            // A jump into the middle of a loop would get past its invariant.
            inside
                .iter()
                .skip(1)
                .all(|&inner| graph.predecessors(inner).all(|from| inside.contains(&from)))
                .then_some(())?;
            if origin.kind == NodeKind::Block && origin.copy == 0 && !inside.is_empty() {
                step.commands.insert(0, self.ranges(origin.block, step.live));
            } else if origin.kind == NodeKind::SkippedCall && origin.copy == 0 {
                step.commands.push(self.ranges(origin.block.following(), self.live_after(node)));
            }
            steps.push(step);
        }
        let interface = inlined
            .root()
            .interface()
            .enumerate()
            .filter(|&(_, variable)| self.is_live(ENTRY, variable, Aspect::Number, self.live[ENTRY]));
        let inputs = interface
            .filter_map(|(port, variable)| Some((port, self.find(ENTRY, variable, Aspect::Number)?)))
            .collect();
        let (outputs, last) = (self.outputs()?, number(self.last));
        let (slots, variables) = self.variables.into_iter().unzip();
        let blocks =
            nodes.iter().map(|&node| inlined.origins[node]).map(|origin| (origin.copy == 0).then_some(origin.block));
        let blocks = [None].into_iter().chain(blocks).collect();
        let origin = Origin { definition: inlined.root().definition, slots, blocks };
        Some((Routine { variables, steps, graph, schedule, last, inputs, outputs }, origin))
    }
}
