//! The Liskov order among contracts, as text and as JSON.

use serde_json::{Value, json};

use super::page::{BOLD, PLAIN, Page, status_word};
use super::{fold, json, trace};
use crate::outcome::{ContractClass, Refinement, Refinements, Status, Verdict};
use crate::syntax::Source;

/// The classes of the contracts, and the pairs that are in order or undecided.
pub fn order(found: &Refinements, colour: bool) -> String {
    let mut page = Page::new(colour);
    classes(&mut page, found);
    let pairs: Vec<_> = found.comparisons.iter().filter(|it| it.status != Status::Failed).collect();
    if pairs.is_empty() {
        page.labelled("order", "no contract refines another");
    } else {
        page.line(&[(BOLD, "order:")]);
    }
    for pair in pairs {
        comparison(&mut page, "  ", pair);
    }
    page.finish()
}

/// Both directions between two contracts, each with the trace that refutes it.
pub fn pair(source: &Source, found: &Refinements, colour: bool) -> String {
    let mut page = Page::new(colour);
    classes(&mut page, found);
    for direction in &found.comparisons {
        page.line(&[]);
        comparison(&mut page, "", direction);
        if let Some(apart) = &direction.counterexample {
            trace::counterexample(&mut page, source, apart, &fold::counterexample(apart));
        }
    }
    page.finish()
}

fn classes(page: &mut Page, found: &Refinements) {
    page.line(&[
        (BOLD, "contracts:"),
        (PLAIN, if found.contracts.is_empty() { " none" } else { "" }),
    ]);
    let width = found.contracts.iter().map(|it| it.title.chars().count()).max().unwrap_or(0);
    for contract in &found.contracts {
        let padding = " ".repeat(width - contract.title.chars().count());
        page.line(&[(PLAIN, &format!("  {}{padding}  {}", contract.title, class(contract)))]);
    }
}

fn class(contract: &ContractClass) -> String {
    let context = if contract.context_aware { "context-aware " } else { "" };
    let kind = if contract.state_contract { "state" } else { "proper trace" };
    format!("{context}{kind} contract")
}

fn comparison(page: &mut Page, indentation: &str, pair: &Refinement) {
    let relation = match pair.status {
        Status::Proved => "refines",
        Status::Failed => "does not refine",
        Status::Open | Status::Assumed => "may or may not refine",
    };
    page.line(&[
        (PLAIN, &format!("{indentation}`{}` ", pair.specific)),
        (status_word(pair.status).0, relation),
        (PLAIN, &format!(" `{}`", pair.general)),
        (PLAIN, &pair.reason.as_ref().map(|reason| format!(": {reason}")).unwrap_or_default()),
    ]);
}

pub fn json(source: &Source, found: &Refinements) -> String {
    let contracts = found.contracts.iter().map(|contract| {
        json!({
            "name": contract.title,
            "class": class(contract),
            "context_aware": contract.context_aware,
            "state_contract": contract.state_contract,
        })
    });
    let comparisons = found.comparisons.iter().map(|pair| {
        let apart = pair.counterexample.as_ref();
        json!({
            "specific": pair.specific,
            "general": pair.general,
            "status": pair.status,
            "reason": pair.reason,
            "counterexample": apart.map(|it| json::counterexample(source, it, Verdict::Unproved)),
        })
    });
    json::one_line(&json!({
        "file": source.name,
        "contracts": contracts.collect::<Value>(),
        "comparisons": comparisons.collect::<Value>(),
        "format_version": json::FORMAT_VERSION,
    }))
}
