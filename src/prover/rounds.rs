//! Countermodels through loops whose rounds spawn calls, number them, or choose among contracts.
//!
//! A proof takes such rounds more loosely than they are, so a countermodel of its update may be no
//! trace at all. Here the rounds are written out one by one, each from a state of its own.

use super::effort::Effort;
use super::session::Session;
use super::strategy::Work;
use crate::calculus::Calculus;
use crate::decide::Context;
use crate::decide::induct::Orders;
use crate::options::Engine;
use crate::update::Claim;

/// Rounds within rounds multiply, so fewer statements are allowed than in a proof.
const STATEMENT_LIMIT: usize = 5000;

pub fn refute(session: &Session, cx: Context<'_>, work: &mut Work<'_>) {
    let bound = session.options.bound;
    let open: Vec<Claim> = work
        .effort
        .open
        .keys()
        .map(|&id| work.effort.judgment.obligations[id].claim.clone())
        .collect();
    let counts = std::iter::successors(Some(bound.min(2)), |&rounds| {
        (rounds < bound).then(|| bound.min(2 * rounds))
    });
    for rounds in counts.take_while(|_| work.has_loose_rounds) {
        let proof = work.target.proof(Calculus {
            written_rounds: Some(rounds),
            fuel: STATEMENT_LIMIT,
            ..session.calculus()
        });
        let due = proof
            .judgment
            .due()
            .filter(|&id| open.contains(&proof.judgment.obligations[id].claim))
            .collect();
        let mut effort = Effort::new(cx, proof.judgment, due);
        effort.refute(cx, Orders::FEW);
        if cx.options.engine == Engine::Unroll {
            effort.unroll(cx);
        }
        work.effort.refutations.append(&mut effort.refutations);
        if proof.out_of_fuel || !work.effort.refutations.is_empty() {
            return;
        }
    }
}
