//! Writes `analyser.js` and `analyser_bg.wasm` into a folder, for a module that cargo has built.

use anyhow::{Result, bail};
use wasm_bindgen_cli_support::Bindgen;

fn main() -> Result<()> {
    let [_, module, folder] = &std::env::args_os().collect::<Vec<_>>()[..] else {
        bail!("usage: playground-bindgen MODULE FOLDER");
    };
    Bindgen::new()
        .input_path(module)
        .out_name("analyser")
        .web(true)?
        .omit_default_module_path(true)
        .demangle(true)
        .remove_producers_section(true)
        .generate(folder)
}
