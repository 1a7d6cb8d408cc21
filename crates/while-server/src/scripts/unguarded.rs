//! Takes the place of `guard.rs` in a browser. There the page replaces a worker that runs away.

use anyhow::Result;
use serde::de::DeserializeOwned;

use super::job::Job;

pub fn forget_runaways() {}

pub fn delegate<T: DeserializeOwned>(job: Job, _: &dyn Fn()) -> Result<T> {
    Ok(serde_json::from_value(job.run()?)?)
}
