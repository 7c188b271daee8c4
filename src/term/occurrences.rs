//! A summary of the symbols in a term, by which a walk skips the parts that cannot concern it.

use super::{Id, Identity, Kind, Term};

#[derive(Clone, Copy, Default)]
pub struct Occurrences {
    /// One bit for each [`Kind`].
    kinds: u16,
    pub(super) newest: Option<Id>,
}

/// The symbols that a walk looks for, and perhaps more.
#[derive(Clone, Copy, Default)]
pub struct Selection {
    kinds: u16,
    oldest: Option<Id>,
}

fn bits<'k>(kinds: impl IntoIterator<Item = &'k Kind>) -> u16 {
    kinds.into_iter().fold(0, |bits, &kind| bits | 1 << kind as u16)
}

impl Occurrences {
    pub(super) fn of(identity: Identity) -> Occurrences {
        Occurrences { kinds: bits(&identity.kind()), newest: identity.id() }
    }

    pub fn and(self, other: Occurrences) -> Occurrences {
        Occurrences { kinds: self.kinds | other.kinds, newest: self.newest.max(other.newest) }
    }

    /// Whether a symbol of one of these kinds occurs.
    pub fn has(self, kinds: &[Kind]) -> bool {
        self.kinds & bits(kinds) != 0
    }

    /// False only if no symbol of the selection occurs.
    pub fn may_have(self, selection: Selection) -> bool {
        self.kinds & selection.kinds != 0
            || selection.oldest.is_some() && self.newest >= selection.oldest
    }

    /// False only if a symbol of `other` does not occur.
    pub(super) fn may_include(self, other: Occurrences) -> bool {
        self.kinds & other.kinds == other.kinds && self.newest >= other.newest
    }
}

impl Selection {
    pub const ALL: Selection = Selection { kinds: u16::MAX, ..Selection::DECLARED };
    /// Those that go back to a declaration.
    pub(super) const DECLARED: Selection = Selection { kinds: 0, oldest: Some(Id(0)) };

    pub fn of_kinds(kinds: &[Kind]) -> Selection {
        Selection { kinds: bits(kinds), oldest: None }
    }

    pub fn of_symbols<'t>(symbols: impl IntoIterator<Item = &'t Term>) -> Selection {
        let one = |symbol: &Term| {
            let Occurrences { kinds, newest } = symbol.occurrences();
            Selection { kinds, oldest: newest }
        };
        symbols.into_iter().map(one).fold(Selection::default(), Selection::or)
    }

    pub(super) fn since(oldest: Option<Id>) -> Selection {
        Selection { kinds: 0, oldest }
    }

    pub fn or(self, other: Selection) -> Selection {
        let oldest = self.oldest.into_iter().chain(other.oldest).min();
        Selection { kinds: self.kinds | other.kinds, oldest }
    }
}
