//! Each fast structure against its plain definition, on seeded random inputs.

use std::collections::BTreeSet;
use std::ops::ControlFlow;

use dataflow::naive::{self, Order};
use dataflow::{Analysis, BitSet, Direction, Dominators, Graph, Node, Schedule, SharedVec, solve};
use fastrand::Rng;

fn random_graph(rng: &mut Rng) -> Graph {
    let nodes = rng.usize(1..14);
    let mut edges: Vec<_> = (1..nodes).filter(|_| rng.u8(..4) > 0).map(|node| (node - 1, node)).collect();
    edges.extend((0..rng.usize(..nodes + 2)).map(|_| (rng.usize(..nodes), rng.usize(..nodes))));
    Graph::new(nodes, edges)
}

fn random_set(rng: &mut Rng) -> BitSet {
    let bound = [8, 200, 2000][rng.usize(..3)];
    (0..rng.usize(..30)).map(|_| rng.usize(..bound)).collect()
}

struct KillGen(Vec<(BitSet, BitSet)>);

impl Analysis for KillGen {
    type State = BitSet;

    fn bottom(&self) -> BitSet {
        BitSet::new()
    }

    fn start(&self) -> BitSet {
        BitSet::full(70)
    }

    fn transfer(&self, node: Node, state: &mut BitSet) {
        state.subtract(&self.0[node].0);
        state.union(&self.0[node].1);
    }

    fn transfer_edge(&self, edge: usize, state: &mut BitSet) {
        state.remove(edge);
    }
}

#[test]
fn the_fast_solver_equals_the_naive_ones_on_any_graph() {
    for seed in 0..1500 {
        let mut rng = Rng::with_seed(seed);
        let graph = random_graph(&mut rng);
        let analysis = KillGen(graph.nodes().map(|_| (random_set(&mut rng), random_set(&mut rng))).collect());
        let direction = if rng.bool() { Direction::Forward } else { Direction::Backward };
        let schedule = Schedule::new(&graph, rng.usize(graph.nodes()), direction);
        let solution = solve(&analysis, &schedule);
        for strategy in [Order::Worklist, Order::Kleene, Order::Chaotic { seed }] {
            let expected = naive::solve(&analysis, &graph, &schedule, strategy, |_| ControlFlow::Continue(())).unwrap();
            solution.sweep(&analysis, &schedule, |node, state| {
                assert_eq!(*state, expected[node], "seed {seed}, node {node}");
                assert_eq!(solution.around(&analysis, &schedule, node).0, *state);
            });
        }
    }
}

#[test]
fn every_backward_edge_goes_to_the_head_of_a_loop_around_it() {
    for seed in 0..3000 {
        let graph = random_graph(&mut Rng::with_seed(seed));
        let schedule = Schedule::new(&graph, 0, Direction::Forward);
        let position = |node| schedule.nodes().position(|other| other == node).unwrap();
        for (from, to) in graph.edges().map(|edge| graph.ends(edge)) {
            assert!(position(from) < position(to) || schedule.loop_nodes(to).any(|node| node == from), "seed {seed}");
        }
    }
}

fn reaches(graph: &Graph, from: Node, to: Node, avoiding: Option<Node>) -> bool {
    let edges = graph.edges().map(|edge| graph.ends(edge)).filter(|&(source, _)| Some(source) != avoiding);
    Graph::new(graph.nodes().len(), edges).postorder([from], Direction::Forward, |_| {}).contains(&to)
}

#[test]
fn dominators_frontiers_and_components_meet_their_definitions() {
    for seed in 0..300 {
        let graph = random_graph(&mut Rng::with_seed(seed));
        let dominators = Dominators::new(&graph, 0);
        let frontiers = dominators.frontiers(&graph);
        let components = graph.components();
        let dominates = |a, b| reaches(&graph, 0, b, None) && (a == b || !reaches(&graph, 0, b, Some(a)));
        let component = |node| components.iter().position(|members| members.contains(&node)).unwrap();
        for (a, b) in graph.nodes().flat_map(|a| graph.nodes().map(move |b| (a, b))) {
            assert_eq!(dominators.of(b).any(|node| node == a), dominates(a, b), "seed {seed}");
            let in_frontier = graph.predecessors(b).any(|source| dominates(a, source)) && (a == b || !dominates(a, b));
            assert_eq!(frontiers[a].contains(&b), in_frontier, "seed {seed}");
            if reaches(&graph, a, b, None) {
                assert!(component(a) <= component(b));
                assert_eq!(component(a) == component(b), reaches(&graph, b, a, None));
            }
        }
    }
}

/// Each result is an operand of later operations, so that sets come to share their subtrees.
#[test]
fn bit_sets_behave_like_sets() {
    for seed in 0..500 {
        let mut rng = Rng::with_seed(seed);
        let size = rng.usize(..1500);
        let mut sets = vec![(BitSet::full(size), (0..size).collect::<BTreeSet<_>>())];
        for bound in [8, 300, 2000, 100_000] {
            let elements: Vec<_> = (0..rng.usize(..30)).map(|_| rng.usize(..bound)).collect();
            sets.push((elements.iter().copied().collect(), elements.into_iter().collect()));
        }
        for _ in 0..30 {
            let (mut a, x) = rng.choice(&sets).unwrap().clone();
            let (b, y) = rng.choice(&sets).unwrap();
            if rng.bool() {
                // A set that shares nothing takes another path.
                a = a.iter().collect();
            }
            let element = rng.choice(y).copied().unwrap_or(0) + rng.usize(..2);
            assert_eq!((a.is_subset(b), a == *b), (x.is_subset(y), x == *y), "seed {seed}");
            assert_eq!((a.contains(element), a.is_empty()), (x.contains(&element), x.is_empty()), "seed {seed}");
            let ((), expected) = match rng.u8(..5) {
                0 => (a.union(b), &x | y),
                1 => (a.intersect(b), &x & y),
                2 => (a.subtract(b), &x - y),
                3 => (a.insert(element), &x | &BTreeSet::from([element])),
                _ => (a.remove(element), &x - &BTreeSet::from([element])),
            };
            assert_eq!(a, expected.iter().copied().collect(), "seed {seed}");
            sets.push((a, expected));
        }
        assert!(sets.iter().all(|(set, expected)| set.iter().eq(expected.iter().copied())), "seed {seed}");
    }
}

#[test]
fn shared_vectors_behave_like_vectors() {
    for seed in 0..300 {
        let mut rng = Rng::with_seed(seed);
        let len = rng.usize(1..600);
        let blank = SharedVec::filled(0, len);
        let mut scribble = || {
            let filling = rng.u8(..3);
            let mut shared = if filling == 0 { blank.clone() } else { SharedVec::filled(filling, len) };
            let mut plain = vec![filling; len];
            for _ in 0..rng.usize(..20) {
                let index = rng.usize(..len);
                let value = rng.u8(..4);
                shared.set(index, value);
                plain[index] = value;
            }
            (shared, plain)
        };
        let ((mut a, x), (b, y)) = (scribble(), scribble());
        assert_eq!(a.all_differences(&b, &|a, b| a <= b), x.iter().zip(&y).all(|(x, y)| x <= y));
        a.merge(&b, &mut |a, b| *a.max(b));
        assert!(a.iter().eq(x.iter().zip(&y).map(|(x, y)| x.max(y))));
        assert!(blank.iter().all(|&value| value == 0));
    }
}
