//! `ctd init`.

use std::path::PathBuf;

use ctd::input::TEMPLATE;

use crate::failure::{Failure, Outcome};
use crate::{console, file};

/// Write a commented model file to start from
#[derive(clap::Args)]
pub struct Init {
    /// The file to write, or - for standard output
    #[arg(default_value = "model.toml")]
    file: PathBuf,
    /// Overwrite the file if it exists
    #[arg(long)]
    force: bool,
}

impl Init {
    pub fn run(&self) -> Outcome {
        if self.file.as_os_str() == "-" {
            return console::print(TEMPLATE);
        }
        file::check_destination(&self.file)?;
        let name = self.file.display();
        if self.force {
            file::replace(&self.file, TEMPLATE)?;
        } else if !file::create(&self.file, TEMPLATE)? {
            return Err(Failure::BadInput(format!(
                "{name} exists; name another file, or overwrite it with --force"
            )));
        }
        console::tell(format_args!("wrote {name}; edit it, then run: ctd price {name}"));
        Ok(())
    }
}
