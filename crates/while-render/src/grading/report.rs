//! What is said of each answer.

use std::collections::HashSet;

use itertools::Itertools;
use serde_json::json;
use typeset::{Format, Table, json};
use while_analysis::report::{Column, Grade, Mistake, Verdict};

use super::notation::{cell_list, cell_name, list};

pub struct Graded {
    pub file: String,
    /// The error says why the file cannot be read.
    pub grade: Result<Grade, String>,
    /// What the file has that was not graded, or not read as it stands.
    pub remarks: Vec<String>,
}

fn verdict(grade: &Result<Grade, String>) -> &'static str {
    match grade.as_ref().map(|grade| grade.verdict) {
        Ok(Verdict::Correct) => "correct",
        Ok(Verdict::NotLeast) => "not-least",
        Ok(Verdict::Incomplete) => "incomplete",
        Ok(_) => "wrong",
        Err(_) => "unreadable",
    }
}

fn count(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

fn difference(missing: &[String], extra: &[String]) -> String {
    let parts = [(missing, "lacks"), (extra, "should not have")].into_iter().filter(|(facts, _)| !facts.is_empty());
    parts.map(|(facts, verb)| format!("{verb} {}", facts.join(", "))).join(", and ")
}

fn explain_slip(slip: &Mistake) -> Vec<String> {
    let name = cell_name(slip.cell);
    let Some(given) = &slip.given else { return vec![format!("{name} is empty. It should be {}.", slip.right)] };
    if slip.cell.0.is_none() {
        return vec![format!("The row for the end {}.", difference(&slip.missing, &slip.extra))];
    }
    let mut lines = vec![format!("{name}: you wrote {given}, which {}.", difference(&slip.missing, &slip.extra))];
    if let Some((equation, value)) = &slip.equation {
        lines.push(match slip.sources.iter().copied().map(cell_name).join(" and ") {
            sources if sources.is_empty() => format!("  Its equation is {equation}"),
            sources => format!("  With your own {sources}, {equation}"),
        });
        lines.extend((!equation.ends_with(&format!("= {value}"))).then(|| format!("  and that is {value}.")));
    }
    if slip.equation.as_ref().is_none_or(|(_, value)| value.elements() != slip.right.elements()) {
        lines.push(format!("  In the solution it is {}.", slip.right));
    }
    if !slip.consequences.is_empty() {
        let cells = cell_list(&slip.consequences);
        lines.push(format!("  It carries over to {}: {cells}.", count(slip.consequences.len(), "cell")));
    }
    lines
}

fn gaps(grade: &Grade) -> String {
    let columns = grade.missing_columns.iter().map(|column| format!("no column `{}`", column.name()));
    let rows = match &grade.missing_rows[..] {
        [] => None,
        [label] => Some(format!("no row for label {label}")),
        labels => Some(format!("no rows for labels {}", list(labels.iter().map(ToString::to_string)))),
    };
    columns.chain(rows).join(", and ")
}

/// The first line sums it up.
fn explain(grade: &Grade) -> Vec<String> {
    let slips = grade.mistakes.iter().filter(|mistake| mistake.is_cause).collect_vec();
    let mut lines = vec![match grade.verdict {
        Verdict::Correct if grade.is_better => {
            "correct, and more precise than the fixpoint that widening finds".to_owned()
        }
        Verdict::Correct => "correct".to_owned(),
        Verdict::Incomplete => format!("incomplete: it has {}", gaps(grade)),
        Verdict::NotLeast => "not-least: every equation holds, but this is not the most precise solution".to_owned(),
        _ if slips.is_empty() => format!("wrong: {}", count(grade.mistakes.len(), "cell")),
        _ => format!("wrong: {}, from {}", count(grade.mistakes.len(), "cell"), count(slips.len(), "slip")),
    }];
    let explained: HashSet<_> = slips.iter().flat_map(|slip| slip.consequences.iter().chain([&slip.cell])).collect();
    // Nothing follows from the end, so it is on no loop.
    let (end, circular): (Vec<&Mistake>, Vec<_>) = (grade.mistakes.iter())
        .filter(|mistake| !explained.contains(&mistake.cell))
        .partition(|mistake| mistake.cell.0.is_none());
    lines.extend(slips.into_iter().flat_map(explain_slip));
    if let Some(first) = circular.first() {
        lines.push(format!("{} {}.", cell_name(first.cell), difference(&first.missing, &first.extra)));
        lines.push(format!(
            "  These cells only agree with each other, around a loop: {}.",
            cell_list(&circular.iter().map(|mistake| mistake.cell).collect_vec())
        ));
        lines.push("  Start the iteration from the bottom of the lattice: ∅ for a may analysis, every fact for a must analysis.".to_owned());
    }
    lines.extend(end.into_iter().flat_map(explain_slip));
    lines
}

impl Graded {
    fn mistakes(&self) -> &[Mistake] {
        self.grade.as_ref().map_or(&[], |grade| &grade.mistakes)
    }

    fn lines(&self) -> Vec<String> {
        let lines = self.grade.as_ref().map_or_else(|reason| vec![format!("unreadable: {reason}")], explain);
        lines.iter().chain(&self.remarks).map(|line| line.replace(char::is_control, " ")).collect()
    }
}

fn as_json(mistake: &Mistake) -> serde_json::Value {
    let (label, column) = mistake.cell;
    let mut cell = json!({
        "label": label.map_or(json!("end"), |label| json!(label)),
        "side": column.name(),
        "missing": mistake.missing,
        "extra": mistake.extra,
        "cause": mistake.is_cause,
    });
    if let Column::InContext(context, _) = column {
        cell["context"] = json!(context + 1);
    }
    cell
}

/// CSV has a row for each file. Any format but that and JSON gives plain text.
pub fn render(answers: &[Graded], format: Format) -> String {
    if format == Format::Json {
        let files = answers.iter().map(|answer| {
            let wrong = answer.mistakes().iter().map(as_json).collect_vec();
            let message = answer.lines().join("\n");
            json!({"file": answer.file, "verdict": verdict(&answer.grade), "wrong": wrong, "message": message})
        });
        return json::to_string(&files.collect_vec());
    }
    if format == Format::Csv {
        let mut table = Table::new(["file", "verdict", "wrong cells", "slips", "message"]);
        for answer @ Graded { file, grade, .. } in answers {
            let counts = [answer.mistakes().len(), answer.mistakes().iter().filter(|mistake| mistake.is_cause).count()];
            let counts = counts.map(|count| grade.as_ref().map_or(String::new(), |_| count.to_string()));
            let message = answer.lines().iter().map(|line| line.trim()).join(" ");
            table.push([file.clone(), verdict(grade).to_owned()].into_iter().chain(counts).chain([message]));
        }
        return table.render(format);
    }
    let report =
        |answer: &Graded| format!("{}: {}\n", answer.file.replace(char::is_control, " "), answer.lines().join("\n  "));
    let counts = answers.iter().map(|answer| verdict(&answer.grade)).sorted_unstable().dedup_with_count();
    let total = format!(
        "\n{}: {}.\n",
        count(answers.len(), "answer"),
        counts.map(|(count, verdict)| format!("{count} {verdict}")).join(", ")
    );
    answers.iter().map(report).chain((answers.len() > 1).then_some(total)).collect()
}
