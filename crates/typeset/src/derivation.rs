//! Derivations in a system of inference rules.

use std::fmt;

use itertools::Itertools;
use serde::{Serialize, Serializer};

use crate::{Table, latex};

/// About so many characters fill a line of the `article` class in its small font.
const PAGE_WIDTH: usize = 76;
/// A tree cannot be broken across pages.
const MOST_LEVELS: usize = 8;

/// Text with annotated arrows in it.
#[derive(Clone, Debug, Default)]
pub struct Formula(Vec<Piece>);

#[derive(Clone, Debug)]
enum Piece {
    Text(String),
    Arrow { above: String, below: Option<String> },
}

impl Formula {
    pub fn text(&mut self, text: &str) -> &mut Formula {
        match self.0.last_mut() {
            Some(Piece::Text(last)) => last.push_str(text),
            _ => self.0.push(Piece::Text(text.to_owned())),
        }
        self
    }

    /// As plain text it is `-above->` or `-above/below->`.
    pub fn arrow(&mut self, above: String, below: Option<String>) -> &mut Formula {
        self.0.push(Piece::Arrow { above, below });
        self
    }

    fn width(&self) -> usize {
        let width = |piece: &Piece| match piece {
            Piece::Text(text) => text.chars().count(),
            Piece::Arrow { above, below } => {
                2 + above.chars().count().max(below.as_ref().map_or(0, |below| below.chars().count()))
            }
        };
        self.0.iter().map(width).sum()
    }

    pub(crate) fn latex(&self) -> String {
        let small = |text: &str| format!("\\mbox{{\\scriptsize {}}}", latex::escape(text));
        let piece = |piece: &Piece| match piece {
            Piece::Text(text) => latex::escape(text),
            // A label on an arrow cannot be broken, so a long one stands in the line.
            Piece::Arrow { .. } if Formula(vec![piece.clone()]).width() > PAGE_WIDTH => {
                latex::escape(&piece.to_string()).replace(',', ",\\allowbreak{}")
            }
            Piece::Arrow { above, below } => format!(
                "$\\mathop{{\\longrightarrow}}\\limits^{{{}}}{}$",
                small(above),
                below.as_ref().map(|below| format!("_{{{}}}", small(below))).unwrap_or_default()
            ),
        };
        let text = self.0.iter().map(piece).join("");
        if self.width() > PAGE_WIDTH {
            format!("\\parbox[t]{{0.85\\linewidth}}{{\\raggedright\\strut {text}}}")
        } else {
            format!("\\mbox{{\\strut {text}}}")
        }
    }
}

impl fmt::Display for Piece {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Piece::Text(text) => f.write_str(text),
            Piece::Arrow { above, below: None } => write!(f, "-{above}->"),
            Piece::Arrow { above, below: Some(below) } => write!(f, "-{above}/{below}->"),
        }
    }
}

impl fmt::Display for Formula {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.iter().try_for_each(|piece| piece.fmt(f))
    }
}

impl Serialize for Formula {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

/// One use of a rule. A derivation is a list of them that ends in its conclusion.
#[derive(Clone, Debug, Serialize)]
pub struct Inference {
    rule: &'static str,
    judgement: Formula,
    /// Counting from 1, as they are shown.
    premises: Vec<usize>,
}

impl Inference {
    /// `premises` are the indices of earlier steps.
    pub fn new(rule: &'static str, judgement: Formula, premises: impl IntoIterator<Item = usize>) -> Inference {
        Inference { rule, judgement, premises: premises.into_iter().map(|index| index + 1).collect() }
    }
}

pub(crate) fn table(steps: &[Inference]) -> Table {
    let mut table = Table::new(["step", "rule", "from", "judgement"]);
    for (number, step) in (1..).zip(steps) {
        let from = step.premises.iter().join(", ");
        table.push([format!("{number}"), format!("[{}]", step.rule), from, step.judgement.to_string()]);
    }
    table
}

struct Tree {
    latex: String,
    width: usize,
    levels: usize,
}

/// A premise that does not fit on the page becomes a numbered tree of its own.
pub(crate) fn trees(steps: &[Inference]) -> String {
    const GAP: usize = 4;
    let display = |latex: &str| format!("{{\\small\\[ {latex} \\]}}\n");
    let mut displays = Vec::new();
    let mut trees: Vec<Option<Tree>> = Vec::new();
    for step in steps {
        let mut premises = step.premises.iter().filter_map(|number| trees[number - 1].take()).collect_vec();
        let side = step.rule.len() + 3;
        let width = |premises: &[Tree]| premises.iter().map(|tree| tree.width + GAP).sum::<usize>();
        loop {
            let is_too_wide = width(&premises) + side > PAGE_WIDTH;
            let cuttable = premises.iter_mut().filter(|tree| tree.levels > 0);
            let cuttable = cuttable.filter(|tree| is_too_wide || tree.levels >= MOST_LEVELS);
            let Some(widest) = cuttable.max_by_key(|tree| tree.width) else { break };
            let name = format!("\\mathcal{{D}}_{{{}}}", displays.len() + 1);
            displays.push(display(&format!("{name} = {}", widest.latex)));
            *widest = Tree { latex: name, width: GAP, levels: 0 };
        }
        trees.push(Some(Tree {
            latex: format!(
                "\\frac{{\\displaystyle {}}}{{{}}}\\,\\mbox{{[{}]}}",
                premises.iter().map(|tree| &tree.latex).join(" \\qquad\n"),
                step.judgement.latex(),
                step.rule
            ),
            width: width(&premises).max(step.judgement.width()) + side,
            levels: 1 + premises.iter().map(|tree| tree.levels).max().unwrap_or(0),
        }));
    }
    displays.extend(trees.into_iter().flatten().map(|tree| display(&tree.latex)));
    displays.join("\n")
}
