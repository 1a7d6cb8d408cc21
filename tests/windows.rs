//! What only Windows has: drive letters, shares, its shell's quotes, and files that others hold open.

use std::fs::{self, File};
use std::os::windows::fs::OpenOptionsExt;
use std::path::Path;
use std::process::Command;

use crate::client::Client;
use crate::{BINARY, execute_in, file_uri, folder};

const SHARE_READ: u32 = 1;
const SHARE_WRITE: u32 = 2;
const SETTINGS: &[u8] = b"rules.dead-assignment = 'error'";

fn has_found_the_settings(uri: &str) -> bool {
    let mut client = Client::start();
    client.open(uri, "x := 1; x := 2; write x");
    client.published()["diagnostics"][0]["severity"] == 1
}

#[test]
fn the_settings_file_is_found_however_the_drive_is_spelled() {
    let folder = folder(&[("a b/while-analyzer.toml", SETTINGS)]);
    let uri = file_uri(&folder.path().join("a b/p.while"));
    let (drive, rest) = uri["file:///".len()..].split_once(':').unwrap();
    for start in [format!("/{drive}:"), format!("/{}%3A", drive.to_lowercase()), format!("localhost/{drive}:")] {
        assert!(has_found_the_settings(&format!("file://{start}{}", rest.replace(' ', "%20"))), "{start}");
    }
    assert!(has_found_the_settings(&uri));
}

#[test]
#[ignore = "needs a share that it may write to, named in WHILE_TEST_SHARE"]
fn files_and_settings_are_found_on_a_share() {
    let folder = tempfile::tempdir_in(std::env::var("WHILE_TEST_SHARE").unwrap()).unwrap();
    let file = folder.path().join("p.while").display().to_string();
    fs::write(folder.path().join("while-analyzer.toml"), SETTINGS).unwrap();
    for start in ["file:", "file://"] {
        assert!(has_found_the_settings(&format!("{start}{}", file.replace('\\', "/"))), "{start}");
    }
    fs::write(&file, "x:=1").unwrap();
    assert_eq!(execute_in(Path::new("."), &["fmt", &file], "").err, "");
    assert_eq!(fs::read_to_string(&file).unwrap().trim_end(), "x := 1");
}

#[test]
fn the_command_that_shows_a_failure_runs_in_cmd() {
    let folder = folder(&[("it's a & b/p.while", b"read x, y; assert x != -3 or y != 4")]);
    let report = execute_in(folder.path(), &["check"], "").out;
    let command = report.lines().find_map(|line| line.split_once("to see it fail: ")).unwrap().1;
    fs::copy(BINARY, folder.path().join("while-analyzer.exe")).unwrap();
    fs::write(folder.path().join("typed.bat"), format!("{command}\r\n")).unwrap();
    let output = Command::new("cmd").current_dir(&folder).args(["/c", "typed.bat"]).output().unwrap();
    let complaint = String::from_utf8(output.stderr).unwrap();
    assert!(complaint.contains("error[assertion-failure]"), "{command}: {complaint}");
}

#[test]
fn a_file_that_is_open_elsewhere_is_rewritten_or_left_whole() {
    let folder = folder(&[("p.while", b"x:=1\n")]);
    let path = folder.path().join("p.while");
    let format_while_open = |sharing| {
        let _held = File::options().read(true).share_mode(sharing).open(&path).unwrap();
        execute_in(folder.path(), &["fmt", "p.while"], "")
    };
    let refused = format_while_open(SHARE_READ);
    assert_eq!(
        refused.err,
        "error: cannot write p.while: another program has it open; close it there, and try again\n"
    );
    assert_eq!((refused.status, fs::read(&path).unwrap()), (2, b"x:=1\n".into()));
    assert_eq!(format_while_open(SHARE_READ | SHARE_WRITE).status, 0);
    assert_eq!(fs::read(&path).unwrap(), b"x := 1\n");
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
}
