//! The two kinds of Starlark object that this crate adds. Nothing but their declarations belongs here.

#![expect(unsafe_code, reason = "Starlark takes only types with `ProvidesStaticType`, whose derive trips this lint")]

use std::sync::{Arc, OnceLock};

use allocative::Allocative;
use starlark::values::{NoSerialize, OwnedFrozenValue, ProvidesStaticType};
use while_syntax::{Int, Name};

/// `TOP` or `BOTTOM`.
#[derive(Debug, PartialEq, ProvidesStaticType, NoSerialize, Allocative)]
pub(crate) struct End {
    pub is_top: bool,
}

#[derive(Clone, Debug, ProvidesStaticType, NoSerialize, Allocative)]
pub(crate) struct Expression(#[allocative(skip)] pub Arc<Node>);

#[derive(Debug)]
pub(crate) struct Node {
    pub id: usize,
    pub shape: Shape,
    pub text: String,
    pub variables: Vec<Name>,
    pub variable_set: OnceLock<OwnedFrozenValue>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Shape {
    pub number: Option<Int>,
    pub name: Option<Name>,
    pub operator: Option<Name>,
    pub operands: Vec<Expression>,
}
