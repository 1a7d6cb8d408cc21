//! Settings from outside a file: `while-analyzer.toml`, and on top of it the flags or the editor's settings.

use std::path::{Path, PathBuf};

use base::UserAnalysis;
use itertools::Itertools;
use serde_json::Value;

use crate::confinement::{confine, confine_small};
use crate::language::{Language, default_settings};
use crate::{printable, scripts};

pub const FILE_NAME: &str = "while-analyzer.toml";

/// The one setting that is about folders, and so is no part of a file's `Settings`.
pub const EXTENSIONS: &str = "extensions";
pub const ANALYSES: &str = "analyses";
pub const LANGUAGE: &str = "language";

#[derive(Clone, Debug)]
pub struct Settings {
    /// Of standard input, and of a file whose extension does not say.
    pub language: Language,
    /// Those that a file's comments may change.
    pub of_files: base::Settings,
}

impl Default for Settings {
    fn default() -> Settings {
        Settings { language: Language::default(), of_files: default_settings() }
    }
}

/// Names and values, not yet checked.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Layer(pub Vec<(String, String)>);

impl Layer {
    /// A nested table gives dotted names. `null` leaves a setting to the layer below.
    pub fn from_json(value: &Value) -> Layer {
        fn flatten(name: String, value: &Value, layer: &mut Layer) {
            match value {
                Value::Null => {}
                Value::Object(entries) => entries.iter().for_each(|(key, inner)| {
                    flatten(if name.is_empty() { key.clone() } else { format!("{name}.{key}") }, inner, layer)
                }),
                Value::String(text) => layer.0.push((name, text.clone())),
                other => layer.0.push((name, other.to_string())),
            }
        }
        let mut layer = Layer::default();
        flatten(String::new(), value, &mut layer);
        layer
    }

    /// Returns what is wrong. The rest is applied all the same.
    pub fn apply(&self, settings: &mut Settings) -> Vec<String> {
        self.apply_in(None, settings)
    }

    /// `folder` is that of the settings file that it comes from, if any.
    fn apply_in(&self, folder: Option<&Path>, settings: &mut Settings) -> Vec<String> {
        let problem = |(name, value): &(String, String)| match name.as_str() {
            ANALYSES => add_analyses(folder, value, &mut settings.of_files).err(),
            EXTENSIONS => Extensions::parse(value).err(),
            LANGUAGE => match Language::named(value) {
                Some(language) => {
                    settings.language = language;
                    None
                }
                None => Some(format!("`{LANGUAGE}` cannot be `{value}`. It takes while, fun")),
            },
            _ => settings.of_files.set(name, value).err(),
        };
        // An analysis comes before the severity of its warnings.
        self.0.iter().sorted_by_key(|(name, _)| name != ANALYSES).filter_map(problem).map(printable::line).collect()
    }

    /// What is wrong with it, whichever of `folders` it is for. A settings file there may add a rule that it names.
    pub fn problems(&self, folders: impl FnOnce() -> Vec<PathBuf>) -> Vec<String> {
        let mut problems = self.apply(&mut Settings::default());
        if !problems.is_empty() {
            for folder in folders().into_iter().chain(std::env::current_dir()).unique() {
                let left = self.apply(&mut resolve(Some(&folder), &Layer::default()).0);
                problems.retain(|problem| left.contains(problem));
            }
        }
        problems
    }

    fn extensions(&self) -> Option<Result<Extensions, String>> {
        self.0.iter().rfind(|(name, _)| name == EXTENSIONS).map(|(_, value)| Extensions::parse(value))
    }
}

/// `value` is a list in JSON, or one path.
fn add_analyses(folder: Option<&Path>, value: &str, settings: &mut base::Settings) -> Result<(), String> {
    let names = serde_json::from_str(value).unwrap_or_else(|_| vec![value.to_owned()]);
    distinct_codes(&names)?;
    for name in names {
        if !scripts::is_script(&name) {
            return Err(format!(
                "`{ANALYSES}` cannot have `{name}`. It takes Starlark files, such as [\"parity.star\"]"
            ));
        }
        let path = folder.unwrap_or(Path::new("")).join(&name);
        if let Some(folder) = folder {
            confine(folder, &path).map_err(|why| format!("`{ANALYSES}` cannot have `{name}`: {why}"))?;
        }
        settings.add_user_analysis(UserAnalysis::new(
            &name,
            path,
            scripts::inspect_if_trusted,
            while_ide::rules::RULES,
        )?);
    }
    Ok(())
}

/// The stem of a script's name is the code of its warnings, so of two with one stem only the last would run.
pub fn distinct_codes(scripts: &[String]) -> Result<(), String> {
    let paths = scripts.iter().map(Path::new).unique_by(|&path| Path::new(".").join(path));
    match paths.duplicates_by(|path| path.file_stem()).next() {
        Some(path) => Err(format!("the warnings of `{}` would have another script's code; rename one", path.display())),
        None => Ok(()),
    }
}

/// What a folder search takes: at least one extension, in lower case and without the dot.
#[derive(Clone, Debug, PartialEq)]
pub struct Extensions(Vec<String>);

impl Default for Extensions {
    fn default() -> Extensions {
        Extensions(["while", "w3a", "imp"].map(String::from).into())
    }
}

impl Extensions {
    /// The default of `check`, which changes no FUN file.
    pub fn with_fun() -> Extensions {
        Extensions([Extensions::default().0, vec!["fun".to_owned()]].concat())
    }

    /// For a search that has to go on although the setting is broken: those that nothing but WHILE uses.
    pub fn certain() -> Extensions {
        Extensions(["while", "w3a"].map(String::from).into())
    }

    /// Those for the files in `folder`, a path without links, or what is wrong with them. `None` has no settings file.
    pub fn resolve(folder: Option<&Path>, overrides: &Layer, default: &Extensions) -> Result<Extensions, String> {
        let from_file = || {
            let path = nearest_file(folder?)?;
            let text = read_confined(&path).ok()?;
            let found = match parse(&text) {
                Ok(layer) => layer.extensions()?.map_err(printable::line),
                // A file that is broken in some other way is reported with the programs that it is for.
                Err(problem) => text.contains(EXTENSIONS).then_some(Err(problem))?,
            };
            Some(found.map_err(|problem| in_file(&path, &problem)))
        };
        overrides.extensions().or_else(from_file).unwrap_or_else(|| Ok(default.clone()))
    }

    /// Takes a list in JSON, or names with commas between them.
    fn parse(value: &str) -> Result<Extensions, String> {
        let wrong = |why: &str| {
            format!(
                "`{EXTENSIONS}` cannot be `{value}`: {why}. It takes a list such as [\"while\", \"imp\"], or while,imp"
            )
        };
        let names: Vec<String> = match serde_json::from_str(value) {
            Ok(json) => serde_json::from_value(json).map_err(|_| wrong("it is not a list of names"))?,
            Err(_) => value.split(',').filter(|name| !name.trim().is_empty()).map(String::from).collect(),
        };
        if names.is_empty() {
            return Err(wrong("a search would find nothing"));
        }
        let checked = names.iter().map(|name| name.trim()).map(|name| match name.strip_prefix('.').unwrap_or(name) {
            bare if Extensions::can_hold(bare) => Ok(bare.to_lowercase()),
            _ => Err(wrong(&format!("`{name}` is not an extension, the part of a file's name after its last dot"))),
        });
        checked.process_results(|names| Extensions(names.unique().collect()))
    }

    pub fn can_hold(name: &str) -> bool {
        !name.is_empty() && name.chars().all(|c| c.is_alphanumeric() || "_-+".contains(c))
    }

    pub fn names(&self) -> &[String] {
        &self.0
    }
}

/// The settings for a file in `folder`, and what is wrong with the nearest settings file at or above it.
///
/// Links in `folder` are followed first, so that every way to a file finds the same settings.
pub fn resolve(folder: Option<&Path>, overrides: &Layer) -> (Settings, Vec<String>) {
    let mut settings = Settings::default();
    let mut problems = Vec::new();
    // An editor may hold a new file whose folder does not exist yet.
    let real_folder = folder.into_iter().flat_map(Path::ancestors).find_map(|ancestor| ancestor.canonicalize().ok());
    if let Some(path) = real_folder.as_deref().filter(|_| crate::platform::IS_NATIVE).and_then(nearest_file) {
        let layer = read_confined(&path).map_err(|error| error.to_string()).and_then(|text| parse(&text));
        let found = layer.map_or_else(|problem| vec![problem], |layer| layer.apply_in(path.parent(), &mut settings));
        problems.extend(found.into_iter().map(|problem| in_file(&path, &problem)));
    }
    overrides.apply(&mut settings);
    (settings, problems)
}

/// The same for the folder of `file`, which for standard input is the working folder.
pub fn resolve_beside(file: &Path, overrides: &Layer) -> (Settings, Vec<String>) {
    resolve(std::path::absolute(file).ok().as_deref().and_then(Path::parent), overrides)
}

fn in_file(path: &Path, problem: &str) -> String {
    format!("{}: {problem}", printable::line(path.display()))
}

fn read_confined(path: &Path) -> anyhow::Result<String> {
    confine_small(&path.with_file_name(""), path)?;
    read_text(path)
}

fn nearest_file(real_folder: &Path) -> Option<PathBuf> {
    real_folder.ancestors().map(|ancestor| ancestor.join(FILE_NAME)).find(|path| path.symlink_metadata().is_ok())
}

fn read_text(path: &Path) -> anyhow::Result<String> {
    Ok(crate::encoding::decode(std::fs::read(path)?)?.0)
}

fn parse(text: &str) -> Result<Layer, String> {
    toml::from_str(text).map(|value| Layer::from_json(&value)).map_err(|error| error.to_string().trim_end().to_owned())
}
