//! Results in the forms that people and other programs read. Input text stays text in each.

mod page;
mod summary;
mod table;

use minijinja::syntax::SyntaxConfig;
use minijinja::value::Serde;

pub use page::html;
pub use summary::{Case, Finding, Outputs, Summary};
pub use table::csv;

use super::Result;
use crate::report::printable;

/// Fills an HTML or XML template, escaping every value.
pub fn fill(template: &str, data: &impl serde::Serialize) -> Result<String> {
    let render = || {
        let mut syntax = SyntaxConfig::builder();
        syntax.trim_blocks(true).lstrip_blocks(true).keep_trailing_newline(true);
        let mut environment = minijinja::Environment::new();
        environment.set_syntax(syntax.build()?);
        environment.set_auto_escape_callback(|_| minijinja::AutoEscape::Html);
        environment.add_filter("fixed", |value: f64, digits: usize| format!("{value:.digits$}"));
        environment.render_str(template, Serde(data))
    };
    let text = render().map_err(|error| format!("cannot fill a template: {error}"))?;
    // XML cannot hold most control characters, not even as references.
    let lines: Vec<_> = text.split('\n').map(printable).collect();
    Ok(lines.join("\n").replace(['\u{fffe}', '\u{ffff}'], "\u{fffd}"))
}
