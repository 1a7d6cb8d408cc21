//! Recognises constructs of other WHILE dialects on a line with a syntax error, so that the error can name them.

/// A better message for an error on `line`, if it shows such a construct.
pub(super) fn explain(line: &str) -> Option<&'static str> {
    let code = ["//", "#", "\""].iter().fold(line, |code, mark| code.split(mark).next().unwrap_or("")).trim();
    let is_word = |c: char| c.is_alphanumeric() || c == '_';
    let words = || code.split(|c| !is_word(c)).filter(|word| !word.is_empty());
    let (target, _) = code.split_once('=').unwrap_or(("", ""));
    let target = target.trim_end_matches(':').trim();
    let starts_with_any = |starts: &[&str]| words().next().is_some_and(|word| starts.contains(&word) && word != target);
    let around = |sign: char, is_operand: fn(char) -> bool| {
        code.match_indices(sign)
            .any(|(at, _)| code[..at].ends_with(is_operand) && code[at + 1..].starts_with(is_operand))
    };
    let in_braces = code.split_once('{').and_then(|(_, rest)| rest.split_once('}'));

    Some(if has_percent_comment(code) {
        "`%` comments are not part of WHILE, where `%` is the remainder: use `//`"
    } else if starts_with_any(&["fun", "function", "func", "def", "return"]) {
        "`fun` and `return` are not part of WHILE: use `proc` with a `res` parameter"
    } else if starts_with_any(&["try", "catch", "throw", "raise", "except", "finally"]) {
        "exceptions are not part of WHILE"
    } else if code.contains("[[") || starts_with_any(&["macro", "define"]) {
        "macros are not part of WHILE: use `proc`"
    } else if around('.', |c| c.is_ascii_digit()) {
        "WHILE has only integers"
    } else if around('.', char::is_alphanumeric)
        || starts_with_any(&["record", "struct"])
        || in_braces.is_some_and(|(fields, name)| fields.trim().starts_with("int ") && name.trim().starts_with(is_word))
    {
        "records are not part of WHILE: use one variable for each field"
    } else if target.contains(',')
        && target.split(',').all(|name| name.trim_matches([' ', '(', ')']).chars().all(is_word))
    {
        "pair assignment is not part of WHILE: assign one variable at a time"
    } else if code.split_once(":=").is_some_and(|(_, value)| value.trim().starts_with('(') && value.contains(',')) {
        "pairs and records are not part of WHILE: use one variable for each part"
    } else if in_braces
        .is_some_and(|(inside, _)| inside.contains(['<', '>', '=', '≤', '≥']) && !inside.contains([':', ';']))
    {
        "loop invariants in braces are not part of WHILE: use `assert`"
    } else if code.starts_with("var ") && code.split(':').skip(1).any(|kind| kind.trim().starts_with('[')) {
        "range annotations are not part of WHILE: use `assume`"
    } else if code.trim_end_matches(';').ends_with("++") || code.trim_end_matches(';').ends_with("--") {
        "`++` and `--` are not part of WHILE: use `+= 1` or `-= 1`"
    } else if code.contains("][") && !code.starts_with('[') {
        "arrays have one dimension"
    } else if starts_with_any(&["elif", "elsif", "elseif"]) {
        "write `else if` as two words"
    } else {
        return None;
    })
}

/// A `%` with no operand before it, or with prose after it.
fn has_percent_comment(code: &str) -> bool {
    code.match_indices('%').any(|(at, _)| {
        let before = code[..at].trim_end();
        let last_word = before.rsplit(' ').next().unwrap_or("");
        let is_prose = |word: &str| word.chars().all(char::is_alphabetic) && !crate::KEYWORDS.contains(&word);
        let prose = code[at + 1..].split_whitespace().take(2).filter(|word| is_prose(word)).count();
        before.is_empty()
            || before.ends_with([';', '{', '}'])
            || ["do", "then", "else", "is"].contains(&last_word)
            || prose == 2
    })
}
