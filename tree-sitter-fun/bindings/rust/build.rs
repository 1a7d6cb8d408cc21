fn main() {
    let mut build = cc::Build::new();
    build.std("c11").include("src").file("src/parser.c");
    build.flag_if_supported("-utf-8").compile("tree-sitter-fun");
    println!("cargo:rerun-if-changed=src");
}
