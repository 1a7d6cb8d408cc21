//! Joins the nodes of each basic block into one.

use std::collections::HashMap;

use itertools::Itertools;
use typeset::Link;
use while_analysis::{Blocks, Cfg};
use while_syntax::Program;

use super::{Node, Picture};

impl Picture {
    /// For a picture whose nodes are blocks, before it is annotated.
    pub fn in_basic_blocks(self, program: &Program) -> Picture {
        let mut leaders = HashMap::new();
        for unit in self.nodes.iter().map(|node| node.unit).dedup() {
            let body = &program.bodies()[unit];
            for group in Cfg::new(body).groups(body, Blocks::Basic) {
                leaders.extend(group.iter().map(|&block| ((unit, block), group[0])));
            }
        }
        let (mut nodes, mut positions, mut labels) = (Vec::<Node>::new(), Vec::new(), HashMap::new());
        let is_leader = self.nodes.iter().map(|node| leaders[&(node.unit, node.block)] == node.block).collect_vec();
        for (node, &is_leader) in self.nodes.into_iter().zip(&is_leader) {
            let label = node.label();
            match nodes.last_mut().filter(|_| !is_leader) {
                Some(leader) => {
                    leader.notes.insert(leader.labels.len() - 1, node.title);
                    leader.is_test = node.is_test;
                    if let Some((whole, part)) = leader.place.as_mut().zip(node.place) {
                        whole.block += &format!("; {}", part.block);
                    }
                }
                None => nodes.push(node),
            }
            positions.push(nodes.len() - 1);
            let leader = &mut nodes[positions[positions.len() - 1]];
            leader.labels.extend(label);
            labels.insert(label, leader.label());
        }
        for (immediate, _) in nodes.iter_mut().filter_map(|node| node.dominance.as_mut()) {
            *immediate = labels.get(immediate).copied().flatten();
        }
        let join = |edges: Vec<(usize, usize, Link)>| {
            let between = edges.into_iter().filter(|&(_, to, _)| is_leader[to]);
            between.map(|(from, to, link)| (positions[from], positions[to], link)).collect()
        };
        Picture { nodes, edges: join(self.edges), flow: self.flow.map(join) }
    }
}
