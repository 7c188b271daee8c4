//! Infers types by unification, remembering where each was settled.

use crate::model::Type;
use crate::syntax::Span;
use crate::syntax::ast::TypeName;

#[derive(Clone, Copy)]
pub enum Ty {
    Known(Type),
    /// The type of a variable or result, shared by all that must have the same one.
    Class(usize),
    /// Of something in error. It fits everywhere, so that one error makes no more.
    Any,
}

pub const INT: Ty = Ty::Known(Type::Int);
pub const BOOL: Ty = Ty::Known(Type::Bool);

/// A type, and the place that settled it.
pub type Fact = (Type, Option<Span>);

#[derive(Default)]
pub struct Types {
    classes: Vec<Class>,
}

struct Class {
    parent: usize,
    members: usize,
    fact: Option<Fact>,
}

impl Types {
    /// The type of something declared at `span`, with or without an annotation.
    pub fn declared(&mut self, annotation: Option<TypeName>, span: Span) -> Ty {
        let ty = annotation.map(|name| match name {
            TypeName::Int => Type::Int,
            TypeName::Bool => Type::Bool,
            TypeName::String => Type::Str,
        });
        let parent = self.classes.len();
        self.classes.push(Class { parent, members: 1, fact: ty.map(|ty| (ty, Some(span))) });
        Ty::Class(parent)
    }

    /// Makes the two the same because of the text at `span`, or gives the facts that clash.
    pub fn unify(&mut self, expected: Ty, found: Ty, span: Span) -> Result<(), (Fact, Fact)> {
        match (self.fact(expected), self.fact(found), expected, found) {
            (Some(first), Some(second), ..) if first.0 != second.0 => return Err((first, second)),
            (Some((ty, _)), None, _, Ty::Class(open))
            | (None, Some((ty, _)), Ty::Class(open), _) => {
                let root = self.root(open);
                self.classes[root].fact = Some((ty, Some(span)));
            }
            (None, None, Ty::Class(first), Ty::Class(second)) => self.merge(first, second),
            _ => {}
        }
        Ok(())
    }

    /// What nothing constrains is an `int`.
    pub fn settled(&self, ty: Ty) -> Type {
        self.fact(ty).map_or(Type::Int, |(ty, _)| ty)
    }

    fn fact(&self, ty: Ty) -> Option<Fact> {
        match ty {
            Ty::Known(ty) => Some((ty, None)),
            Ty::Class(class) => self.classes[self.root(class)].fact,
            Ty::Any => None,
        }
    }

    fn root(&self, mut class: usize) -> usize {
        while self.classes[class].parent != class {
            class = self.classes[class].parent;
        }
        class
    }

    /// The smaller goes under the larger, which keeps paths logarithmic.
    fn merge(&mut self, first: usize, second: usize) {
        let mut roots = [self.root(first), self.root(second)];
        roots.sort_by_key(|&root| self.classes[root].members);
        let [smaller, larger] = roots;
        if smaller != larger {
            self.classes[smaller].parent = larger;
            self.classes[larger].members += self.classes[smaller].members;
        }
    }
}

/// `an int`, `a bool` or `a string`.
pub fn with_article(ty: Type) -> String {
    format!("{} {ty}", if ty == Type::Int { "an" } else { "a" })
}
