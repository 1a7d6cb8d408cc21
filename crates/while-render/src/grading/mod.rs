//! Students' answers, and what is said of them.

mod answer;
mod cells;

use itertools::Itertools;
use serde_json::json;
use while_analysis::report::{Cell, Grade, Mistake, Verdict};
use while_syntax::Label;

pub use answer::read_answer;

use crate::table::Table;
use crate::{Format, json};

/// The name of a file, with its grade or with why it cannot be read.
pub type Graded = (String, Result<Grade, String>);

/// A list of cells is cut short after so many.
const MOST_CELLS: usize = 8;

/// `3`, `3.`, `[3]`, `ℓ3`, or `3.0` or `3.00E+00` from a spreadsheet.
fn label(text: &str) -> Option<Label> {
    let text = text.trim_matches(['*', '[', ']', '(', ')', ':', '.', ' ']).trim_start_matches(['l', 'ℓ', 'L', '^']);
    let number: f64 = text.replace(',', ".").parse().ok()?;
    (f64::from(number as Label) == number).then_some(number as Label)
}

fn cell_name((label, column): Cell) -> String {
    label.map_or("the end".to_owned(), |label| format!("{} of {label}", column.name()))
}

fn cell_list(cells: impl ExactSizeIterator<Item = Cell>) -> String {
    let more = (cells.len() > MOST_CELLS + 1).then(|| format!("and {} more", cells.len() - MOST_CELLS));
    cells.take(MOST_CELLS + usize::from(more.is_none())).map(cell_name).chain(more).join(", ")
}

fn verdict(grade: &Result<Grade, String>) -> &'static str {
    match grade.as_ref().map(|grade| grade.verdict) {
        Ok(Verdict::Correct) => "correct",
        Ok(Verdict::NotLeast) => "not-least",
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
        let cells = cell_list(slip.consequences.iter().copied());
        lines.push(format!("  It carries over to {}: {cells}.", count(slip.consequences.len(), "cell")));
    }
    lines
}

/// The first line sums it up.
fn explain(grade: &Result<Grade, String>) -> Vec<String> {
    let grade = match grade {
        Ok(grade) if grade.is_better => {
            return vec!["correct, and more precise than the fixpoint that widening finds".to_owned()];
        }
        Ok(grade) if grade.mistakes.is_empty() => return vec!["correct".to_owned()],
        Ok(grade) => grade,
        Err(reason) => return vec![format!("unreadable: {reason}")],
    };
    let slips = grade.mistakes.iter().filter(|mistake| mistake.is_cause).collect_vec();
    let follows = |own: &&Mistake| own.is_cause || slips.iter().any(|slip| slip.consequences.contains(&own.cell));
    // The row for the end has no equation, so it is on no loop.
    let (end, circular): (Vec<_>, Vec<_>) =
        grade.mistakes.iter().filter(|own| !follows(own)).partition(|own| own.cell.0.is_none());
    let mut lines = vec![match grade.verdict {
        Verdict::NotLeast => "not-least: every equation holds, but this is not the most precise solution".to_owned(),
        _ if slips.is_empty() => format!("wrong: {}", count(grade.mistakes.len(), "cell")),
        _ => format!("wrong: {}, from {}", count(grade.mistakes.len(), "cell"), count(slips.len(), "slip")),
    }];
    lines.extend(slips.into_iter().flat_map(explain_slip));
    if let Some(first) = circular.first() {
        lines.push(format!("{} {}.", cell_name(first.cell), difference(&first.missing, &first.extra)));
        lines.push(format!(
            "  These cells only agree with each other, around a loop: {}.",
            cell_list(circular.iter().map(|own| own.cell))
        ));
        lines.push("  Start the iteration from the bottom of the lattice: ∅ for a may analysis, every fact for a must analysis.".to_owned());
    }
    lines.extend(end.iter().map(|own| format!("The row for the end {}.", difference(&own.missing, &own.extra))));
    lines
}

/// CSV has a row for each file. Any format but that and JSON gives plain text.
pub fn render(graded: &[Graded], format: Format) -> String {
    let mistakes = |grade: &Result<Grade, String>| grade.iter().flat_map(|grade| grade.mistakes.clone()).collect_vec();
    if format == Format::Json {
        let mistake = |own: Mistake| {
            let label = own.cell.0.map_or(json!("end"), |label| json!(label));
            json!({"label": label, "side": own.cell.1.name(), "missing": own.missing, "extra": own.extra, "cause": own.is_cause})
        };
        let files = graded.iter().map(|(file, grade)| {
            let wrong = mistakes(grade).into_iter().map(mistake).collect_vec();
            json!({"file": file, "verdict": verdict(grade), "wrong": wrong, "message": explain(grade).join("\n")})
        });
        return json::to_string(&files.collect_vec());
    }
    if format == Format::Csv {
        let mut table = Table::new(["file", "verdict", "wrong cells", "slips", "message"]);
        for (file, grade) in graded {
            let counts = [mistakes(grade).len(), mistakes(grade).iter().filter(|own| own.is_cause).count()];
            let counts = counts.map(|count| grade.as_ref().map_or(String::new(), |_| count.to_string()));
            let message = explain(grade).iter().map(|line| line.trim()).join(" ");
            table.push([file.clone(), verdict(grade).to_owned()].into_iter().chain(counts).chain([message]));
        }
        return table.render(format);
    }
    let report = |(file, grade): &Graded| {
        let lines = explain(grade).into_iter().map(|line| line.replace(char::is_control, " "));
        format!("{}: {}\n", file.replace(char::is_control, " "), lines.collect_vec().join("\n  "))
    };
    let counts = graded.iter().map(|(_, grade)| verdict(grade)).sorted_unstable().dedup_with_count();
    let total = format!(
        "\n{}: {}.\n",
        count(graded.len(), "answer"),
        counts.map(|(count, own)| format!("{count} {own}")).join(", ")
    );
    graded.iter().map(report).chain((graded.len() > 1).then_some(total)).collect()
}
