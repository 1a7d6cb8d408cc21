//! Procedure headers, declarations, and the variables that names stand for.

use super::Lowering;
use crate::errors::quoted;
use crate::tree::{Kind, Node};
use crate::{
    Access, Action, Error, ErrorKind, Expr, ExprId, Int, Mode, Occurrence, Parameter, Place, Span, Var, Variable,
    VariableKind,
};

impl<'t> Lowering<'t> {
    pub(super) fn procedure(&mut self, node: Node<'t>) {
        let name = node.nth(1);
        let body = node.child(Kind::Body).expect("a procedure has a body");
        let header = node.children().take_while(|child| child.kind() != Kind::Body);
        self.body.name = Some(name.text().into());
        self.map.name = name.span();
        self.map.header = header.clone().map(Node::span).reduce(Span::cover).unwrap_or_default();

        let mut mode = Mode::Val;
        let parameters = node.child(Kind::Parameters).into_iter().flat_map(Node::children);
        for parameter in parameters.filter(|child| child.kind() == Kind::Parameter) {
            if let Some(word) = parameter.child(Kind::Keyword) {
                mode = if word.text() == "res" { Mode::Res } else { Mode::Val };
            }
            if let Some(name) = parameter.child(Kind::Identifier)
                && let Some(variable) = self.declare(name, false)
            {
                self.introduce(name);
                self.body.parameters.push(Parameter { variable, mode });
            }
        }

        let entry = self.push_block(Action::Entry, self.map.header);
        if let Some(label) = header.clone().find(|child| child.kind() == Kind::Label) {
            self.write_labels(label, entry, None);
        }
        if header.clone().any(Node::is_broken) {
            self.garble();
        }
        self.check_closer(node);
        self.body(node, body);

        let closer =
            node.child(Kind::ClosingWord).or_else(|| body.tokens().filter(|token| token.kind() == Kind::Close).last());
        let exit = self.push_block(Action::Exit, closer.map_or(Span::at(node.span().end), Node::span));
        if let Some(label) = node.children().last().filter(|last| last.kind() == Kind::Label) {
            self.write_labels(label, exit, None);
        }
    }

    pub(super) fn declaration(&mut self, node: Node<'t>) {
        let word = node.children().filter(|child| child.kind() == Kind::Keyword).last().map_or("var", Node::text);
        let declarators = node.children().filter(|child| child.kind() == Kind::Declarator);
        let is_alone = declarators.clone().count() == 1;
        for declarator in declarators {
            let name = declarator.nth(0);
            let own_size = declarator.child(Kind::Index);
            let size = own_size.or(node.child(Kind::Index));
            let value = declarator.children().nth(2);
            let shown = if is_alone { node } else { declarator };
            let action = match (size, value) {
                (Some(_), Some(value)) => {
                    self.refuse(value, "an array starts filled with 0 and takes no initial value")
                }
                (Some(size), None) if own_size.is_some() && node.child(Kind::Index).is_some() => {
                    self.refuse(size, "arrays have one dimension")
                }
                (Some(size), None) => self.array_declaration(name, size, own_size.is_none() && !is_alone),
                (None, _) if word == "array" => {
                    self.refuse(name, &format!("expected a size in brackets after {}", quoted(name.text())))
                }
                (None, value) => {
                    let place = self.declare(name, false).map(Place::Scalar);
                    match value {
                        Some(value) => place.and_then(|place| self.assign(place, value)),
                        None if word == "int" => {
                            place.map(|place| Action::Assign(place, self.implied(Expr::Number(Int::ZERO), name.span())))
                        }
                        None => {
                            self.introduce(name);
                            continue;
                        }
                    }
                }
            };
            self.push_or_unparsed(action, shown);
        }
    }

    /// In `int[n] a, b` the size's text is shared, so neither array's copy may be rewritten alone.
    fn array_declaration(&mut self, name: Node<'t>, size: Node<'t>, is_shared: bool) -> Option<Action> {
        let array = self.declare(name, true)?;
        let first = self.body.expressions.len();
        let size = self.expression(size.nth(1))?;
        if is_shared {
            self.body.implied.extend((first..self.body.expressions.len()).map(ExprId::new));
        }
        Some(Action::DeclareArray(array, size))
    }

    /// A parameter or a plain `var` introduces a name once. A declaration that sets something is a statement, and may
    /// recur.
    fn introduce(&mut self, name: Node<'t>) {
        if let Some(first) = self.introduced.insert(name.text(), name.span()) {
            let message = format!("{} is declared twice", quoted(name.text()));
            self.map.errors.push(
                Error::new(ErrorKind::DuplicateDefinition, name.span(), message)
                    .related_to(first, "first declared here"),
            );
        }
    }

    fn declare(&mut self, name: Node<'t>, is_array: bool) -> Option<Var> {
        let variable = self.variable(name, is_array, Access::Declare)?;
        let is_global = self.body.is_main();
        for declared in &mut self.body.variables[variable.index()..=variable.index() + usize::from(is_array)] {
            (declared.is_global, declared.is_declared) = (is_global, true);
        }
        Some(variable)
    }

    /// A name means one variable in a whole body, so a declaration may come after a use.
    pub(super) fn variable(&mut self, name: Node<'t>, is_array: bool, access: Access) -> Option<Var> {
        let text = name.text();
        if !text.is_ascii() && !crate::is_identifier(text) {
            return self.refuse(name, &format!("{} is not a name: use letters, digits and `_`", quoted(text)));
        }
        let variables = &mut self.body.variables;
        let variable = *self.variables.entry((text, is_array)).or_insert_with(|| {
            let kinds: &[_] =
                if is_array { &[VariableKind::Array, VariableKind::Length] } else { &[VariableKind::Scalar] };
            let first = Var::new(variables.len());
            variables.extend(kinds.iter().map(|&kind| Variable {
                name: text.into(),
                kind,
                is_global: true,
                is_declared: false,
            }));
            first
        });
        self.map.occurrences.push(Occurrence { span: name.span(), variable, access, block: self.next_block() });
        Some(variable)
    }
}
