//! The workbench: a page on this computer for listening and correcting (`docs/workbench.md`).

mod book;
mod comparison;
mod desk;
mod doubts;
mod guard;
mod launcher;
mod lines;
mod page;
mod remedies;
mod routes;
mod standing;
mod view;
mod workspace;

use crate::error::{Error, InFile, Result};
use guard::{Folder, Gate};
pub use launcher::leave_launcher;
use routes::Shared;
use std::net::{Ipv4Addr, TcpListener};
use std::path::Path;
use std::sync::Arc;
use workspace::Workspace;

pub struct Workbench {
    listener: TcpListener,
    shared: Arc<Shared>,
}

impl Workbench {
    /// Listens on loopback alone. `path` is the folder to serve, or a recording in it; port 0 is any free one.
    pub fn open(path: &Path, port: u16, upload_limit: u64) -> Result<Self> {
        let full = dunce::canonicalize(path).in_file(path)?;
        let (root, first) = if full.is_dir() {
            (full.as_path(), String::new())
        } else {
            (full.parent().unwrap_or(&full), crate::formats::text::file_name(&full))
        };
        let unavailable = |error: std::io::Error| {
            Error::new(format!("port {port} cannot be used: {error}"), "Leave --port out, or give another")
        };
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, port)).map_err(unavailable)?;
        let gate = Gate::new(listener.local_addr().map_err(unavailable)?.port())?;
        Ok(Self {
            listener,
            shared: Arc::new(Shared {
                gate,
                workspace: Workspace::new(Folder(root.into())),
                lines: Default::default(),
                quit: Default::default(),
                first,
                upload_limit,
            }),
        })
    }

    /// With the token that admits its holder.
    pub fn address(&self) -> String {
        self.shared.gate.address()
    }

    pub fn serve(self) -> Result<()> {
        self.listen().map_err(|error| {
            Error::new(format!("the workbench stopped: {error}"), "Start it again; your corrections are saved")
        })
    }

    fn listen(self) -> std::io::Result<()> {
        self.listener.set_nonblocking(true)?;
        let router = routes::router(Arc::clone(&self.shared));
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
        let quit = async move { self.shared.quit.notified().await };
        runtime.block_on(async {
            let listener = tokio::net::TcpListener::from_std(self.listener)?;
            axum::serve(listener, router).with_graceful_shutdown(quit).await
        })
    }
}
