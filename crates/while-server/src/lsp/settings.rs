//! Finds our settings in what an editor sends, which may hold those of every tool that it runs.

use base::SETTINGS;
use serde_json::Value;

use crate::config::Layer;

pub const SECTION: &str = "while-analyzer";

/// Settings in our section that are meant for the editor's own plugin.
const CLIENT_SETTINGS: [&str; 2] = ["server.", "trace."];

/// How like one of our names another must be to count as a misspelling of it.
const LIKENESS: f64 = 0.8;

/// The settings in the answer to a request for our section. Every name in it is meant for us.
pub fn in_section(section: &Value) -> Layer {
    labelled(section).unwrap_or_else(|| flatten(section))
}

/// The settings in a value that may also be meant for others. `None` if it says nothing to us.
pub fn among_others(settings: &Value) -> Option<Layer> {
    labelled(settings).or_else(|| {
        let mut layer = flatten(settings);
        layer.0.retain(|(name, _)| looks_like_ours(name));
        (!layer.0.is_empty()).then_some(layer)
    })
}

/// What stands under our section's name, whether that is a key of its own or the start of dotted ones.
fn labelled(settings: &Value) -> Option<Layer> {
    let mut entries = settings.as_object()?.iter().filter(|(key, _)| first_part(key) == SECTION).peekable();
    entries.peek()?;
    let unlabelled =
        entries.map(|(key, value)| (key[SECTION.len()..].trim_start_matches('.').to_owned(), value.clone()));
    Some(flatten(&unlabelled.collect()))
}

fn flatten(settings: &Value) -> Layer {
    let mut layer = Layer::from_json(settings);
    // Lua has one empty table, and sends it as a list.
    layer.0.retain(|(name, value)| {
        !name.is_empty() && value != "[]" && !CLIENT_SETTINGS.iter().any(|prefix| name.starts_with(prefix))
    });
    layer
}

fn first_part(name: &str) -> &str {
    name.split_once('.').map_or(name, |(first, _)| first)
}

fn looks_like_ours(name: &str) -> bool {
    let mut ours = SETTINGS.iter().map(|(name, _)| first_part(name)).chain(["rules"]);
    let name = first_part(name).to_lowercase().replace('_', "-");
    ours.any(|ours| strsim::normalized_damerau_levenshtein(&name, ours) >= LIKENESS)
}
