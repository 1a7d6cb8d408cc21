//! Reparsing equals parsing afresh. The input is a text in which each `@` toggles between the parts that stay and the
//! parts that are typed in, one after the other.

#![no_main]

use while_syntax::Program;

libfuzzer_sys::fuzz_target!(|script: &str| {
    let with_typed = |count: usize| -> String {
        script
            .split('@')
            .enumerate()
            .filter(|(part, _)| part % 2 == 0 || part / 2 < count)
            .map(|(_, text)| text)
            .collect()
    };
    let mut current = Program::parse(with_typed(0));
    for count in [1, 2, 3, 0] {
        let fresh = Program::parse(with_typed(count));
        current = current.reparse(fresh.text());
        assert_eq!(current.dump_tree(), fresh.dump_tree());
        assert_eq!((current.bodies(), current.errors()), (fresh.bodies(), fresh.errors()));
    }
});
