//! Where a script's `print` goes.

use std::cell::Cell;

use starlark::PrintHandler;

use crate::limits;

pub(crate) struct Printer {
    print: Box<dyn Fn(&str)>,
    /// `None` once the limit has been met.
    bytes_left: Cell<Option<usize>>,
}

impl Printer {
    pub fn new(print: impl Fn(&str) + 'static) -> Printer {
        Printer { print: Box::new(print), bytes_left: Cell::new(Some(limits::PRINTED_BYTES)) }
    }
}

impl PrintHandler for Printer {
    fn println(&self, text: &str) -> starlark::Result<()> {
        if let Some(bytes) = self.bytes_left.get() {
            self.bytes_left.set(bytes.checked_sub(text.len() + 1));
            match self.bytes_left.get() {
                Some(_) => (self.print)(text),
                None => {
                    (self.print)(&format!("(what is printed past {} MiB is left out)", limits::PRINTED_BYTES >> 20))
                }
            }
        }
        Ok(())
    }
}
