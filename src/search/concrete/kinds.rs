//! Tells which pending calls of one run are equal, so that only one of them is tried.

use rustc_hash::FxHashMap;

use crate::model::{ProcId, Value};
use crate::semantics::PendingCall;

#[derive(Default)]
pub struct Kinds {
    ids: FxHashMap<(ProcId, Vec<Value>), usize>,
    by_call_number: Vec<Option<usize>>,
    /// For each kind, the last query that met it.
    met_in: Vec<usize>,
    queries: usize,
}

impl Kinds {
    /// The index of the first call of each kind.
    pub fn representatives(&mut self, calls: &[PendingCall]) -> Vec<usize> {
        self.queries += 1;
        let mut firsts = Vec::new();
        for (index, call) in calls.iter().enumerate() {
            let known = self.by_call_number.get(call.number).copied().flatten();
            let kind = known.unwrap_or_else(|| self.learn(call));
            if std::mem::replace(&mut self.met_in[kind], self.queries) != self.queries {
                firsts.push(index);
            }
        }
        firsts
    }

    fn learn(&mut self, call: &PendingCall) -> usize {
        let fresh = self.ids.len();
        let kind = *self.ids.entry((call.procedure, call.args.clone())).or_insert(fresh);
        self.met_in.resize(self.ids.len(), 0);
        self.by_call_number.resize(self.by_call_number.len().max(call.number + 1), None);
        self.by_call_number[call.number] = Some(kind);
        kind
    }
}
