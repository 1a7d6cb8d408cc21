//! `grade`.

use anyhow::Result;
use while_analysis::report::Verdict;
use while_render::{Format, grading};

use super::arguments::{Grade, GradeFormat};
use super::files::Source;
use super::{Status, open, print, show};
use crate::config::Layer;

pub fn grade(arguments: &Grade, flags: &Layer) -> Result<Status> {
    let file = open(&arguments.file, flags)?;
    let analysis = file.only_while("grade")?;
    let (entry, request) = (show::entry(&arguments.analysis)?, show::request(analysis, arguments.blocks));
    let sheet = entry.sheet(analysis.program(), &request)?;
    let right = sheet.cells();
    let answers: Vec<_> = (arguments.answers.iter())
        .map(|path| grading::read_answer(&Source::read(path).map_err(|error| format!("{error:#}"))?.text, &right))
        .collect();
    let mut grades =
        entry.grade(analysis.program(), &request, &answers.iter().flatten().collect::<Vec<_>>())?.into_iter();
    let graded: Vec<_> = (arguments.answers.iter().zip(answers))
        .map(|(path, answer)| {
            (path.display().to_string(), answer.map(|_| grades.next().expect("each answer has a grade")))
        })
        .collect();
    let format = match arguments.format {
        GradeFormat::Table => Format::Table,
        GradeFormat::Csv => Format::Csv,
        GradeFormat::Json => Format::Json,
    };
    print(&grading::render(&graded, format))?;
    // Courses differ in this, so it may be the only cause.
    let is_wrong = graded.iter().any(|(_, grade)| grade.as_ref().is_ok_and(|grade| grade.verdict == Verdict::Wrong));
    if let Some(rule) = sheet.exit_rule.as_ref().filter(|_| is_wrong && format == Format::Table) {
        print(&format!("\nLive at the end: {rule}. If your course differs, use --live-at-exit.\n"))?;
    }
    let are_correct =
        graded.iter().all(|(_, grade)| grade.as_ref().is_ok_and(|grade| grade.verdict == Verdict::Correct));
    Ok(if are_correct { Status::Fine } else { Status::Findings })
}
