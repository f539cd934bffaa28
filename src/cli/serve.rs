//! `finalis serve`

use super::terminal;
use crate::error::Result;
use crate::workbench::{self, Workbench};
use std::io::IsTerminal;
use std::path::PathBuf;

/// Open the workbench: listen, correct, and see the score change
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  finalis serve\n  finalis serve fieldwork/song.flac\n  finalis serve fieldwork --launcher"
)]
pub struct Serve {
    /// The folder to work in, or a recording in it
    #[arg(default_value = ".")]
    path: PathBuf,
    /// The port on this computer [default: any free one]
    #[arg(long)]
    port: Option<u16>,
    /// Only print the address; do not open the browser
    #[arg(long)]
    no_browser: bool,
    /// Open the browser even when not started from a terminal
    #[arg(long, conflicts_with = "no_browser")]
    browser: bool,
    /// Only leave a file in the folder that opens the workbench by a double click
    #[arg(long)]
    launcher: bool,
    /// The largest file that can be dropped on the page
    #[arg(long, value_name = "MB", default_value_t = 1024)]
    upload_limit: u32,
}

impl Serve {
    pub fn run(self) -> Result<()> {
        if self.launcher {
            let path = workbench::leave_launcher(&self.path)?;
            return terminal::print(&format!("Double-click {} to open the workbench.\n", path.display()));
        }
        let workbench = Workbench::open(&self.path, self.port.unwrap_or(0), u64::from(self.upload_limit) << 20)?;
        terminal::print(&format!("{}\n", workbench.address()))?;
        terminal::tell(
            "Open that address in a browser on this computer. Corrections are saved as you make them. Ctrl+C ends.",
        );
        if self.browser || !self.no_browser && std::io::stdout().is_terminal() {
            // The address is printed, so a browser that does not start is no loss.
            let _ = open::that_detached(workbench.address());
        }
        workbench.serve()
    }
}
