//! Emitted files are standard, whole, and named by their content.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use super::*;
use crate::smt::script;
use crate::term::tests::text;
use crate::term::{Id, Identity};

const HOSTILE: &str = "../é|\\\0\"\r\n(assert false)(check-sat)\u{2028};";

fn emitting(folder: &Path) -> Solver {
    Solver::new("builtin", Deadline::after(Duration::MAX), Some(folder.to_owned())).unwrap()
}

fn files(folder: &Path) -> Vec<(PathBuf, String)> {
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let read =
        |path: PathBuf| (path.file_name().unwrap().into(), fs::read_to_string(path).unwrap());
    let mut files: Vec<(PathBuf, String)> = paths.map(read).collect();
    files.sort();
    files
}

fn hostile_formula() -> Term {
    let names = [HOSTILE, "and", "div", "Str", "t", "t.1", "", "_", "9", "x'"];
    Term::all(names.into_iter().zip(0..).map(|(name, id)| {
        let symbol = Identity::Declared(Id(id)).term(Sort::Str, name);
        Term::apply(name.into(), vec![symbol], Sort::Str).equals(&text(name))
    }))
}

fn formulas_by_logic() -> [(&'static str, Term); 7] {
    let positive = |term: Term| Term::Small(0).less_than(&term);
    let applied = Term::apply("f".into(), vec![int(0)], Sort::Int);
    let named = symbol(0, Sort::Str).equals(&text("a"));
    [
        ("QF_UF", symbol(0, Sort::Bool)),
        ("QF_UF", hostile_formula()),
        ("QF_LIA", positive(int(0).modulo(&Term::Small(-3)))),
        ("QF_UFLIA", positive(applied.clone())),
        ("QF_UFLIA", positive(int(0)).and(&named)),
        ("QF_NIA", positive(int(0).divided_by(&int(1)))),
        ("QF_UFNIA", positive(applied.times(&int(1)))),
    ]
}

#[test]
fn the_logic_is_the_tightest() {
    for (logic, formula) in formulas_by_logic() {
        let script = script::script(&query(&formula), None);
        assert!(script.contains(&format!("\n(set-logic {logic})\n")), "{script}");
    }
}

#[test]
fn other_solvers_read_the_files_and_agree() {
    let folder = tempfile::tempdir().unwrap();
    let solver = emitting(folder.path());
    let random = (0..8).map(|seed| normalised(&random_formula(&mut Generator::new(seed))));
    for formula in formulas_by_logic().map(|row| row.1).into_iter().chain(random) {
        solver.is_satisfiable(&Query { purpose: HOSTILE, ..query(&formula) }).unwrap();
    }
    solver.note_trivial(HOSTILE);
    let (files, installed) = (files(folder.path()), installed_solvers());
    assert_eq!((files.len(), solver.emit_failure()), (16, None));
    let readers = [("cvc5", &["cvc5", "--strict-parsing"][..]), ("yices", &["yices-smt2"])];
    for (name, script) in files {
        assert!(script.is_ascii() && script.starts_with("; Obligation: ../\\u{e9}|"));
        assert_eq!(script.lines().filter(|line| line.starts_with("(check-sat")).count(), 1);
        for (_, words) in readers.iter().filter(|reader| installed.contains(&reader.0)) {
            let path = folder.path().join(&name);
            let output = Command::new(words[0]).args(&words[1..]).arg(path).output().unwrap();
            let answer = String::from_utf8_lossy(&output.stdout);
            let status = format!("(set-info :status {})", answer.trim());
            assert!(output.status.success() && script.contains(&status), "{script}{output:?}");
        }
    }
}

#[test]
fn files_do_not_depend_on_the_order_of_queries() {
    let emit = |order: &[u32]| {
        let folder = tempfile::tempdir().unwrap();
        let solver = emitting(folder.path());
        for &id in order {
            assert!(solver.is_satisfiable(&query(&int(id).at_most(&int(9)))).unwrap());
        }
        files(folder.path())
    };
    assert_eq!(emit(&[0, 1, 2]).len(), 3);
    assert_eq!(emit(&[0, 1, 2]), emit(&[2, 1, 2, 0]));
}

#[test]
fn a_failed_write_is_reported() {
    let folder = tempfile::tempdir().unwrap();
    let inner = folder.path().join("queries");
    let solver = emitting(&inner);
    fs::remove_dir(&inner).unwrap();
    fs::write(&inner, "in the way").unwrap();
    solver.note_trivial("a test");
    assert!(solver.emit_failure().unwrap().starts_with("cannot write"));
    assert!(Solver::new("builtin", Deadline::after(Duration::MAX), Some(inner)).is_err());
}
