//! Invariants of pending calls that differ in their arguments, against all orders of those calls.

use std::collections::BTreeSet;
use std::time::Duration;

use fastrand::Rng;

use super::{Tally, is_proved_under};
use crate::decide::induct::Plan;

const PLANS: [Plan; 3] = [Plan::UNCOUNTED, Plan::REDUCED, Plan::CASES];
/// No time limit cuts a proof short.
const TIME: Duration = Duration::from_secs(600);

type Body = (&'static str, fn([i64; 2], i64) -> [i64; 2]);

/// Bodies of `t(v)` over `x` and `y`, each with what it computes.
const BODIES: [Body; 9] = [
    ("x = v;", |[_, y], v| [v, y]),
    ("x = x + v; y = x;", |[x, _], v| [x + v, x + v]),
    ("if v > x { x = v; y = y + 1; }", |[x, y], v| if v > x { [v, y + 1] } else { [x, y] }),
    (
        "if x >= v { x = x - v; y = y + v; }",
        |[x, y], v| if x >= v { [x - v, y + v] } else { [x, y] },
    ),
    ("if x == 0 { x = v; } y = y + 1;", |[x, y], v| [if x == 0 { v } else { x }, y + 1]),
    ("if x == v { x = 0; y = y - 1; }", |[x, y], v| if x == v { [0, y - 1] } else { [x, y] }),
    ("x = x + 2; if x > v { x = v; }", |[x, y], v| [v.min(x + 2), y]),
    ("y = y + v; if y > 6 { x = x + y; y = 0; }", |[x, y], v| {
        if y + v > 6 { [x + y + v, 0] } else { [x, y + v] }
    }),
    ("y = 2 * v - x; x = x + 1;", |[x, _], v| [x + 1, 2 * v - x]),
];

/// Every state that the calls can leave, by the sets of finished calls.
fn last_states(calls: &[(Body, i64)]) -> BTreeSet<[i64; 2]> {
    let mut level = BTreeSet::from([(0_u32, [0, 0])]);
    for _ in calls {
        let next = level.into_iter().flat_map(|(done, state)| {
            let left = calls.iter().enumerate().filter(move |(call, _)| done >> call & 1 == 0);
            left.map(move |(call, (body, v))| (done | 1 << call, body.1(state, *v)))
        });
        level = next.collect();
    }
    level.into_iter().map(|(_, state)| state).collect()
}

#[test]
fn no_plan_proves_a_bound_that_is_one_too_tight() {
    let tally = Tally::of(24, |seed, tally| {
        let mut rng = Rng::with_seed(seed);
        let bodies = [0, 1].map(|_| rng.choice(BODIES).unwrap());
        let stride = rng.i64(1..=2);
        let kinds =
            (0..12).map(|call| (usize::from(call > 9), stride * (call - 2).min(rng.i64(4..12))));
        let kinds: Vec<(usize, i64)> = kinds.collect();
        let calls: Vec<(Body, i64)> = kinds.iter().map(|&(kind, v)| (bodies[kind], v)).collect();
        let pending: String = kinds.iter().map(|(kind, v)| format!("!t{kind}({v}); ")).collect();
        let (a, b) = rng.choice([(1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (1, -1)]).unwrap();
        let most = last_states(&calls).iter().map(|[x, y]| a * x + b * y).max().unwrap();
        let text = |bound: i64| {
            format!(
                "t0(v) {{ {} }} t1(v) {{ {} }} {{ x: int; y: int; {pending} }}
                 contract init {{ ensures {a} * x + {b} * y <= {bound}; }}",
                bodies[0].0, bodies[1].0
            )
        };
        if PLANS.iter().any(|&plan| is_proved_under(plan, &text(most - 1), TIME)) {
            tally.object("proved, though an order breaks it", &text(most - 1));
        }
        if is_proved_under(Plan::CASES, &text(most), TIME) {
            tally.count("proved at the exact bound");
        }
    });
    tally.assert_often("proved at the exact bound", 20);
}

fn benchmark(name: &str) -> String {
    let folder = env!("CARGO_MANIFEST_DIR");
    std::fs::read_to_string(format!("{folder}/benchmarks/{name}.async")).unwrap()
}

#[test]
fn everyday_shapes_are_proved_without_their_orders_and_their_faulty_twins_are_not() {
    for shape in ["mutex", "once", "minmax", "ring", "batch"] {
        let [safe, faulty] =
            ["", "-faulty"].map(|it| benchmark(&format!("families/{shape}{it}-24")));
        assert!(is_proved_under(Plan::CASES, &safe, TIME), "{shape}");
        assert!(!is_proved_under(Plan::CASES, &faulty, TIME), "{shape}");
    }
}

/// With fewer distinct calls, their orders are affordable and the solver gets only a glance.
#[test]
fn a_sum_grows_no_faster_than_its_rates() {
    let is_proved = |most: usize| {
        let spends: String = (1..=24).map(|cost| format!("!spend({cost}); ")).collect();
        let text = format!(
            "spend(c) {{ if tokens >= c {{ tokens = tokens - c; spent = spent + c; }} }}
             refill() {{ tokens = tokens + 5; if tokens > 20 {{ tokens = 20; }} }}
             {{ tokens; spent; tokens = 20; {spends} !refill(); !refill(); }}
             contract init {{ ensures spent <= {most}; }}"
        );
        is_proved_under(Plan::CASES, &text, TIME)
    };
    assert!(is_proved(30));
    assert!(!is_proved(29));
}

#[test]
fn a_variable_is_related_to_the_amounts_of_the_finished_tasks() {
    let names = ["saturating", "sums-one-doubling", "writers-and-increments"].into_iter();
    let is_open =
        |name: &&str| !is_proved_under(Plan::CASES, &benchmark(&format!("corners/{name}")), TIME);
    assert_eq!(names.filter(is_open).collect::<Vec<&str>>(), [""; 0]);
}

#[test]
fn ghost_counters_count_no_call_that_a_loop_repeats() {
    let is_proved = |more: &str| {
        let calls: String = (1..=12).map(|v| format!("!add({v}); ")).collect();
        let text = format!(
            "add(v) {{ x = x + v; y = x; }} {{ x; y; {calls} {more} }} contract init {{ ensures y <= 78; }}"
        );
        PLANS.iter().any(|&plan| is_proved_under(plan, &text, TIME))
    };
    assert!(is_proved(""));
    assert!(!is_proved("while * invariant true { !add(1); }"));
}
