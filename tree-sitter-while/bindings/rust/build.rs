fn main() {
    let mut build = cc::Build::new();
    build.std("c11").include("src").file("src/parser.c").file("src/scanner.c");
    build.flag_if_supported("-utf-8").compile("tree-sitter-while");
    println!("cargo:rerun-if-changed=src");
}
