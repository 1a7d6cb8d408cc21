//! The fast solver. It follows a weak topological order, and stabilises each loop before it moves on.
//!
//! Narrowing a loop at once, and solving it afresh each time the loop around it comes by, is from Amato and Scozzari,
//! "Localizing widening and narrowing" (2013).

use crate::schedule::Loop;
use crate::{Analysis, Lattice, Node, Schedule};

/// Solving afresh takes time exponential in the nesting. Past this depth only the innermost loops are; the others
/// resume from their last state.
const DEEPEST_RESTARTED_NEST: u32 = 4;
const INNERMOST_RESTARTED: u32 = 2;

/// The state before each run of a [`Schedule`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Solution<S> {
    before_run: Vec<S>,
}

impl<S: Lattice> Solution<S> {
    /// The states before and after `node`. `analysis` and `schedule` must be the ones that were solved.
    pub fn around<A: Analysis<State = S>>(&self, analysis: &A, schedule: &Schedule, node: Node) -> (S, S) {
        let run = schedule.run_of(node);
        let mut before = self.before_run[run].clone();
        for (step, edge) in schedule.steps_of(run) {
            if let Some(edge) = edge {
                analysis.transfer_edge(edge, &mut before);
            }
            if step == node {
                break;
            }
            analysis.transfer(step, &mut before);
        }
        let mut after = before.clone();
        analysis.transfer(node, &mut after);
        (before, after)
    }

    /// Shows `visit` every node with the state before it.
    pub fn sweep<A: Analysis<State = S>>(&self, analysis: &A, schedule: &Schedule, mut visit: impl FnMut(Node, &S)) {
        for (run, before) in self.before_run.iter().enumerate() {
            let mut state = before.clone();
            let mut previous = 0;
            for (node, edge) in schedule.steps_of(run) {
                if let Some(edge) = edge {
                    analysis.transfer(previous, &mut state);
                    analysis.transfer_edge(edge, &mut state);
                }
                visit(node, &state);
                previous = node;
            }
        }
    }
}

pub fn solve<A: Analysis>(analysis: &A, schedule: &Schedule) -> Solution<A::State> {
    solve_while(analysis, schedule, || true).expect("nothing stops the solver")
}

/// Gives up with `None` once `may_go_on`, which is asked before each run, says no.
pub fn solve_while<A: Analysis>(
    analysis: &A,
    schedule: &Schedule,
    mut may_go_on: impl FnMut() -> bool,
) -> Option<Solution<A::State>> {
    let count = schedule.runs.len();
    let mut solver = Solver {
        analysis,
        schedule,
        before: vec![None; count],
        after: vec![None; count],
        rounds: vec![0; count],
        open: Vec::new(),
    };
    let mut run = 0;
    loop {
        if solver.open.last().is_some_and(|innermost| innermost.end == run) {
            let Some(head) = solver.finish_round() else { continue };
            run = head;
        } else if run == count {
            return Some(Solution { before_run: solver.before.into_iter().flatten().collect() });
        } else {
            solver.enter(run);
        }
        if !may_go_on() {
            return None;
        }
        solver.execute(run);
        run += 1;
    }
}

struct Solver<'a, A: Analysis> {
    analysis: &'a A,
    schedule: &'a Schedule,
    before: Vec<Option<A::State>>,
    after: Vec<Option<A::State>>,
    /// How often each head has been widened.
    rounds: Vec<u32>,
    open: Vec<OpenLoop>,
}

struct OpenLoop {
    head: usize,
    end: usize,
    may_narrow: bool,
    /// 0 while the loop is still being widened.
    narrowings: u32,
}

impl<A: Analysis> Solver<'_, A> {
    /// Joins what flows into `run` from the runs that `includes`.
    fn gather(&self, run: usize, includes: impl Fn(usize) -> bool) -> A::State {
        let start = (self.schedule.first_node(run) == self.schedule.start).then(|| self.analysis.start());
        let inputs =
            self.schedule.inputs_of(run).filter(|&(_, source)| includes(source)).filter_map(|(edge, source)| {
                let mut state = self.after[source].clone()?;
                self.analysis.transfer_edge(edge, &mut state);
                Some(state)
            });
        Lattice::join_all(start.into_iter().chain(inputs)).unwrap_or_else(|| self.analysis.bottom())
    }

    fn enter(&mut self, run: usize) {
        let mut state = self.gather(run, |source| source < run);
        if let Some(Loop { end, height }) = self.schedule.runs[run].opens {
            let depth = self.open.len() as u32;
            let restarts =
                self.analysis.widens() && (height <= INNERMOST_RESTARTED || depth + height <= DEEPEST_RESTARTED_NEST);
            match &self.before[run] {
                Some(last) if !restarts => state.join(last),
                _ => self.rounds[run] = 0,
            }
            self.open.push(OpenLoop {
                head: run,
                end: end as usize,
                may_narrow: restarts || depth == 0,
                narrowings: 0,
            });
        }
        self.before[run] = Some(state);
    }

    /// The head of the innermost open loop if it needs another round. Otherwise closes the loop.
    fn finish_round(&mut self) -> Option<usize> {
        let head = self.open.last()?.head;
        let next = self.gather(head, |_| true);
        let innermost = self.open.last_mut()?;
        let state = self.before[head].as_mut()?;
        if innermost.narrowings == 0 && !next.leq(state) {
            self.analysis.widen(self.schedule.first_node(head), self.rounds[head], state, &next);
            self.rounds[head] += 1;
        } else if innermost.may_narrow && self.analysis.narrow(innermost.narrowings, state, &next) {
            innermost.narrowings += 1;
        } else {
            self.open.pop();
            return None;
        }
        Some(head)
    }

    fn execute(&mut self, run: usize) {
        self.after[run] = self.before[run].clone().map(|mut state| {
            for (node, edge) in self.schedule.steps_of(run) {
                if let Some(edge) = edge {
                    self.analysis.transfer_edge(edge, &mut state);
                }
                self.analysis.transfer(node, &mut state);
            }
            state
        });
    }
}
