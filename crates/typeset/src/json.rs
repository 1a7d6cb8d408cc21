//! JSON as the commands print it.

use serde::Serialize;

pub fn to_string(value: &impl Serialize) -> String {
    serde_json::to_string(value).expect("all keys are strings") + "\n"
}
