fn main() {
    let mut build = cc::Build::new();
    build.std("c11").include("src").file("src/parser.c");
    // WebAssembly has no C library, so tree-sitter brings the headers.
    build.includes(std::env::var_os("DEP_TREE_SITTER_LANGUAGE_WASM_HEADERS"));
    if build.get_compiler().is_like_msvc() {
        build.flag("-utf-8");
    }
    build.compile("tree-sitter-fun");
    println!("cargo:rerun-if-changed=src");
}
