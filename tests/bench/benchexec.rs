//! The export, run by BenchExec itself.

use std::path::Path;

use super::*;

#[test]
fn benchexec_runs_an_exported_suite() {
    let folder = Folder::with_suite();
    folder.benchmark("suite/deep/odd [1] $HOME & \"*\".async", "violated", VERIFIED);
    folder.run("export-benchexec suite --out out").is(0, &["4 tasks"]);
    folder.run("export-benchexec suite --out out").is(2, &["not empty"]);
    assert_has(&folder.read("out/tasks/b.async.yml"), &["expected_verdict: false"]);
    if !installed("benchexec") {
        return;
    }
    // Without these limits BenchExec needs no control groups, which few test machines offer.
    let mut benchexec = Command::new("benchexec");
    benchexec
        .args(["catprove.xml", "--no-container", "--memorylimit=-1", "--tool-directory"])
        .arg(Path::new(env!("CARGO_BIN_EXE_catprove")).parent().unwrap())
        .env("PYTHONPATH", ".")
        .current_dir(folder.path("out"));
    let said = Finished::of(&mut benchexec).exits(0);
    let words = said.out.split_whitespace().collect::<Vec<_>>().join(" ");
    let counts = ["4 Files", "correct true: 1 correct false: 1", "incorrect true: 1"];
    assert_has(&words, &counts);
}
