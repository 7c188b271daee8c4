//! Least fixed points on a concrete trace, by tabling.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Ends, Judge, Positions};
use crate::model::{Formula, RecursionId};
use crate::semantics::limits::{Limit, MAX_TABLE_SIZE};

/// A `mu`, begun at a position.
type Unknown = (usize, RecursionId);

/// The `mu`s of a formula as one system of equations, solved from below. Nested least fixed points
/// equal the simultaneous one, since every operator is monotone.
#[derive(Default)]
pub struct Table<'f> {
    pub bodies: FxHashMap<RecursionId, &'f Formula>,
    ends: FxHashMap<Unknown, Positions>,
    /// Whose equation to look at again when an unknown grows.
    readers: FxHashMap<Unknown, FxHashSet<Unknown>>,
    stale: BTreeSet<Unknown>,
    solving: Option<Unknown>,
    size: usize,
}

impl Judge<'_, '_> {
    /// Within an equation, what is known so far; from outside, the solution.
    pub(super) fn recur(&mut self, unknown: Unknown) -> Ends {
        let table = &mut self.table;
        table.ends.entry(unknown).or_insert_with(|| {
            table.stale.insert(unknown);
            Positions::default()
        });
        match table.solving {
            Some(reader) => {
                table.size += usize::from(table.readers.entry(unknown).or_default().insert(reader));
            }
            None => self.solve()?,
        }
        Ok(self.table.ends[&unknown].clone())
    }

    /// Takes late starts first, because an equation reads only from its own start on.
    fn solve(&mut self) -> Result<(), Limit> {
        while let Some(unknown @ (start, id)) = self.table.stale.pop_last() {
            self.table.solving = Some(unknown);
            let ends = self.ends(self.table.bodies[&id], &Positions::single(start))?;
            let table = &mut self.table;
            if ends != table.ends[&unknown] {
                table.size += ends.ranges().len();
                table.size -= table.ends.insert(unknown, ends).map_or(0, |old| old.ranges().len());
                table.stale.extend(table.readers.get(&unknown).into_iter().flatten());
            }
            if table.size > MAX_TABLE_SIZE {
                return Err(Limit::TableSize);
            }
        }
        self.table.solving = None;
        Ok(())
    }
}
