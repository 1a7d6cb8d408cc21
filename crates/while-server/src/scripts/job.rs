//! What the server and `check` ask of a script. A job and its result are JSON, so that they can go to another process.

use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow};
use serde::{Deserialize, Serialize};
use while_analysis::Options;
use while_analysis::report::Request;
use while_syntax::Program;

use super::engine;
use crate::view::View;

#[derive(Serialize, Deserialize)]
pub struct Job {
    pub name: String,
    pub path: PathBuf,
    program: String,
    // The settings that bear on a script.
    context: String,
    narrowing: bool,
    widening_delay: u32,
    /// `None` asks for the warnings and the facts of hovers.
    view: Option<View>,
}

impl Job {
    pub fn new(name: &str, path: &Path, program: &str, options: &Options, view: Option<View>) -> Job {
        Job {
            name: name.to_owned(),
            path: path.to_owned(),
            program: program.to_owned(),
            context: options.context.to_string(),
            narrowing: options.narrowing,
            widening_delay: options.widening_delay,
            view,
        }
    }

    pub fn run(self) -> Result<serde_json::Value> {
        let context = self.context.parse().map_err(|()| anyhow!("there is no context `{}`", self.context))?;
        let mut request = Request::new(Options { context, narrowing: self.narrowing, ..Options::default() });
        request.options.widening_delay = self.widening_delay;
        let program = Program::parse(self.program);
        Ok(match self.view {
            Some(view) => {
                serde_json::to_value(view.show(&*engine::open(&self.name, &self.path)?, &program, &request)?)?
            }
            None => serde_json::to_value(engine::inspect(&self.name, &self.path, &program, &request)?)?,
        })
    }
}
