//! Files as editors save them mean what the clean file means.

use super::accepted;
use crate::syntax::{MAX_FILE_BYTES, Source};

const CLEAN: &str = "// Größe: 5 €\nöffne(é) { open(é); }\n{ öffne(\"café\"); }\n";

fn utf16(text: &str, bytes_of: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes_of).collect()
}

#[test]
fn every_encoding_and_line_ending_gives_the_same_text() {
    for ending in ["\n", "\r\n", "\r"] {
        let plain = CLEAN.replace('\n', ending);
        let marked = format!("\u{feff}{plain}");
        let mut saved = vec![encoding_rs::WINDOWS_1252.encode(&plain).0.into_owned()];
        for text in [plain, marked] {
            saved.extend([utf16(&text, u16::to_le_bytes), utf16(&text, u16::to_be_bytes)]);
            saved.push(text.into_bytes());
        }
        for bytes in saved {
            assert_eq!(Source::decode("test.async", &bytes).unwrap().text, CLEAN);
        }
    }
}

#[test]
fn a_stray_windows_byte_leaves_the_rest_in_utf8() {
    let (start, end) = CLEAN.rsplit_once('é').unwrap();
    let bytes = [start.as_bytes(), b"\xe9", end.as_bytes()].concat();
    assert_eq!(Source::decode("test.async", &bytes).unwrap().text, CLEAN);
}

#[test]
fn binary_and_damaged_files_are_refused() {
    let mut random = fastrand::Rng::with_seed(1);
    let noise: Vec<u8> = (0..4096).map(|_| random.u8(..)).collect();
    let files: [&[u8]; 6] = [
        &noise,
        &[0; 64],
        b"\x7fELF\x02\x01\x01\0\0\0\0\0\0\0\0\0",
        b"\x89PNG\r\n\x1a\n",
        b"{ skip; }\0{ assert false; }",
        b"\xff\xfe{\0}",
    ];
    for bytes in files {
        assert!(Source::decode("test.async", bytes).unwrap_err().message.contains("binary"));
    }
}

#[test]
fn the_size_limit_is_exact() {
    let bytes = vec![b' '; MAX_FILE_BYTES + 1];
    assert!(Source::decode("test.async", &bytes[1..]).is_ok());
    assert!(Source::decode("test.async", &bytes).unwrap_err().message.contains("8 MiB"));
}

#[test]
fn any_white_space_separates() {
    for blank in ["\t", "\u{a0}", "\u{202f}", "\u{3000}", "\u{200b}", "\u{feff}", "\u{c}"] {
        assert_eq!(accepted(&"var x; { x = 1; } // end".replace(' ', blank)).globals[0].name, "x");
    }
}

#[test]
fn composed_and_decomposed_accents_are_one_name() {
    let program =
        accepted("{ cafe\u{301}; caf\u{e9} = 1; } contract init { ensures cafe\u{301} > 0 }");
    assert_eq!(program.globals[0].name, "caf\u{e9}");
}
