//! Round-bounded scheduling (Lal and Reps 2009): some real orders, where all orders are too many.
//!
//! The tasks are gone through in rounds, forwards and backwards in turn, and the solver chooses in
//! which round each one runs. Two rounds can put any one task first or last, and three can put it
//! after any set of the others. Each task runs in exactly one round, so every model is a real
//! order. Other orders are left out, so this serves countermodels only.

use std::collections::BTreeMap;

use super::classes::{Classes, Counted};
use super::commute::{Numbers, shape_of};
use super::runs::{Run, same_state};
use crate::decide::Attempt;
use crate::decide::monitors::Monitors;
use crate::decide::pass::{Cases, Failures, Focus, Outcomes, Walker};
use crate::term::{Namespace, Sort, Term, fingerprint};

pub fn some_orders(
    classes: &mut Classes<'_, '_>,
    walker: &mut Walker<'_>,
    start: &Monitors,
    rounds: usize,
) -> Attempt<Outcomes> {
    let counts = classes.classes.iter().map(|class| class.count.unwrap_or(0)).enumerate();
    let supply = &classes.tasks.supply;
    // Each task has its class, its run, and a flag for each round.
    let mut order: Vec<(usize, Run, Namespace)> = counts
        .flat_map(|(class, count)| {
            (0..count).map(move |_| (class, Run::new(supply), supply.open()))
        })
        .collect();
    // A task that is unlike the others most often spoils their past, or the last state.
    let odd = rarest(&classes.counted(walker, start)?);
    let comes_last = matches!(walker.focus, Focus::States(_));
    order.sort_by_key(|(class, ..)| (odd == Some(*class)) == comes_last);
    let (mut state, mut cases, mut failures) =
        (classes.runs.first_state(), walker.unmoved(start).cases, Failures::default());
    for round in 0..rounds {
        for &(class, run, flags) in &order {
            walker.cx.check_time()?;
            // A task runs in the first round for which its flag is set, or else in the last.
            let is_set = |round: usize| {
                if round + 1 == rounds {
                    Term::TRUE
                } else {
                    flags.symbol(round, Sort::Bool, "early")
                }
            };
            let happens =
                Term::all((0..round).map(|earlier| is_set(earlier).not()).chain([is_set(round)]));
            let (mut ran, mut after) = (Cases::default(), None::<Vec<Term>>);
            for case in cases.iter() {
                let effect = classes.effect(walker, class, &case.monitors)?;
                let mut run = classes.runs.instance(run, &state);
                failures.add_after(
                    &case.guard.and(&happens),
                    &case.history,
                    &effect.failures.substituted(&mut run),
                );

                let left = classes.runs.state_after(&effect, &state, &mut run);
                // Solved equations can give the same writes another form from each derivative. To
                // equate the two may lose an order, and adds none.
                let agrees = same_state(after.get_or_insert_with(|| left.clone()), &left);
                ran.extend(
                    effect
                        .ways()
                        .map(|way| case.then(&way.substituted(&mut run)).restricted(&agrees)),
                );
            }
            cases = Cases::chosen(&happens, &ran, &cases);
            if let Some(after) = after {
                state = after
                    .iter()
                    .zip(&state)
                    .map(|(after, before)| happens.ite(after, before))
                    .collect();
            }
        }
        order.reverse();
    }
    let arrived = same_state(&classes.runs.last_state(), &state);
    Ok(Outcomes { cases: cases.iter().map(|case| case.restricted(&arrived)).collect(), failures })
}

/// A class of the shape that the fewest tasks have.
fn rarest(tasks: &[Counted]) -> Option<usize> {
    let mut shapes: BTreeMap<u128, (usize, usize)> = BTreeMap::new();
    for (class, (effect, count)) in tasks.iter().enumerate() {
        let Some(count) = count else { continue };
        let targets: Vec<&Monitors> = effect.cases.iter().map(|case| &case.monitors).collect();
        let shape = fingerprint(&(shape_of(effect, Numbers::Independent), targets));
        shapes.entry(shape).or_insert((0, class)).0 += count;
    }
    shapes.into_values().min().map(|(_, class)| class)
}
