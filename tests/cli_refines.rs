//! `catprove refines`.

mod common;

use common::Folder;

fn folder() -> Folder {
    let program = "\
        save(f) { write(f); n = n + 1; }
        var n;
        contract save as exact { before .. open(f) ..{no close(f)}; during write(f) ~; }
        contract save as loose { before .. open(f) ~; }";
    Folder::new().with("a.async", program)
}

#[test]
fn the_order_comes_with_the_class_of_each_contract() {
    let finished = folder().run("refines a.async").exits(0);
    finished
        .prints("save as exact  context-aware proper trace contract\n")
        .prints("save as loose  context-aware state contract\n")
        .prints("order:\n  `save as exact` refines `save as loose`\n");
}

#[test]
fn a_pair_that_is_not_in_order_is_told_apart_by_a_trace() {
    let folder = folder();
    folder.run("refines a.async exact loose").exits(0);
    let finished = folder.run("refines a.async loose exact").exits(1);
    finished.prints("`save as loose` does not refine `save as exact`").prints("trace:");
    let record = &folder.run("refines --json a.async loose exact").exits(1).records()[0];
    assert_eq!(record["comparisons"][0]["status"], "failed");
    assert!(record["comparisons"][0]["counterexample"]["trace"].is_array());
    assert_eq!(record["comparisons"][1]["status"], "proved");
}

#[test]
fn an_unknown_contract_or_file_is_an_error() {
    let folder = folder();
    folder.run("refines a.async exact nobody").exits(2).prints("nobody");
    assert_eq!(folder.run("refines --json missing.async").exits(2).column("verdict"), ["error"]);
}
