//! Live variables by name, as hovers and hints list them.

use std::collections::BTreeSet;

use dataflow::BitSet;
use while_analysis::Procedure;
use while_syntax::Name;

/// The names of the variables in `live`, and of the globals that are live `throughout` the procedure.
pub(crate) fn live_names(procedure: &Procedure, live: &BitSet, throughout: &BTreeSet<Name>) -> BTreeSet<Name> {
    let live_here = procedure.visible_variables().filter(|&x| live.contains(x.index()) && !procedure.is_length(x));
    let is_hidden = |name: &&Name| procedure.body.variables.iter().any(|local| local.shown_name() == name.as_str());
    let inherited = throughout.iter().filter(|name| !is_hidden(name)).cloned();
    live_here.map(|x| procedure.variable(x).shown_name().into()).chain(inherited).collect()
}
