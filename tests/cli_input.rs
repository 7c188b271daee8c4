//! Files as people save them, and paths, pipes and command lines as people get them wrong.

mod common;

use std::fs::{self, File};
use std::io::{BufRead, BufReader};
use std::os::unix::process::ExitStatusExt;
use std::process::Stdio;

use common::{Finished, Folder, UNPROVED, VERIFIED, VIOLATED};

fn utf16(text: &str, to_bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    format!("\u{feff}{text}").encode_utf16().flat_map(to_bytes).collect()
}

fn saved_variants(text: &str) -> [(&'static str, Vec<u8>); 10] {
    [
        ("clean", text.into()),
        ("byte-order mark", format!("\u{feff}{text}").into()),
        ("utf-16 le", utf16(&text.replace('\n', "\r\n"), u16::to_le_bytes)),
        ("utf-16 be", utf16(text, u16::to_be_bytes)),
        ("windows-1252", encoding_rs::WINDOWS_1252.encode(text).0.into()),
        ("crlf", text.replace('\n', "\r\n").into()),
        ("cr", text.replace('\n', "\r").into()),
        ("tabs", text.replace(' ', "\t").into()),
        ("no-break spaces", text.replace(' ', "\u{a0}").into()),
        ("no final newline", text.trim_end().into()),
    ]
}

#[test]
fn the_way_a_file_was_saved_changes_nothing() {
    let faulty = format!("// résumé\n{}", VIOLATED.replace("log", "café").replace("save", "sauvé"));
    for (program, verdict) in
        [(faulty.replace("!sauvé", "sauvé"), "verified"), (faulty, "violated")]
    {
        let variants = saved_variants(&program);
        let folder = variants.iter().fold(Folder::new(), |folder, (name, bytes)| {
            folder.with(&format!("my files/{name}.async"), bytes)
        });
        let finished = folder.run("verify --json 'my files'");
        assert_eq!(finished.column("verdict"), [verdict; 10], "{}", finished.out);
        let records = finished.records();
        let traces: Vec<_> = records.iter().map(|it| &it["counterexample"]["trace"]).collect();
        assert_eq!(traces, [traces[0]; 10]);
    }
}

#[test]
fn what_is_no_program_is_an_error_and_does_not_stop_the_rest() {
    let folder = Folder::new()
        .with("empty.async", "")
        .with("binary.async", b"\x7fELF\x02\x01\x01\0\0\0\0\0\x03\0\xff\xfe\x80")
        .with("notes/readme.txt", VERIFIED)
        .with("good.async", VERIFIED);
    let paths =
        ["empty.async", "binary.async", "missing.async", "notes", "/dev/zero", "good.async"];
    let finished = folder.run(&format!("verify --json {}", paths.join(" "))).exits(2);
    assert_eq!(finished.column("file"), paths);
    assert_eq!(finished.column("verdict"), [&["error"; 5][..], &["verified"]].concat());
    assert!(finished.column("explanation")[3].contains("no .async file"));
}

#[test]
fn several_files_exit_with_the_worst_verdict() {
    let folder =
        Folder::new().with("a.async", VERIFIED).with("b.async", UNPROVED).with("c.async", VIOLATED);
    folder.run("verify a.async b.async").exits(3);
    folder.run("verify .").exits(1).prints("3 files: 1 verified, 1 violated, 1 unproved\n");
    folder.run("verify c.async missing.async").exits(2);
}

#[test]
fn a_dash_is_standard_input() {
    let folder = Folder::new().with("a.async", VIOLATED);
    for command in ["verify -", "run --all -"] {
        let program = File::open(folder.path("a.async")).unwrap();
        Finished::of(folder.command(command).stdin(program)).exits(1).prints("<stdin>:1:13");
    }
}

#[test]
fn nonsense_on_the_command_line_is_refused() {
    let folder = Folder::new().with("a.async", VERIFIED);
    let timeouts = ["0", "-1", "nan", "inf", "1e99", "soon"].map(|it| format!("--timeout {it}"));
    let others = ["--jobs 0", "--jobs 99999", "--bound -1", "--engine x", "--disable egg,x", "--x"];
    for flag in timeouts.iter().map(String::as_str).chain(others) {
        let name = flag.split(' ').next().unwrap();
        let finished =
            folder.run(&format!("verify --json a.async {flag}")).exits(2).complains(name);
        assert_eq!(finished.out, "");
    }
    for incomplete in ["", "verify", "refines a.async one", "run a.async --limit 3"] {
        folder.run(incomplete).exits(2).complains("Usage");
    }
}

#[test]
fn a_closed_pipe_leaves_the_exit_code_alone() {
    let folder = Folder::new().with("a.async", VIOLATED);
    for (command, code) in
        [("verify a.async", 1), ("run --all a.async", 1), ("completions bash", 0)]
    {
        let (_, writer) = std::io::pipe().unwrap();
        assert_eq!(Finished::of(folder.command(command).stdout(writer)).exits(code).err, "");
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_disk_is_an_error() {
    let folder = Folder::new().with("a.async", VERIFIED);
    let full = fs::OpenOptions::new().write(true).open("/dev/full").unwrap();
    Finished::of(folder.command("example").stdout(full)).exits(2).complains("cannot write");
    let finished = folder.run("verify a.async --html /dev/full --sarif a.sarif");
    finished.exits(2).complains("cannot write /dev/full");
    assert!(folder.path("a.sarif").exists());
}

/// Whether 114 is a sum of three cubes is beyond any solver.
const TOO_HARD: &str =
    "{ var x = *; var y = *; var z = *; assert x * x * x + y * y * y + z * z * z != 114; }";

#[test]
fn running_out_of_time_is_unknown() {
    let finished =
        Folder::new().with("a.async", TOO_HARD).run("verify --json --timeout 0.3 a.async");
    assert!(finished.exits(4).records()[0]["reason"].is_string());
}

#[test]
fn a_signal_ends_the_process() {
    let folder = Folder::new().with("a.async", TOO_HARD);
    for signal in [libc::SIGINT, libc::SIGTERM] {
        let mut child = folder.command("verify -v a.async").stderr(Stdio::piped()).spawn().unwrap();
        let mut log = BufReader::new(child.stderr.take().unwrap());
        log.read_line(&mut String::new()).unwrap();
        // SAFETY: the child has not been waited for, so the id is still its own.
        unsafe { libc::kill(child.id() as i32, signal) };
        assert_eq!(child.wait().unwrap().signal(), Some(signal));
    }
}

#[test]
fn running_out_of_memory_is_no_abort() {
    let chain: String = (1..7000).map(|at| format!("f{at}() {{ f{}(); }}\n", at - 1)).collect();
    let folder = Folder::new().with("chain.async", format!("f0() {{ }} {chain} {{ f6999(); }}"));
    let mut capped = std::process::Command::new("sh");
    capped.args(["-c", "ulimit -v 350000; exec \"$0\" verify --jobs 1 chain.async"]);
    capped.arg(env!("CARGO_BIN_EXE_catprove")).current_dir(folder.path(""));
    common::Finished::of(&mut capped).exits(4).complains("ran out of memory");
}
