//! Comments that speak to the analyzer: `while-analyzer: NAME = VALUE` and `while-analyzer: allow CODE`.

use itertools::Itertools;

use crate::rule::Rule;
use crate::settings::Settings;
use crate::span::Span;

pub const PREFIX: &str = "while-analyzer:";

/// The opening and closing marks of the comments that may span lines.
pub const BLOCK_COMMENTS: [(&str, &str); 3] = [("/*", "*/"), ("(*", "*)"), ("{-", "-}")];

/// A comment that starts with the prefix.
#[derive(Clone, Copy, Debug)]
pub struct Directive<'t> {
    pub comment: Span,
    /// What follows the prefix. `None` if the prefix is misspelt.
    pub text: Option<&'t str>,
    /// What follows `allow`, if it starts with that word.
    pub allowed: Option<&'t str>,
    /// The code in which it allows them. Each language says which that is.
    pub covers: Option<Span>,
}

impl Directive<'_> {
    /// `None` for any other comment.
    pub fn at(file: &str, comment: Span) -> Option<Directive<'_>> {
        let content = content(&file[comment.range()]);
        let text = content.strip_prefix(PREFIX).map(str::trim);
        let directive = Directive { comment, text, allowed: text.and_then(after_allow), covers: None };
        (text.is_some() || has_misspelt_prefix(content)).then_some(directive)
    }
}

fn after_allow(text: &str) -> Option<&str> {
    text.strip_prefix("allow").filter(|rest| rest.chars().next().is_none_or(char::is_whitespace)).map(str::trim)
}

/// Ignoring such a comment would let a fix delete what its author meant to keep. A command line is no such comment.
fn has_misspelt_prefix(content: &str) -> bool {
    let names = ["while-analyzer", "while-analyser", "while_analyzer", "while analyzer"];
    let Some((name, rest)) = content.split_at_checked(names[0].len()) else { return false };
    let order = rest.trim_start().strip_prefix(':');
    names.iter().any(|known| known.eq_ignore_ascii_case(name))
        && (order.is_some_and(|order| order.contains('=')) || after_allow(order.unwrap_or(rest).trim()).is_some())
}

/// A comment without its marks.
pub fn content(comment: &str) -> &str {
    let closer =
        BLOCK_COMMENTS.into_iter().find(|(opener, _)| comment.starts_with(opener)).map_or("", |(_, closer)| closer);
    comment.strip_suffix(closer).unwrap_or(comment).trim_start_matches(['/', '*', '(', '{', '-', '#', '%']).trim_start()
}

/// What the directives of one file say.
#[derive(Debug, Default)]
pub struct Directives {
    /// The text in which each rule is silenced. Sorted, and the spans of one rule do not overlap.
    allowed: Vec<(&'static str, Span)>,
    pub mistakes: Vec<(Span, String)>,
    /// The last comment that changes `live-at-exit`.
    pub place_of_results: Option<Span>,
}

/// What the reader needs to know of a file and its language.
pub struct Reader {
    pub rules: &'static [&'static Rule],
    /// Why a setting cannot have this value in the language, if it cannot.
    pub objection: fn(&str, &str) -> Option<String>,
    /// Otherwise the code that a comment is meant for may be half typed.
    pub is_well_formed: bool,
}

impl Reader {
    /// `given` with the file's own settings on top.
    pub fn read(&self, comments: &[Directive<'_>], given: &Settings) -> (Settings, Directives) {
        let (mut settings, mut directives) = (given.clone(), Directives::default());
        if given.ignores_comments || comments.is_empty() {
            return (settings, directives);
        }
        settings = settings.with_rules(self.rules);
        for &Directive { comment, text, allowed, covers } in comments {
            let results = settings.options.live_at_exit.clone();
            let mistakes = match (allowed, text) {
                (Some(codes), _) => self.allow(codes, covers, &settings, &mut directives),
                (None, Some(assignments)) => self.set(assignments, &mut settings),
                (None, None) => vec![format!("this comment is ignored; start it with `{PREFIX}`")],
            };
            directives.mistakes.extend(mistakes.into_iter().map(|mistake| (comment, mistake)));
            if settings.options.live_at_exit != results {
                directives.place_of_results = Some(comment);
            }
        }
        directives.allowed.sort_unstable();
        directives.allowed.dedup_by(|(code, span), (earlier_code, earlier)| {
            let overlaps = code == earlier_code && span.start < earlier.end;
            if overlaps {
                *earlier = earlier.cover(*span);
            }
            overlaps
        });
        (settings, directives)
    }

    /// Returns the mistakes.
    fn allow(&self, codes: &str, covers: Option<Span>, settings: &Settings, into: &mut Directives) -> Vec<String> {
        // A reason may follow in brackets, or after `--`.
        let codes = codes.split('(').next().and_then(|codes| codes.split(" --").next()).unwrap_or("");
        let mut codes = codes.split([',', ' ', '\t']).filter(|code| !code.is_empty()).peekable();
        let lack = match codes.peek() {
            None => Some("expected the code of a rule after `allow`"),
            Some(_) => (covers.is_none() && self.is_well_formed).then_some("there is no statement here to allow it in"),
        };
        let allow =
            |code| settings.rule_named(code).map(|rule| into.allowed.extend(covers.map(|span| (rule.code, span))));
        codes.map(allow).filter_map(Result::err).chain(lack.map(String::from)).collect()
    }

    /// Returns the mistakes.
    fn set(&self, assignments: &str, settings: &mut Settings) -> Vec<String> {
        let apply = |assignment: String| match assignment.split_once('=') {
            Some((name, value)) => {
                let (name, value) = (name.trim(), value.trim().trim_matches('"'));
                (self.objection)(name, value).or_else(|| settings.set(name, value).err())
            }
            None => Some(format!("expected `NAME = VALUE` or `allow CODE` after `{PREFIX}`")),
        };
        // The names in `live-at-exit = x,y` have commas of their own.
        let assignments = assignments.split(',').map(str::to_owned).coalesce(|earlier, next| {
            let is_name = earlier.trim_start().starts_with("live-at-exit") && !next.contains('=');
            if is_name { Ok(format!("{earlier},{next}")) } else { Err((earlier, next)) }
        });
        assignments.filter_map(apply).collect()
    }
}

impl Directives {
    pub fn allows(&self, rule: &Rule, offset: u32) -> bool {
        self.allows_part_of(rule, Span { start: offset, end: offset + 1 })
    }

    pub fn allows_part_of(&self, rule: &Rule, text: Span) -> bool {
        let started = self.allowed.partition_point(|&(code, span)| (code, span.start) < (rule.code, text.end));
        self.allowed[..started].last().is_some_and(|&(code, span)| code == rule.code && text.start < span.end)
    }
}
