//! `grade`.

use std::path::Path;

use anyhow::Result;
use itertools::Itertools;
use typeset::Format;
use while_analysis::report::Verdict;
use while_render::grading::{self, Exercise, Graded, Reading};
use while_server::config::Layer;

use crate::arguments::{Grade, GradeFormat};
use crate::files::Source;
use crate::files::output::print;
use crate::messages::Status;
use crate::opened::open;
use crate::show;

/// An answer is someone else's file, so only its text is taken: no setting comes from it or from its folder.
fn read(exercise: &Exercise, path: &Path) -> Result<Reading, String> {
    let source = Source::read(path).map_err(|error| format!("{error:#}"))?;
    exercise.read(&source.text, source.encoding.is_code_page())
}

pub fn grade(arguments: &Grade, flags: &Layer) -> Result<Status> {
    let file = open(&arguments.file, flags)?;
    let analysis = file.only_while("grade")?;
    let (entry, request) = (show::entry(&arguments.analysis)?, show::request(analysis, arguments.blocks));
    let sheet = entry.sheet(analysis.program(), &request)?;
    let exercise = Exercise::new(analysis.program(), &sheet);
    let readings = arguments.answers.iter().map(|path| read(&exercise, path)).collect_vec();
    let answers = readings.iter().flatten().map(|reading| &reading.answer).collect_vec();
    let mut grades = entry.grade(analysis.program(), &request, &answers)?.into_iter();
    let graded = arguments.answers.iter().zip(readings).map(|(path, reading)| Graded {
        file: path.display().to_string(),
        remarks: reading.iter().flat_map(|reading| reading.remarks.clone()).collect(),
        grade: reading.map(|_| grades.next().expect("each answer has a grade")),
    });
    let graded = graded.collect_vec();
    let format = match arguments.format {
        GradeFormat::Table => Format::TEXT,
        GradeFormat::Csv => Format::Csv,
        GradeFormat::Json => Format::Json,
    };
    print(&grading::render(&graded, format))?;
    let verdicts = graded.iter().map(|answer| answer.grade.as_ref().ok().map(|grade| grade.verdict)).collect_vec();
    // Courses differ in this, so it may be the only cause.
    let is_wrong = verdicts.contains(&Some(Verdict::Wrong));
    if let Some(rule) = sheet.exit_rule.as_ref().filter(|_| is_wrong && matches!(format, Format::Table { .. })) {
        print(&format!("\nLive at the end: {rule}. If your course differs, use --live-at-exit.\n"))?;
    }
    Ok(if verdicts.iter().all(|&verdict| verdict == Some(Verdict::Correct)) { Status::Fine } else { Status::Findings })
}
