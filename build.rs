//! Names the build by a hash of its source. A coordinator takes only workers with the same one.

use std::io;
use std::path::Path;

const SOURCES: [&str; 7] = ["Cargo.lock", "common", "coordinator", "problems", "proto", "src", "worker"];

fn add(path: &Path, hasher: &mut blake3::Hasher) -> io::Result<()> {
    if path.is_dir() {
        let mut entries = path.read_dir()?.map(|entry| Ok(entry?.path())).collect::<io::Result<Vec<_>>>()?;
        entries.sort();
        entries.iter().try_for_each(|entry| add(entry, hasher))?;
    } else if path.extension().is_some_and(|ending| ["rs", "proto", "toml", "lock"].iter().any(|own| ending == *own)) {
        hasher.update(blake3::hash(&std::fs::read(path)?).as_bytes());
    }
    Ok(())
}

fn main() -> io::Result<()> {
    let mut hasher = blake3::Hasher::new();
    for source in SOURCES {
        println!("cargo:rerun-if-changed={source}");
        add(Path::new(source), &mut hasher)?;
    }
    println!("cargo:rustc-env=UMLAUF_BUILD={}+{}", env!("CARGO_PKG_VERSION"), &hasher.finalize().to_hex()[..12]);
    Ok(())
}
