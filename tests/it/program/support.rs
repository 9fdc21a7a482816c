//! Runs the built program in a folder of its own.

use std::collections::HashMap;
use std::path::PathBuf;
use std::process::Command;

/// A CSV row, by the names of its columns.
pub type Row = HashMap<String, String>;

/// A temporary folder that starts with the example models.
pub struct Folder(tempfile::TempDir);

/// What a run left behind.
#[derive(Debug)]
pub struct Run {
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Folder {
    pub fn new() -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        folder.write("paper.toml", include_str!("../../../examples/models/paper.toml"));
        folder.write("five.toml", include_str!("../../../examples/models/five-currencies.toml"));
        folder.write("five-currencies.csv", include_str!("../../../examples/models/five-currencies.csv"));
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, text: &str) {
        std::fs::write(self.path(name), text).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    /// The program, with `arguments` split at spaces.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_ctd"));
        command.args(arguments.split_whitespace()).current_dir(self.0.path());
        command
    }

    pub fn run(&self, arguments: &str) -> Run {
        Run::of(&mut self.command(arguments))
    }

    /// A run that must succeed.
    pub fn succeed(&self, arguments: &str) -> Run {
        let run = self.run(arguments);
        assert_eq!(run.status, Some(0), "ctd {arguments}: {}", run.stderr);
        run
    }

    pub fn csv(&self, arguments: &str) -> Vec<Row> {
        self.succeed(&format!("{arguments} --format csv")).rows()
    }

    /// Asserts status 2, no result, and each of `words` in the message.
    pub fn refuses(&self, arguments: &str, words: &str) {
        let run = self.run(arguments);
        assert_eq!((run.status, run.stdout.as_str()), (Some(2), ""), "ctd {arguments}: {}", run.stderr);
        for word in words.split_whitespace() {
            assert!(run.stderr.contains(word), "ctd {arguments}: no `{word}` in {}", run.stderr);
        }
    }
}

impl Run {
    pub fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap();
        let [stdout, stderr] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Self { status: output.status.code(), stdout, stderr }
    }

    pub fn rows(&self) -> Vec<Row> {
        let mut reader = csv::Reader::from_reader(self.stdout.as_bytes());
        let names = reader.headers().unwrap().clone();
        let row = |record: csv::StringRecord| {
            names.iter().zip(&record).map(|(a, b)| (a.into(), b.into())).collect()
        };
        reader.records().map(|record| row(record.unwrap())).collect()
    }

    pub fn header(&self) -> &str {
        self.stdout.lines().next().unwrap()
    }
}

pub fn number(row: &Row, column: &str) -> f64 {
    row[column].parse().unwrap_or_else(|_| panic!("no number in {column} of {row:?}"))
}

pub fn column<'a>(rows: &'a [Row], name: &str) -> Vec<&'a str> {
    rows.iter().map(|row| row[name].as_str()).collect()
}

/// A model file with a spread for each of `names`, which are the insides of TOML strings.
pub fn model_of(names: &[&str]) -> String {
    let spread = |name| {
        format!("[[spread]]\nname = \"{name}\"\nmean_reversion = 0.02\nvolatility = 0.002\nmean = 0.001\n")
    };
    format!("base = \"USD\"\n{}[correlation]\nall = 0.3\n", names.iter().map(spread).collect::<String>())
}
