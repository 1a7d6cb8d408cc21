//! The text of a script, and of the files that it loads.

use itertools::Itertools;
use starlark::syntax::{AstModule, Dialect};

use crate::limits;
use crate::mistake::{Mistake, shortened};
use crate::running::watched;

/// Gives the text of a file from its path within the script's folder, or says why it cannot.
pub type Reader<'a> = &'a dyn Fn(&str) -> Result<String, String>;

pub(crate) struct Source {
    /// As `load` names it.
    pub path: String,
    /// As messages name it.
    pub name: String,
    text: String,
    pub syntax: AstModule,
}

/// Each file comes after those that it loads, so the script itself is the last.
pub(crate) struct Sources(pub Vec<Source>);

impl Sources {
    pub fn read(name: &str, text: &str, reader: Reader<'_>) -> Result<Sources, Mistake> {
        let (folder, path) = name.split_at(name.rfind(['/', '\\']).map_or(0, |at| at + 1));
        let mut sources = Sources(Vec::new());
        sources.add(folder, &mut vec![path.to_owned()], text, reader)?;
        Ok(sources)
    }

    /// Adds the last file of `chain`, in which each file loads the next.
    fn add(&mut self, folder: &str, chain: &mut Vec<String>, text: &str, reader: Reader<'_>) -> Result<(), Mistake> {
        let path = chain.last().expect("the chain starts with the script").clone();
        let name = format!("{folder}{path}");
        if text.len() > limits::SOURCE_BYTES {
            return Err(Mistake::at(&name, format!("an analysis can have at most {} bytes", limits::SOURCE_BYTES)));
        }
        let dialect = Dialect { enable_top_level_stmt: true, enable_f_strings: true, ..Dialect::Standard };
        let syntax = watched(&name.as_str().into(), || AstModule::parse(&name, text.to_owned(), &dialect))
            .map_err(|error| Mistake::of_starlark(&error, &name))?;
        for load in syntax.loads() {
            let (wanted, place) = (load.module_id, format!("{name}:{}", load.span.resolve_span().begin.line + 1));
            let refusal = |why: &str| Mistake::at(&place, format!("cannot load `{}`: {why}", shortened(wanted, 300)));
            if !is_inside_folder(wanted) {
                return Err(refusal("`load` takes a .star file in the analysis's own folder, or below it"));
            } else if chain.iter().any(|loader| loader == wanted) {
                return Err(refusal(&format!("the files load each other ({} → {wanted})", chain.join(" → "))));
            } else if self.0.iter().any(|source| source.path == wanted) {
                continue;
            } else if self.0.len() + chain.len() >= limits::LOADED_FILES {
                return Err(refusal(&format!("an analysis can have at most {} files", limits::LOADED_FILES)));
            }
            chain.push(wanted.to_owned());
            self.add(folder, chain, &reader(wanted).map_err(|why| refusal(&why))?, reader)?;
            chain.pop();
        }
        self.0.push(Source { path, name, text: text.to_owned(), syntax });
        Ok(())
    }

    pub fn script(&self) -> &Source {
        self.0.last().expect("the script is always there")
    }

    /// The file and line that define a top-level name.
    pub fn place_of(&self, name: &str) -> Option<String> {
        let defines = |line: &str| {
            let rest = line.strip_prefix("def ").unwrap_or(line).trim_start_matches(' ').strip_prefix(name);
            !line.starts_with(' ') && rest.is_some_and(|rest| rest.trim_start().starts_with(['(', '=']))
        };
        self.0
            .iter()
            .rev()
            .find_map(|source| Some(format!("{}:{}", source.name, source.text.lines().position(defines)? + 1)))
    }

    /// Whether the script mentions a name only to define it.
    pub fn is_unused(&self, name: &str) -> bool {
        let words = self.script().text.split(|c: char| !c.is_alphanumeric() && c != '_');
        words.filter(|word| *word == name).exactly_one().is_ok()
    }
}

fn is_inside_folder(path: &str) -> bool {
    let is_plain =
        |part: &str| !matches!(part, "" | "..") && !part.contains(|c: char| c.is_control() || "\\:".contains(c));
    path.ends_with(".star") && path.split('/').all(is_plain)
}
