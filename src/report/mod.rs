//! Turns outcomes into text, JSON, HTML and SARIF.
