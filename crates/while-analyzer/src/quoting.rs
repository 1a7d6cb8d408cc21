//! A word as one would type it in this system's shell.

pub fn quoted(word: &str) -> String {
    if cfg!(windows) { for_windows(word) } else { for_posix(word) }
}

fn is_plain(word: &str, marks: &str) -> bool {
    word.chars().all(|c| c.is_alphanumeric() || marks.contains(c))
}

fn for_posix(word: &str) -> String {
    if is_plain(word, "-_=,./") { word.to_owned() } else { format!("'{}'", word.replace('\'', "'\\''")) }
}

/// Both cmd and PowerShell take double quotes. Where PowerShell would expand something in them, it gets its own way.
fn for_windows(word: &str) -> String {
    if is_plain(word, "-_=./") {
        word.to_owned()
    } else if word.contains(['$', '`']) {
        format!("'{}'", word.replace('\'', "''"))
    } else {
        format!("\"{word}\"")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_system_has_its_own_quotes() {
        for (word, posix, windows) in [
            ("x=-3", "x=-3", "x=-3"),
            ("1,2", "1,2", r#""1,2""#),
            (r"C:\a b\p.while", r"'C:\a b\p.while'", r#""C:\a b\p.while""#),
            ("x'=1", r"'x'\''=1'", r#""x'=1""#),
            ("$it's.while", r"'$it'\''s.while'", "'$it''s.while'"),
        ] {
            assert_eq!([for_posix(word), for_windows(word)], [posix, windows]);
        }
    }
}
