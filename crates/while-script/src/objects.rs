//! The two kinds of Starlark object that this crate adds. Nothing but their declarations belongs here.

#![expect(unsafe_code, reason = "Starlark takes only types with `ProvidesStaticType`, whose derive trips this lint")]

use std::sync::Arc;

use allocative::Allocative;
use starlark::values::{NoSerialize, ProvidesStaticType};

use crate::expression::Node;

/// `TOP` or `BOTTOM`.
#[derive(Debug, PartialEq, ProvidesStaticType, NoSerialize, Allocative)]
pub(crate) struct End {
    pub is_top: bool,
}

#[derive(Clone, Debug, ProvidesStaticType, NoSerialize, Allocative)]
pub(crate) struct Expression(#[allocative(skip)] pub Arc<Node>);
