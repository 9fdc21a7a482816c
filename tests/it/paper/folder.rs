//! The folder `paper/`, and the command that writes it.

use std::fs;
use std::path::{Path, PathBuf};

use ctd::paper::Exhibit;

use crate::paper::claims::exhibit;
use crate::paper::snapshots::rounding;

fn path(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(name)
}

fn read(name: &str) -> String {
    fs::read_to_string(path(name)).unwrap_or_else(|error| panic!("{name}: {error}")).replace("\r\n", "\n")
}

#[test]
fn the_data_are_current() {
    for &of in Exhibit::ALL.iter().filter(|of| **of != Exhibit::Timings) {
        let (table, text) = (exhibit(of), read(&format!("paper/{}.csv", of.name())));
        let lines: Vec<Vec<&str>> = text.lines().map(|line| line.split(',').collect()).collect();
        assert_eq!(lines.len(), table.rows() + 1, "{}: run `ctd paper`", of.name());
        for (name, values) in table.columns() {
            let place = lines[0].iter().position(|heading| *heading == name).expect("run `ctd paper`");
            for (line, &value) in lines[1..].iter().zip(values) {
                let on_file: f64 = line[place].parse().unwrap();
                let current = (on_file - value).abs() <= rounding(of, name, value).noise;
                assert!(current, "{}: {name} is {value}, and {on_file} on file; run `ctd paper`", of.name());
            }
        }
    }
}

#[test]
fn every_function_that_the_page_names_exists() {
    let page = read("paper/README.md");
    let mut links = 0;
    for link in page.split("[`").skip(1) {
        let (name, rest) = link.split_once("`](../").expect("a link to code");
        let file = rest.split(')').next().unwrap();
        let (owner, function) = name.rsplit_once("::").unwrap_or(("", name));
        let code = read(file);
        let defined = ['(', '<'].iter().any(|next| code.contains(&format!("fn {function}{next}")));
        assert!(defined && code.contains(owner), "{file} has no {name}");
        links += 1;
    }
    assert!(links >= 40, "only {links} links");
}

#[test]
fn the_page_has_every_definition_lemma_and_slip() {
    let page = read("paper/README.md");
    let definitions =
        ["2.1", "3.1", "3.6", "4.1", "4.4", "4.6"].map(|number| format!("| Definition {number} |"));
    let lemmas = ["3.2", "3.3", "3.4", "4.2", "4.3", "4.5"].map(|number| format!("| Lemma {number} |"));
    let slips = (1..=8).map(|number| format!("Test: [`slip_{number}_"));
    for item in definitions.into_iter().chain(lemmas).chain(["| Corollary 3.5 |".into()]).chain(slips) {
        assert!(page.contains(&item), "{item}");
    }
}

#[test]
fn the_docs_show_the_example_that_runs() {
    assert!(read("docs/snapshots.md").contains(&read("tests/it/snapshots_example.rs")));
}

#[cfg(feature = "cli")]
#[test]
fn the_command_spares_files_that_are_not_its_own() {
    let folder = tempfile::tempdir().unwrap();
    let readme = folder.path().join("README.md");
    fs::write(&readme, "# Mine\n").unwrap();
    for (out, remedy) in [(folder.path(), "was not written by ctd paper"), (&readme, "is a file")] {
        let run =
            std::process::Command::new(env!("CARGO_BIN_EXE_ctd")).args(["paper", "--out"]).arg(out).output();
        let run = run.unwrap();
        assert_eq!(run.status.code(), Some(2));
        assert!(run.stdout.is_empty() && String::from_utf8_lossy(&run.stderr).contains(remedy), "{run:?}");
    }
    assert_eq!(fs::read_to_string(&readme).unwrap(), "# Mine\n");
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
}

#[cfg(feature = "cli")]
#[test]
fn the_command_spares_data_and_pages_that_someone_changed() {
    for name in ["slips.csv", "figure-2-correlation.svg", "README.md"] {
        let folder = crate::program::support::Folder::new();
        folder.write(name, &(read(&format!("paper/{name}")) + "mine"));
        if name != "README.md" {
            folder.refuses("paper --out .", &format!("{name} not written --force"));
        }
        folder.write(".ctd-checksums", &read("paper/.ctd-checksums"));
        folder.refuses("paper --out .", &format!("{name} edited --force"));
    }
}
