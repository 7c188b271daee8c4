//! The time limit of one file, which every phase polls.

use std::time::{Duration, Instant};

#[derive(Clone, Copy, Debug)]
pub struct Deadline(Option<Instant>);

impl Deadline {
    #[cfg(test)]
    pub const NEVER: Self = Self(None);

    pub fn after(limit: Duration) -> Self {
        Self(Instant::now().checked_add(limit))
    }

    pub fn remaining(self) -> Duration {
        self.0.map_or(Duration::MAX, |end| end.saturating_duration_since(Instant::now()))
    }

    /// An earlier deadline, which leaves the rest of the time to other means.
    pub fn share(self, part: u32, whole: u32) -> Self {
        Self::after(self.remaining() / whole * part)
    }

    pub fn has_passed(self) -> bool {
        self.remaining().is_zero()
    }
}
