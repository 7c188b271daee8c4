//! Bytes to text, in the encodings that editors save.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::{Diagnostic, Source};

/// The size of the largest file that is read.
pub const MAX_FILE_BYTES: usize = 8 << 20;

impl Source {
    /// Reads UTF-8, UTF-16 or Windows-1252. Refuses binary and oversize files.
    pub fn decode(name: &str, bytes: &[u8]) -> Result<Source, Diagnostic> {
        if bytes.len() > MAX_FILE_BYTES {
            return Err(too_large());
        }
        match text_of(bytes) {
            Some(text) if !text.contains('\0') => Ok(Source::new(name, &text)),
            _ => Err(Diagnostic::error(None, "the file is binary, or its text is damaged")
                .with_help("save it as plain text in UTF-8")),
        }
    }
}

fn too_large() -> Diagnostic {
    let mebibytes = MAX_FILE_BYTES >> 20;
    Diagnostic::error(None, format!("the file is larger than the limit of {mebibytes} MiB"))
}

fn text_of(bytes: &[u8]) -> Option<Cow<'_, str>> {
    if let Some((encoding, mark)) = Encoding::for_bom(bytes) {
        return encoding.decode_without_bom_handling_and_without_replacement(&bytes[mark..]);
    }
    let guess = match (unmarked_utf16(bytes), str::from_utf8(bytes)) {
        (Some(encoding), _) => {
            encoding.decode_without_bom_handling_and_without_replacement(bytes)?
        }
        (None, Ok(text)) => return Some(text.into()),
        (None, Err(_)) if is_mostly_utf8(bytes) => {
            let pieces =
                bytes.utf8_chunks().flat_map(|it| [it.valid().into(), windows(it.invalid())]);
            pieces.collect::<String>().into()
        }
        (None, Err(_)) => windows(bytes),
    };
    // Nearly any bytes decode under a guess, so the result has to look like text.
    guess.chars().all(|c| !c.is_control() || c.is_whitespace()).then_some(guess)
}

fn windows(bytes: &[u8]) -> Cow<'_, str> {
    WINDOWS_1252.decode_without_bom_handling(bytes).0
}

/// A line pasted in from a Windows-1252 file must not garble the rest.
fn is_mostly_utf8(bytes: &[u8]) -> bool {
    let wide = bytes.utf8_chunks().flat_map(|it| it.valid().chars()).filter(|c| !c.is_ascii());
    wide.count() >= bytes.utf8_chunks().map(|it| it.invalid().len()).sum()
}

/// The language's punctuation is ASCII, whose high bytes in UTF-16 are zero.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let zeros = |first| bytes.iter().skip(first).step_by(2).filter(|&&byte| byte == 0).count();
    let (even, odd) = (zeros(0), zeros(1));
    let encoding = if odd > even { UTF_16LE } else { UTF_16BE };
    (even.max(odd) > bytes.len() / 32).then_some(encoding)
}
