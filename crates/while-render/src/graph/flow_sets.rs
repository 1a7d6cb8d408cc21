//! The flow graph as the sets of Nielson, Nielson and Hankin.

use itertools::Itertools;
use serde_json::json;
use typeset::{Format, Link, Table, json};
use while_analysis::report::Fact;
use while_syntax::Label;

use super::Picture;

impl Picture {
    /// `init`, `final`, `flow`, its reverse, and `inter-flow`. A pair that calls or returns has a `;`.
    pub fn flow_sets(&self, format: Format) -> String {
        let label = |node: usize| self.nodes[node].label();
        let set = |tuples: Vec<Vec<Label>>| tuples.into_iter().sorted_unstable().dedup().collect_vec();
        let beside_ends = |is_start: bool| {
            let ends = self.edges.iter().map(|&(from, to, _)| if is_start { (from, to) } else { (to, from) });
            ends.filter(|&(end, _)| label(end).is_none())
                .filter_map(|(_, block)| label(block))
                .sorted_unstable()
                .dedup()
                .collect_vec()
        };
        let edges =
            self.edges.iter().filter_map(|&(from, to, link)| Some((label(from)?, label(to)?, link))).collect_vec();
        let flow = set(edges.iter().map(|&(from, to, _)| vec![from, to]).collect());
        let reversed = set(flow.iter().map(|pair| vec![pair[1], pair[0]]).collect());
        let calls = edges.iter().tuple_windows().filter(|(call, _)| call.2 == Link::Call);
        let inter_flow = set(calls.map(|(call, back)| vec![call.0, call.1, back.0, back.1]).collect());
        let [first, last] = [true, false].map(beside_ends);
        if format == Format::Json {
            return json::to_string(&json!({
                "analysis": "flow", "init": first, "final": last, "flow": flow, "reverse_flow": reversed, "inter_flow": inter_flow,
            }));
        }
        let show = |tuples: &[Vec<Label>]| {
            let is_across = |pair: &[Label]| {
                inter_flow
                    .iter()
                    .flat_map(|tuple| tuple.chunks(2))
                    .any(|ends| ends.iter().sorted_unstable().eq(pair.iter().sorted_unstable()))
            };
            Fact::Set(
                tuples
                    .iter()
                    .map(|tuple| format!("({})", tuple.iter().join(if is_across(tuple) { ";" } else { "," })))
                    .collect(),
            )
        };
        let sets = [Fact::Labels(first), Fact::Labels(last), show(&flow), show(&reversed), show(&inter_flow)];
        let mut table = Table::new(["set", "elements"]);
        for (name, set) in ["init", "final", "flow", "reverse flow", "inter-flow"].into_iter().zip(sets) {
            table.push([name.to_owned(), set.to_string()]);
        }
        table.render(format)
    }
}
