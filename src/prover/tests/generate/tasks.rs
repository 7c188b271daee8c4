//! Random programs whose difficulty is the order of their pending calls.

use super::draft::Draft;
use super::{DECLARATIONS, Generator, Names};

/// Bodies, each with the clauses that would describe it.
const TASKS: &[(&str, &[&str])] = &[
    ("x = x + 1;", &["ensures x == old(x) + 1;", "ensures x > old(x);", "requires x >= 0;"]),
    ("x = x + n;", &["ensures x == old(x) + n;", "requires n >= 0; ensures x >= old(x);"]),
    ("x = 2 * x + 1;", &["ensures x == 2 * old(x) + 1;", "requires x >= 0; ensures x > old(x);"]),
    ("x = x - 1;", &["ensures x == old(x) - 1;", "requires x > -2;"]),
    ("x = n;", &["ensures x == n;"]),
    ("y = y + 1; a();", &["ensures y == old(y) + 1;", "during ~ a() ~;"]),
    ("y = x;", &["ensures y == x;"]),
    ("x = x + 1; x = x - 1;", &["ensures x == old(x);"]),
    ("if (x == n) { x = x + 1; } else { y = y + 1; }", &["ensures x >= old(x) && y >= old(y);"]),
    ("if (*) { x = x + 1; }", &["ensures old(x) <= x && x <= old(x) + 1;"]),
    ("flag = !flag;", &["ensures flag != old(flag);"]),
    ("a();", &["during a() ~;"]),
    ("b();", &["during b() ~;", "before .. a() ..;", "after ..{no a()};"]),
    ("a(); b();", &["during a() b() ~;"]),
    ("c(n);", &["during c(n) ~;", "after .. d(n) ..;", "before ..{no c(n)};"]),
    ("d(n);", &["during d(n) ~;", "before .. c(n) ..;"]),
    ("c(n); y = n; d(n);", &["during c(n) ~ d(n) ~;", "before ..{no c(n)} | .. d(n) ..{no c(n)};"]),
    ("open(\"g\"); close(\"g\");", &["during open(\"g\") close(\"g\") ~;"]),
    ("!leaf(); !leaf();", &["ensures x == old(x) + 2;", "during ~;"]),
];
/// Statements that fail in some orders only.
const RISKS: &[&str] = &[
    "assert x != # + #;",
    "assert x >= y;",
    "assert x + y < 3 + #;",
    "write(\"f\");",
    "close(\"f\");",
];

impl Generator {
    /// Twins with `calls` pending calls of at most `kinds` procedures.
    pub fn tasks(&mut self, calls: usize, kinds: usize) -> [String; 2] {
        let procedures: Vec<_> =
            (0..1 + self.below(kinds)).map(|kind| format!("task{kind}")).collect();
        let names = Names::in_program(procedures.clone());
        let mut draft = Draft::default();
        draft.fixed(DECLARATIONS);
        draft.fixed("leaf() { x = x + 1; }");
        self.events(&mut draft, &names);
        let with_contracts = self.pick(&[0, 50, 100]);
        for name in &procedures {
            let has_contract = self.chance(with_contracts);
            self.task(&mut draft, name, has_contract, &names.with_numbers(&["n"]));
        }
        // In a procedure of their own, the calls also have a past and a future.
        let nested = self.chance(30);
        draft.fixed(if nested { "batch() {" } else { "{" });
        draft.removable(self.fill(&names, &["open(\"f\");", "open(\"f\"); x = #;", "a(); c(#);"]));
        let argument = self.pick(&["1", "#", "#"]);
        for _ in 0..calls {
            let call = format!("!{}({argument});", self.pick(&procedures));
            draft.removable(self.fill(&names, &[&call]));
        }
        draft.fixed("}");
        if nested {
            draft.fixed("{ batch();");
            draft.removable(self.fill(&names, &["d(0); d(1); d(2);", "b();"]));
            draft.candidate(format!("assert {};", self.condition(&names.with_globals())));
            draft.fixed("skip; }");
        }
        self.contract(&mut draft, "init", false, &names);
        self.twins(draft, false)
    }

    fn task(&mut self, draft: &mut Draft, name: &str, has_contract: bool, names: &Names) {
        let (body, clauses) = self.pick(TASKS);
        draft.fixed(format!("{name}(n: int) {{"));
        if self.chance(35) {
            draft.candidate(self.fill(names, RISKS));
        }
        draft.removable(body.to_owned());
        draft.fixed("}");
        if has_contract && self.chance(15) {
            self.contract(draft, name, false, names);
        } else if has_contract {
            draft.fixed(format!("contract {name} {{"));
            for clause in clauses.iter().filter(|_| self.chance(75)) {
                draft.candidate((*clause).to_owned());
            }
            draft.fixed("}");
        }
    }
}
