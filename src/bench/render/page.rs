//! `report.html`. The table is the data, and the page's scripts draw the plots from it.

use std::cmp::Reverse;

use serde_json::json;

use super::fill;
use crate::bench::results::Results;
use crate::bench::row::Standing;
use crate::bench::{Result, tally};

const STYLE: &str = include_str!("../templates/report.css");
const SCRIPT: &str = concat!(
    include_str!("../templates/table.js"),
    include_str!("../templates/chart.js"),
    include_str!("../templates/plots.js"),
);

pub fn html(results: &Results) -> Result<String> {
    let disagreements = tally::disagreements(results);
    let mut rows: Vec<_> = results.rows.iter().collect();
    rows.sort_by_key(|row| {
        Reverse((disagreements.contains_key(row.name.as_str()), row.standing()))
    });
    let tasks = rows.iter().map(|row| {
        json!({
            "row": row,
            "label": results.label(&row.configuration),
            "answer": row.answer(),
            "standing": row.standing(),
            "disagreement": disagreements.get(row.name.as_str()),
            "explanation": results.explanation(row),
        })
    });
    let is_met = results.rows.iter().all(|row| row.standing() < Standing::Undecided);
    let data = json!({
        "head": results.head,
        "headline": tally::headline(results),
        "passed": is_met && disagreements.is_empty(),
        "tallies": tally::tallies(results),
        "disagreements": disagreements,
        "tasks": tasks.collect::<Vec<_>>(),
        "style": STYLE,
        "script": SCRIPT,
    });
    fill(include_str!("../templates/report.html"), &data)
}
