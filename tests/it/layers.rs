//! Imports point down the table in `docs/architecture.md`, and name the module that owns them.

use std::path::{Path, PathBuf};

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

fn sources(path: &Path) -> Vec<PathBuf> {
    match path.read_dir() {
        Ok(entries) => entries.flat_map(|entry| sources(&entry.unwrap().path())).collect(),
        Err(_) => Vec::from_iter(path.extension().filter(|end| *end == "rs").map(|_| path.to_owned())),
    }
}

/// The modules in the first column of the page's table of layers, from the bottom layer up.
fn layers() -> Vec<String> {
    let page = std::fs::read_to_string(format!("{ROOT}/docs/architecture.md")).unwrap();
    let rows =
        page.lines().skip_while(|line| !line.starts_with("| layer")).take_while(|line| line.starts_with('|'));
    let cells = rows.filter_map(|row| row.split('|').nth(1));
    cells.flat_map(|cell| cell.split('`').skip(1).step_by(2)).map(String::from).collect()
}

#[test]
fn every_import_is_from_a_lower_layer() {
    let (layers, source) = (layers(), Path::new(ROOT).join("src"));
    let place = |name: &str| layers.iter().position(|layer| layer == name);
    let mut checked = 0;
    for file in sources(&source) {
        let module =
            file.strip_prefix(&source).unwrap().iter().next().unwrap().to_string_lossy().replace(".rs", "");
        if module == "lib" || module == "bin" || file.ends_with("tests.rs") {
            continue;
        }
        let own = place(&module).unwrap_or_else(|| panic!("the page has no layer `{module}`"));
        let text = std::fs::read_to_string(&file).unwrap();
        let code = text
            .lines()
            .take_while(|line| *line != "mod tests {")
            .filter(|line| !line.trim_start().starts_with("//"));
        for rest in code.flat_map(|line| line.split("crate::").skip(1)) {
            let name = rest.split(|c: char| !c.is_alphanumeric() && c != '_').next().unwrap();
            assert!(
                place(name).is_some_and(|other| other <= own),
                "{} imports crate::{rest}",
                file.display()
            );
            checked += 1;
        }
    }
    assert!(checked > 100);
}
