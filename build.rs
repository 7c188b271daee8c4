//! Finds the Z3 library to link.

fn main() {
    println!("cargo:rerun-if-env-changed=CATPROVE_Z3_DIR");
    if let Ok(folder) = std::env::var("CATPROVE_Z3_DIR") {
        println!("cargo:rustc-link-search=native={folder}");
        println!("cargo:rustc-link-arg=-Wl,-rpath,{folder}");
    }
}
