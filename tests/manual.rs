//! The examples in the manual work, and its links lead somewhere.

use std::fs;
use std::path::{Path, PathBuf};

use crate::{ROOT, execute, execute_in, folder};

fn pages() -> Vec<(PathBuf, String)> {
    let docs = fs::read_dir(Path::new(ROOT).join("docs")).unwrap().map(|file| file.unwrap().path());
    let paths = docs.filter(|path| path.extension().is_some_and(|extension| extension == "md"));
    paths.chain([Path::new(ROOT).join("README.md")]).map(|path| (path.clone(), read(&path))).collect()
}

fn read(path: &Path) -> String {
    fs::read_to_string(path).unwrap().replace("\r\n", "\n")
}

fn blocks<'a>(page: &'a str, language: &str) -> Vec<&'a str> {
    page.split("```").skip(1).step_by(2).filter_map(|block| block.strip_prefix(language)?.strip_prefix('\n')).collect()
}

#[test]
fn its_commands_run() {
    let mut count = 0;
    for (path, page) in pages() {
        let lines = blocks(&page, "sh").into_iter().flat_map(str::lines);
        for line in lines.filter_map(|line| line.strip_prefix("while-analyzer ")) {
            let outcome = execute(line.split(['#', '>']).next().unwrap(), "");
            assert!(outcome.status < 2 && !outcome.out.is_empty(), "{}: {line}\n{}", path.display(), outcome.err);
            count += 1;
        }
    }
    assert!(count >= 10, "{count}");
}

#[test]
fn its_analyses_pass_verify_until_the_bug_is_planted() {
    let page = read(&Path::new(ROOT).join("docs/adding-an-analysis.md"));
    let [live, zero] = blocks(&page, "python")[..] else { panic!("the page has two scripts") };
    let status = |script: &str| {
        let files = [("a.star", script.as_bytes()), ("p.while", b"read n; x := 0; y := x + n; z := x * n; write z")];
        execute_in(folder(&files).path(), &["verify", "a.star", "p.while"], "").status
    };
    assert_eq!([status(live), status(zero), status(&zero.replace("\"*\"", "\"+\""))], [0, 0, 1]);
}

#[test]
fn its_links_lead_to_files_and_headings() {
    let anchor = |heading: &str| {
        let kept = heading.trim_start_matches('#').trim().chars().filter(|c| c.is_alphanumeric() || " -_".contains(*c));
        kept.collect::<String>().to_lowercase().replace(' ', "-")
    };
    let mut count = 0;
    for (path, page) in pages() {
        let targets = page.split("](").skip(1).map(|rest| rest.split(')').next().unwrap());
        for target in targets.filter(|target| target.contains(['.', '#']) && !target.contains([' ', ':'])) {
            let (file, heading) = target.split_once('#').unwrap_or((target, ""));
            let file = if file.is_empty() { path.clone() } else { path.with_file_name(file) };
            let has_heading = || read(&file).lines().any(|line| line.starts_with('#') && anchor(line) == heading);
            assert!(file.exists() && (heading.is_empty() || has_heading()), "{}: {target}", path.display());
            count += 1;
        }
    }
    assert!(count >= 50, "{count}");
}
