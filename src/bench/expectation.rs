//! The `// expect: VERDICT` line of a benchmark.

use super::Result;
use super::row::word;
use crate::outcome::Verdict;

const KEYWORD: &str = "expect";
const VERDICTS: [Verdict; 5] =
    [Verdict::Verified, Verdict::Violated, Verdict::Error, Verdict::Unproved, Verdict::Unknown];

/// Looks in the comments that open `text`. An error starts with its line number.
pub fn read(text: &str) -> Result<Option<Verdict>> {
    let mut expected = None;
    let lines = text.lines().map(str::trim).zip(1..).filter(|(line, _)| !line.is_empty());
    for (comment, number) in lines.map_while(|(line, n)| Some((line.strip_prefix("//")?, n))) {
        let found = read_comment(comment).map_err(|message| format!("{number}: {message}"))?;
        if found.is_some() && expected.is_some() {
            return Err(format!("{number}: this is the file's second `// expect:` line"));
        }
        expected = expected.or(found);
    }
    Ok(expected)
}

fn read_comment(comment: &str) -> Result<Option<Verdict>> {
    let comment = comment.to_lowercase();
    let mut words = comment.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty());
    let (key, value) = (words.next().unwrap_or_default(), words.next().unwrap_or_default());
    let verdict = VERDICTS.into_iter().find(|verdict| word(verdict) == value);
    let is_marked = comment.split_once(':').is_some_and(|(head, _)| head.trim() == KEYWORD);
    match verdict {
        Some(_) if is_marked => Ok(verdict),
        None if is_marked => Err(not_a_verdict(value)),
        // A slip in the keyword would otherwise switch the check off unnoticed.
        Some(_) if is_near(key, KEYWORD) && words.next().is_none() => {
            Err(format!("write the expectation as `// {KEYWORD}: {value}`"))
        }
        _ => Ok(None),
    }
}

fn not_a_verdict(value: &str) -> String {
    let names = VERDICTS.map(|verdict| word(&verdict));
    match names.iter().find(|name| is_near(value, name)) {
        Some(name) => format!("`{value}` is not a verdict; did you mean `{name}`?"),
        None => format!("`{value}` is not a verdict; expect one of {}", names.join(", ")),
    }
}

fn is_near(written: &str, meant: &str) -> bool {
    strsim::damerau_levenshtein(written, meant) <= 2
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spacing_case_and_remarks_do_not_matter() {
        for text in [
            "// expect: violated\n{}",
            "//expect:violated",
            "\n// A title.\n//\tExpect :\u{a0}VIOLATED (the lock leaks)",
        ] {
            assert_eq!(read(text), Ok(Some(Verdict::Violated)), "{text}");
        }
    }

    #[test]
    fn prose_and_later_comments_are_no_expectation() {
        for text in ["", "// expect nothing", "// except error codes", "{}\n// expect: error"] {
            assert_eq!(read(text), Ok(None), "{text}");
        }
    }

    #[test]
    fn slips_are_errors() {
        for (text, message) in [
            ("// expect: verifed", "1: `verifed` is not a verdict; did you mean `verified`?"),
            ("// expect: safe", "1: `safe` is not a verdict; expect one of verified, violated"),
            ("\n// expected: error", "2: write the expectation as `// expect: error`"),
            ("// expect verified", "1: write the expectation as `// expect: verified`"),
            ("// expect: error\n// expect: error", "2: this is the file's second"),
        ] {
            assert!(read(text).unwrap_err().starts_with(message), "{text}");
        }
    }
}
