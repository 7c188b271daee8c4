//! What the rules make of small programs, read off the judgment without a solver.

use std::sync::Arc;

use super::{Calculus, Proof, Survey};
use crate::deadline::Deadline;
use crate::logic::Formula;
use crate::model;
use crate::syntax::Source;
use crate::term::{Binder, Term};
use crate::update::{Claim, Fragment, Goal, Judgment, Node, Schedule, Task, Variable};

/// The proof of the file's last contract, or else of `init`.
fn proof_with(text: &str, written_rounds: Option<usize>) -> Proof {
    let source = Source::new("a.async", text);
    let program = model::compile(&source).unwrap();
    let calculus = Calculus {
        source: &source,
        program: &program,
        survey: &Survey::of(&program),
        deadline: Deadline::NEVER,
        bound: 3,
        fuel: 1000,
        real_runs: false,
        inner_bound: 3,
        written_rounds,
        count_tasks: true,
        generalised: None,
        keep_sequents: false,
    };
    let procedures = program.procedures.iter().enumerate();
    let contracts = procedures.flat_map(|(id, it)| it.contracts.iter().map(move |c| (id, c)));
    match contracts.max_by_key(|(_, contract)| contract.span) {
        Some((procedure, contract)) => calculus.contract(procedure, contract),
        None => calculus.init(program.init.unwrap()),
    }
}

fn proof(text: &str) -> Proof {
    proof_with(text, None)
}

fn all_nodes(update: &[Node]) -> Vec<&Node> {
    let mut nodes = Vec::new();
    for node in update {
        match node {
            Node::Branch(_, then, otherwise) => {
                nodes.extend([then, otherwise].map(|side| all_nodes(side)).concat())
            }
            _ => nodes.push(node),
        }
    }
    nodes
}

/// What the checks on the state require, in order.
fn conditions(Proof { judgment, .. }: &Proof) -> Vec<Term> {
    let condition = |node: &Node| match node {
        Node::Check(site) => {
            judgment.obligations[site.obligation].check().map(|_| site.condition.clone())
        }
        _ => None,
    };
    all_nodes(&judgment.update).into_iter().filter_map(condition).collect()
}

#[test]
fn straight_code_is_evaluated() {
    let rows = [
        (
            "{ x; try { throw; x = 1; } catch { x = x + 2; } finally { x = x * 5; } assert x == 10; }",
            true,
        ),
        (
            "f() { try { return 1; } finally { throw; } } { x; x = 7; try { x = f(); } catch { } assert x == 7; }",
            true,
        ),
        ("f() { throw; } g() { !f(); } { x; g(); x = 1; assert x == 0; }", false),
        (
            "var m: map<int, map<bool, int>>; { m[1][true] = 3; m[0][true] = 4; assert m[1][true] + m[1][false] == 3; }",
            true,
        ),
        ("var x; event e(n) { requires n < x; } { x = 2; e(2); }", false),
    ];
    for (text, holds) in rows {
        assert_eq!(conditions(&proof(text)), [Term::Bool(holds)], "{text}");
    }
}

#[test]
fn a_branch_leaves_what_it_does_not_assign() {
    let text = "{ x; y; y = 4; if * { x = 1; } else { x = 1; y = 5; y = 4; } assert x + y == 5; }";
    assert_eq!(conditions(&proof(text)), [Term::TRUE]);
}

#[test]
fn only_a_callee_with_a_throw_may_throw() {
    for (body, ensures, is_sure) in
        [("skip;", "true", true), ("throw;", "true", false), ("throw;", "!thrown", true)]
    {
        let text = format!(
            "f() {{ {body} }} g() {{ f(); }} contract f {{ ensures {ensures}; }} contract g {{ ensures !thrown; }}"
        );
        assert_eq!(conditions(&proof(&text))[0].is_true(), is_sure, "{text}");
    }
}

#[test]
fn a_past_has_one_global_and_one_event_for_all_that_the_proof_does_not_name() {
    let others: String = (0..50).map(|it| format!("var x{it}; event e{it}();")).collect();
    let text = format!("{others} f() {{ x7 = x8; }} contract f {{ before .. e9() ..; }}");
    let Proof { judgment, .. } = proof(&text);
    let past = judgment.update.iter().find_map(|node| match node {
        Node::Segment(segment) => Some(segment),
        _ => None,
    });
    let past = past.unwrap();
    assert_eq!(past.changes.iter().map(|change| change.global).collect::<Vec<_>>(), [0, 7, 8]);
    assert_eq!(past.alphabet.events.len(), 2);
}

#[test]
fn an_obligation_knows_the_probes_that_it_consults() {
    let text = "event a(k); { assert past(.. a(1) ..); assert past(.. a(2) ..); assert forall k. past(..{no a(k)}); }";
    let Proof { judgment, .. } = proof(text);
    let open: Vec<bool> = judgment.probes.iter().take(3).map(|it| it.formula.is_open()).collect();
    assert_eq!(open, [false, false, true]);
    let asserts: Vec<_> = judgment.obligations.iter().filter(|it| it.check().is_some()).collect();
    assert_eq!(asserts.len(), 3);
    for (id, obligation) in asserts.into_iter().enumerate() {
        let (instances, written): (Vec<usize>, Vec<usize>) =
            obligation.probes.iter().partition(|&&probe| judgment.probes[probe].is_instance);
        assert_eq!((written, instances.len()), (vec![id], 1));
    }
}

#[test]
fn under_the_event_loop_no_countermodel_passes_an_invariant() {
    let text = "scheduler cooperative; var x; f() { while * invariant x >= 0 { x = x + 1; } } contract f { } { f(); }";
    let approximates = |proof: &Proof| {
        all_nodes(&proof.judgment.update).iter().any(|node| matches!(node, Node::Approximation))
    };
    let (by_invariant, unrolled) = (proof(text), proof_with(text, Some(2)));
    assert!(approximates(&by_invariant) && by_invariant.has_loose_rounds);
    assert!(!approximates(&unrolled) && unrolled.cut_short);
    assert!(!approximates(&proof(&text.replace("scheduler cooperative;", ""))));
}

#[test]
fn a_proof_of_the_event_loop_stays_open() {
    let Proof { judgment, .. } = proof("scheduler cooperative; invariant false; { skip; }");
    assert!(
        judgment.due().any(|id| matches!(judgment.obligations[id].claim, Claim::WithinBound(_)))
    );
}

/// The one schedule of a judgment, wherever the branches have it.
fn schedule_in(judgment: &Judgment) -> Arc<Schedule> {
    let schedule =
        |node: &Node| if let Node::Schedule(it) = node { Some(it.clone()) } else { None };
    all_nodes(&judgment.update).into_iter().find_map(schedule).unwrap()
}

#[test]
fn a_task_binds_its_choices_and_those_of_the_round_that_left_it() {
    let text =
        "t(n) { var v = *; x = x + n + v; } { x; while * invariant true { var n = *; !t(n); } }";
    let Proof { judgment, .. } = proof(text);
    let schedule = schedule_in(&judgment);
    let bound_by = |binder: &Binder, task: &Task| {
        let symbols = binder.symbols_in([&task.writes[0].1]);
        let is_bound = |name: &char| symbols.iter().any(|it| it.to_string().starts_with(*name));
        "nvx".chars().filter(is_bound).collect::<String>()
    };
    let [repeated, arbitrary] = &schedule.tasks[..] else { panic!("two tasks") };
    assert_eq!(bound_by(&repeated.fragment.binder, repeated), "nv");
    assert_eq!(bound_by(&arbitrary.fragment.binder, arbitrary), "v");
    assert_eq!(bound_by(&schedule.entries, arbitrary), "x");
}

#[test]
fn a_symbol_outside_its_binder_is_found() {
    let Proof { judgment, .. } = proof("t() { x = *; } { x; !t(); !t(); assert x == 0; }");
    let schedule = schedule_in(&judgment);
    let Variable { entry, after, .. } = &schedule.variables[0];
    let chosen = &schedule.tasks[0].writes[0].1;
    let is_one = |symbol: &Term| symbol.equals(&Term::Small(1));
    for (symbol, expected) in [(after, Ok(())), (entry, Err(entry)), (chosen, Err(chosen))] {
        let expected = expected.map_err(Term::clone);
        let mut assuming = judgment.clone();
        assuming.update.push(Node::Assume(is_one(symbol)));
        assert_eq!(assuming.check_scopes(), expected);
        let mut repeating = judgment.clone();
        let round = Fragment::new(Binder::default(), vec![Node::Assume(is_one(symbol))]);
        repeating.update.push(Node::Repeat(judgment.anchor, round.into()));
        assert_eq!(repeating.check_scopes(), expected);
        let mut obliging = judgment.clone();
        obliging.obligations[0].goal = Goal::Prefix(Formula::test(is_one(symbol)));
        assert_eq!(obliging.check_scopes(), expected);
        assert_eq!(judgment.check_closed([&is_one(symbol)].into_iter()), expected);
    }
}
