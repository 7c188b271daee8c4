//! Reads the S-expressions in which solvers give values.

use num_bigint::BigInt;

use crate::model::Value;

/// No value nests nearly this deep, so deeper text is nonsense.
const DEPTH_LIMIT: usize = 16;

enum Sexpr<'a> {
    Atom(&'a str),
    List(Vec<Sexpr<'a>>),
}

/// The one value that `text` is.
pub fn value(text: &str) -> Option<Value> {
    Sexpr::whole(text)?.value()
}

/// The values in a reply to `get-value`, which must be all that `text` holds.
pub fn values(text: &str) -> Option<Vec<Value>> {
    let reply = Sexpr::whole(text)?;
    let second = |pair: &Sexpr<'_>| match pair.items()? {
        [_, value] => value.value(),
        _ => None,
    };
    reply.items()?.iter().map(second).collect()
}

impl<'a> Sexpr<'a> {
    fn whole(text: &'a str) -> Option<Self> {
        let (parsed, rest) = Self::first(text, DEPTH_LIMIT)?;
        rest.trim().is_empty().then_some(parsed)
    }

    /// The first expression, and the text after it.
    fn first(text: &'a str, depth: usize) -> Option<(Self, &'a str)> {
        let text = text.trim_start();
        let Some(mut rest) = text.strip_prefix('(') else {
            let ends = |letter: char| letter.is_whitespace() || "()".contains(letter);
            let length = match text.strip_prefix('|') {
                Some(quoted) => quoted.find('|')? + 2,
                None => text.find(ends).unwrap_or(text.len()),
            };
            return (length > 0).then(|| (Self::Atom(&text[..length]), &text[length..]));
        };
        let mut items = Vec::new();
        loop {
            if let Some(after) = rest.trim_start().strip_prefix(')') {
                return Some((Self::List(items), after));
            }
            let (item, after) = Self::first(rest, depth.checked_sub(1)?)?;
            items.push(item);
            rest = after;
        }
    }

    fn items(&self) -> Option<&[Self]> {
        match self {
            Self::Atom(_) => None,
            Self::List(items) => Some(items),
        }
    }

    fn value(&self) -> Option<Value> {
        match self {
            Self::Atom(word) => Some(match (word.parse(), word.parse()) {
                (Ok(truth), _) => Value::Bool(truth),
                (_, Ok(number)) => Value::Int(number),
                _ => Value::Str((*word).into()),
            }),
            Self::List(items) => match items.as_slice() {
                [Self::Atom("-"), Self::Atom(digits)] => {
                    Some(Value::Int(-digits.parse::<BigInt>().ok()?))
                }
                [Self::Atom("as"), element, _] => element.value(),
                _ => None,
            },
        }
    }
}
