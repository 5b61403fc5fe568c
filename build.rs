//! Builds every file of cases/ into the binary, for `hystate example`.

use std::path::{Path, PathBuf};
use std::{env, fs, io};

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed=cases");
    let mut names = Vec::new();
    for entry in fs::read_dir("cases")? {
        let name = entry?.file_name().to_string_lossy().into_owned();
        let is_case_or_data = name.ends_with(".toml") || name.ends_with(".csv");
        if is_case_or_data && !name.starts_with('.') && Path::new("cases").join(&name).is_file() {
            names.push(name);
        }
    }
    names.sort();
    let entry = |name: &String| {
        format!(
            "({name:?}, include_bytes!(concat!(env!(\"CARGO_MANIFEST_DIR\"), \"/cases/\", {name:?}))),"
        )
    };
    let list: String = names.iter().map(entry).collect();
    let out = PathBuf::from(env::var_os("OUT_DIR").expect("cargo names a folder"));
    fs::write(out.join("cases.rs"), format!("&[{list}]"))
}
