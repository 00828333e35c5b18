//! Puts the FAISS library inside this crate, if `make` has built it.

use std::path::PathBuf;
use std::{env, fs, io};

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-env-changed=OUTRIGGER_EMBED_FAISS");
    let embedded = PathBuf::from(env::var_os("OUT_DIR").unwrap_or_default()).join("faiss.so");
    match env::var("OUTRIGGER_EMBED_FAISS").ok().filter(|path| !path.is_empty()) {
        Some(library) => {
            println!("cargo::rerun-if-changed={library}");
            fs::copy(library, embedded).map(drop)
        }
        None => fs::write(embedded, []),
    }
}
