//! The `catprove` command. What it sets here would be wrong for a program that uses the library.

use std::alloc::{GlobalAlloc, Layout, System};
use std::process::ExitCode;

use catprove::Verdict;

/// The system's allocator, but running out ends in a message and an exit code, not in an abort.
struct Allocator;

#[global_allocator]
static ALLOCATOR: Allocator = Allocator;

// SAFETY: every call goes to `System` unchanged, and a failed one does not return.
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        granted(unsafe { System.alloc(layout) })
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        granted(unsafe { System.alloc_zeroed(layout) })
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        granted(unsafe { System.realloc(block, layout, size) })
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        unsafe { System.dealloc(block, layout) }
    }
}

fn granted(block: *mut u8) -> *mut u8 {
    const MESSAGE: &str = "error: catprove ran out of memory, so the answer is unknown\n";
    if block.is_null() {
        // SAFETY: neither call allocates, and the message outlives the write.
        unsafe {
            libc::write(libc::STDERR_FILENO, MESSAGE.as_ptr().cast(), MESSAGE.len());
            libc::_exit(Verdict::Unknown.exit_code().into());
        }
    }
    block
}

fn main() -> ExitCode {
    catprove::command_line()
}
