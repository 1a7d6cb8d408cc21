//! Prints the milliseconds that parsing a file takes, at best: the floor under any analysis of it.

use std::time::Instant;

fn main() -> std::io::Result<()> {
    let text = std::fs::read_to_string(std::env::args().nth(1).unwrap_or_default())?;
    let time = |_| {
        let start = Instant::now();
        let _tree = tree_sitter_while::Dialect::of(&text).parse(&text, None);
        start.elapsed()
    };
    println!("{:.1}", (0..5).map(time).min().unwrap_or_default().as_secs_f64() * 1000.0);
    Ok(())
}
