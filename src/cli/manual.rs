//! `finalis completions` and `finalis man`

use super::{Arguments, terminal};
use crate::error::{InFile, Result};
use clap::CommandFactory;

/// Print completions for a shell
#[derive(clap::Args)]
#[command(after_help = "Example:\n  finalis completions bash > ~/.local/share/bash-completion/completions/finalis")]
pub struct Completions {
    shell: clap_complete::Shell,
}

impl Completions {
    pub fn run(self) -> Result<()> {
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut Arguments::command(), "finalis", &mut script);
        terminal::print(&String::from_utf8_lossy(&script))
    }
}

/// Print the manual page, or write one for every command
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  finalis man | man -l -\n  finalis man -o ~/.local/share/man/man1")]
pub struct Man {
    /// The folder for the pages
    #[arg(short, long, value_name = "DIR")]
    output: Option<std::path::PathBuf>,
}

impl Man {
    pub fn run(self) -> Result<()> {
        let mut command = Arguments::command().disable_help_subcommand(true);
        command.build();
        let page = |command: &clap::Command| {
            let mut page = Vec::new();
            let man = clap_mangen::Man::new(command.clone());
            man.render(&mut page).in_file("the manual".as_ref()).map(|()| (man.get_filename(), page))
        };
        let Some(folder) = self.output else { return terminal::print(&String::from_utf8_lossy(&page(&command)?.1)) };
        let mut all = [&command].into_iter().chain(command.get_subcommands());
        all.try_for_each(|command| {
            page(command).and_then(|(name, page)| crate::formats::files::write(&folder.join(name), &page))
        })
    }
}
