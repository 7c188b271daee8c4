//! All formats, on outcomes that are written out here, so that they depend on no prover.

use serde_json::{Value, json};

use super::*;
use crate::outcome::*;
use crate::semantics::{Check, CheckKind};
use crate::syntax::{Span, steers_display};

const PROGRAM: &str = "\
flush(f) { write(f); }
save(f) {
  flush(f);
  n = n + 1;
}
{ n; open(\"é\"); save(\"é\"); close(\"é\"); }
contract flush { before .. open(f) ..{no close(f)}; }
contract save { before .. open(f) ..{no close(f)}; during .. write(f) ..; after .. close(f) ..; }
";

fn at(text: &str) -> Span {
    let start = PROGRAM.find(text).unwrap();
    Span { start, end: start + text.len() }
}

fn step(kind: LineKind, text: &str, depth: usize, from: Result<&str, &str>) -> TraceLine {
    let (span, assumed) = (from.ok().map(at), from.err().map(str::to_owned));
    TraceLine { kind, text: text.to_owned(), depth, span, assumed, task: None }
}

fn countermodel() -> Counterexample {
    let (clause, site) = (Some(at("during .. write(f) ..")), Some(at("save(\"é\")")));
    let by_flush = Err("by the contract of flush");
    Counterexample {
        narration: Default::default(),
        broken: Check { kind: CheckKind::During, owner: "save".to_owned(), clause, site },
        inputs: vec![("f".to_owned(), "\"a\"".to_owned())],
        schedule: Vec::new(),
        trace: vec![
            step(LineKind::Event, "open(\"a\")", 0, Err("the caller's past")),
            step(LineKind::Start, "start(save, 1)", 0, Ok("save(f)")),
            step(LineKind::Start, "start(flush, 2)", 1, Ok("flush(f);")),
            step(LineKind::Event, "write(\"b\")", 2, by_flush),
            step(LineKind::Ret, "ret(flush, 2)", 2, by_flush),
            step(LineKind::Pop, "pop(flush, 2)", 1, Ok("flush(f);")),
            step(LineKind::Assignment, "n = 1", 1, Ok("n = n + 1")),
            step(LineKind::Ret, "ret(save, 1)", 1, Ok("save(f)")),
            step(LineKind::Pop, "pop(save, 1)", 0, Ok("save(f)")),
            step(LineKind::Event, "close(\"a\")", 0, Err("the caller's future")),
        ],
        fault: Some(8),
        focus: Some((1, 8)),
        advice: vec!["say in the contract of `flush` that it writes `f`".to_owned()],
        blames_the_trace: false,
        fixes: Vec::new(),
        witness: None,
    }
}

fn contract(title: &str, status: Status, follows_from: Option<&str>) -> ContractOutcome {
    let follows_from = follows_from.map(str::to_owned);
    ContractOutcome {
        title: title.to_owned(),
        span: at("contract save"),
        status,
        follows_from,
        failure: None,
    }
}

fn rule(rule: &'static str, status: Option<Status>, premises: Vec<ProofNode>) -> ProofNode {
    let sequent = format!("the sequent of {rule}");
    ProofNode { rule, sequent, span: Some(at("flush(f);")), status, premises }
}

fn report(outcome: Outcome) -> Report {
    Report { source: Source::new("my files/save.async", PROGRAM), outcome }
}

pub fn unproved() -> Report {
    let call = rule("Call", None, vec![rule("Induction", Some(Status::Proved), vec![])]);
    let finish = rule("Finish", None, vec![rule("Unroll", Some(Status::Failed), vec![])]);
    report(Outcome {
        counterexample: Some(countermodel()),
        contracts: vec![contract("save", Status::Failed, None)],
        clauses: vec![(at("before .. open(f) ..{no close(f)}"), Status::Proved)],
        proofs: vec![rule("Contract", None, vec![call, rule("Assign", None, vec![]), finish])],
        ..Outcome::new(Verdict::Unproved)
    })
}

#[test]
fn a_countermodel_shows_its_clause_what_is_assumed_and_the_advice() {
    insta::assert_snapshot!(unproved().text(), @r#"
    my files/save.async: unproved
    error: cannot prove the `during` clause of `save`
     --> my files/save.async:8:52
      |
    8 | contract save { before .. open(f) ..{no close(f)}; during .. write(f) ..; after .. close(f) ..; }
      |                                                    ^^^^^^^^^^^^^^^^^^^^^
      |
     ::: my files/save.async:6:17
      |
    6 | { n; open("é"); save("é"); close("é"); }
      |                 --------- called here
    inputs: f = "a"
    trace: (? marks assumed behaviour)
    ?   | open("a")  (assumed: the caller's past)
      2 | start(save, 1)
      3 |   start(flush, 2)
    ?   |     write("b")  (assumed: by the contract of flush)
    ?   |     ret(flush, 2)
      3 |   pop(flush, 2)
      4 |   n = 1
      2 |   ret(save, 1)
    > 2 | pop(save, 1)  <-- `during` fails here
    ?   | close("a")  (assumed: the caller's future)
    note: no failing run was found; the trace is one that the contracts and invariants allow, and the program may never make it
    help: say in the contract of `flush` that it writes `f`
    "#);
}

#[test]
fn a_verified_file_says_what_was_not_proved_from_a_body() {
    let contracts = vec![
        contract("save as exact", Status::Proved, None),
        contract("save", Status::Proved, Some("save as exact")),
        contract("flush", Status::Assumed, None),
    ];
    let notes = vec!["termination is not claimed".to_owned()];
    let verified = report(Outcome { contracts, notes, ..Outcome::new(Verdict::Verified) });
    insta::assert_snapshot!(verified.text(), @"
    my files/save.async: verified
    by subtyping: `save` from `save as exact`
    assumed, not proved: `flush`
    note: termination is not claimed
    ");
}

#[test]
fn premises_are_indented_under_their_rule() {
    insta::assert_snapshot!(text::proofs(&unproved(), false), @"
    proof:
      (Contract) the sequent of Contract  line 3
        (Call) the sequent of Call  line 3
          (Induction) the sequent of Induction  line 3  proved
        (Assign) the sequent of Assign  line 3
        (Finish) the sequent of Finish  line 3
          (Unroll) the sequent of Unroll  line 3  failed
    ");
}

#[test]
fn the_page_folds_the_proof_and_unfolds_the_way_to_a_failure() {
    let page = html::page(&[unproved()]);
    let tags =
        page.split('<').filter(|tag| tag.contains("details") && tag.len() < 15).map(str::trim);
    let shape = "details open> details> /details> details open> /details> /details>";
    assert_eq!(tags.collect::<Vec<_>>().join(" "), shape);
    assert!(page.contains(r#"<mark class="failed" title="failed">during .. write(f) ..</mark>"#));
}

#[test]
fn a_long_deep_trace_is_folded_around_its_fault_but_whole_in_json() {
    let start = |depth| step(LineKind::Start, &format!("start(m, {depth})"), depth, Ok("save"));
    let trace = (0..5000).map(start).collect();
    let found = Counterexample { trace, fault: Some(2500), focus: None, ..countermodel() };
    let long = report(Outcome { counterexample: Some(found), ..Outcome::new(Verdict::Violated) });
    let text = long.text();
    assert!(text.lines().count() < 100 && text.lines().all(|line| line.len() < 120), "{text}");
    assert!(text.contains("[depth 2500] start(m, 2500)  <-- `during` fails here"), "{text}");
    assert!(text.contains("... 2469 steps not shown ..."), "{text}");
    let json: Value = serde_json::from_str(&long.json()).unwrap();
    assert_eq!(json["counterexample"]["trace"].as_array().unwrap().len(), 5000);
    assert!(html::page(&[long]).len() < 100_000);
}

#[test]
fn users_text_stays_text_in_every_format() {
    let hostile = "</td><script>\u{1b}[2J\u{9b}\u{7}\u{202e}\u{2028}{0}";
    let mut report = unproved();
    report.source = Source::new(hostile, &format!("{} // {hostile}", PROGRAM.trim_end()));
    let warning = Diagnostic::warning(at("contract save"), hostile).with_help(hostile);
    report.outcome.diagnostics.push(warning);
    report.outcome.proofs[0].sequent = hostile.to_owned();
    let found = report.outcome.counterexample.as_mut().unwrap();
    (found.trace[0].text, found.inputs[0].1) = (hostile.to_owned(), hostile.to_owned());

    let both = [report.clone(), report.clone()];
    let (page, log) = (html::page(&both), sarif::log(&both));
    let coloured = text::explanation(&report, true);
    assert!(!page.contains("<script") && log.contains("{{0}}") && !coloured.contains("\u{1b}[2J"));
    for output in [report.text(), text::proofs(&report, false), report.json(), page, log] {
        let raw = output.chars().find(|&it| it != '\n' && steers_display(it));
        assert_eq!(raw, None, "{output}");
    }
    assert_eq!(serde_json::from_str::<Value>(&report.json()).unwrap()["file"], hostile);
}

#[test]
fn sarif_has_places_in_characters_and_a_flow() {
    let unknown = Outcome { reason: Some("no time".to_owned()), ..Outcome::new(Verdict::Unknown) };
    let reports = [unproved(), report(Outcome::new(Verdict::Verified)), report(unknown)];
    let log: Value = serde_json::from_str(&sarif::log(&reports)).unwrap();
    let [unproved, unknown] = &log["runs"][0]["results"].as_array().unwrap()[..] else {
        panic!("expected two results in {log}")
    };
    assert_eq!([&unproved["ruleId"], &unknown["message"]["text"]], ["unproved", "no time"]);
    let site = json!({
        "artifactLocation": { "uri": "my%20files/save.async" },
        "region": { "startLine": 6, "startColumn": 17, "endLine": 6, "endColumn": 26 },
    });
    assert_eq!(unproved["relatedLocations"][0]["physicalLocation"], site);
    let flow = &unproved["codeFlows"][0]["threadFlows"][0]["locations"];
    assert_eq!(flow[3]["nestingLevel"], 2);
    assert_eq!(flow[8]["importance"], "essential");
}
