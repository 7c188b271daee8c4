//! Sets of positions in a trace, kept as ranges, so that "anywhere from here on" costs one entry.

use std::ops::Range;

/// The ranges are sorted, not empty, and do not touch.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Positions(Vec<Range<usize>>);

impl Positions {
    pub fn single(position: usize) -> Self {
        let mut set = Self::default();
        set.push(position..position + 1);
        set
    }

    pub fn from_ranges(ranges: Vec<Range<usize>>) -> Self {
        let mut set = Self::default();
        set.append(ranges);
        set
    }

    pub fn ranges(&self) -> &[Range<usize>] {
        &self.0
    }

    pub fn iter(&self) -> impl Iterator<Item = usize> {
        self.0.iter().cloned().flatten()
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn last(&self) -> Option<usize> {
        self.0.last().map(|range| range.end - 1)
    }

    /// Adds a range that starts no earlier than any range in the set.
    pub fn push(&mut self, range: Range<usize>) {
        match self.0.last_mut() {
            _ if range.is_empty() => {}
            Some(last) if range.start <= last.end => last.end = last.end.max(range.end),
            _ => self.0.push(range),
        }
    }

    fn append(&mut self, mut ranges: Vec<Range<usize>>) {
        ranges.sort_by_key(|range| range.start);
        ranges.into_iter().for_each(|range| self.push(range));
    }

    /// Leaves the ranges before `other` alone, since sets mostly grow at their end.
    pub fn add(&mut self, other: &Self) {
        let Some(first) = other.0.first() else { return };
        let mut tail = self.0.split_off(self.0.partition_point(|range| range.start <= first.start));
        tail.extend_from_slice(&other.0);
        self.append(tail);
    }

    pub fn without(&self, other: &Self) -> Self {
        let mut rest = Self::default();
        for range in &self.0 {
            let mut from = range.start;
            let holes = &other.0[other.0.partition_point(|hole| hole.end <= range.start)..];
            for hole in holes.iter().take_while(|hole| hole.start < range.end) {
                rest.push(from..hole.start);
                from = hole.end;
            }
            rest.push(from..range.end);
        }
        rest
    }

    pub fn intersection(&self, other: &Self) -> Self {
        self.without(&self.without(other))
    }
}
