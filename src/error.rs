//! One error type that names the file, the cause and the remedy.

use std::fmt;
use std::io;
use std::path::{Path, PathBuf};

/// The result of anything in Finalis that can fail.
pub type Result<T> = std::result::Result<T, Error>;

/// Why a job failed, worded for the person who asked for it.
///
/// ```
/// let error = finalis::transcribe("missing.wav", &finalis::Settings::default()).unwrap_err();
/// assert!(error.to_string().starts_with("missing.wav: "));
/// ```
#[derive(Clone, Debug, thiserror::Error)]
pub struct Error {
    part: String,
    file: Option<PathBuf>,
    line: Option<usize>,
    cause: String,
    remedy: String,
    kind: ErrorKind,
}

/// What kind of thing went wrong.
///
/// ```
/// let error = finalis::Settings::from_toml("dpi = 1").unwrap_err();
/// assert_eq!(error.kind(), finalis::ErrorKind::Usage);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The request itself is wrong, whatever the files hold.
    Usage,
    /// A file cannot be found, read or written.
    File,
    /// What a file or an argument holds cannot be used.
    Content,
    /// The recording holds only speech, tones or interludes.
    NoSinging,
    /// The recording has no pitch that makes a melody.
    NoPitch,
    /// LilyPond is missing, or has failed.
    Engraving,
}

impl Error {
    /// What kind of thing went wrong.
    ///
    /// ```
    /// let error = finalis::Score::open("missing.abc").unwrap_err();
    /// assert_eq!(error.kind(), finalis::ErrorKind::File);
    /// ```
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    pub(crate) fn of_kind(self, kind: ErrorKind) -> Self {
        Self { kind, ..self }
    }

    pub(crate) fn new(cause: impl Into<String>, remedy: impl Into<String>) -> Self {
        Self {
            part: String::new(),
            file: None,
            line: None,
            cause: cause.into(),
            remedy: remedy.into(),
            kind: ErrorKind::Content,
        }
    }

    /// The request itself is wrong, whatever the files hold.
    pub(crate) fn usage(cause: impl Into<String>, remedy: impl Into<String>) -> Self {
        Self::new(cause, remedy).of_kind(ErrorKind::Usage)
    }

    /// The recording is sound and was heard, but nobody sings in it.
    pub(crate) fn songless(cause: impl Into<String>, remedy: impl Into<String>) -> Self {
        Self::new(cause, remedy).of_kind(ErrorKind::NoSinging)
    }

    pub(crate) fn is_songless(&self) -> bool {
        self.kind == ErrorKind::NoSinging
    }

    pub(crate) fn io(path: &Path, error: &std::io::Error) -> Self {
        let (cause, remedy) = match error.kind() {
            io::ErrorKind::NotFound => ("there is no such file or folder".into(), "Check the name"),
            // Windows lets no file be replaced while a program has it open.
            _ if cfg!(windows) && path.is_file() && matches!(error.raw_os_error(), Some(5 | 32 | 33)) => {
                ("it is open in another program, or read-only".into(), "Close it there, and try again")
            }
            io::ErrorKind::PermissionDenied => {
                ("permission is denied".into(), "Change its permissions or use another place")
            }
            io::ErrorKind::IsADirectory => ("this is a folder".into(), "Name a file"),
            io::ErrorKind::NotADirectory | io::ErrorKind::AlreadyExists => {
                ("a file stands where a folder is needed".into(), "Choose another folder")
            }
            io::ErrorKind::StorageFull => ("the disk is full".into(), "Free some space and try again"),
            _ => (error.to_string(), "Check the file and the disk, and try again"),
        };
        Self::new(cause, remedy).of_kind(ErrorKind::File).in_file(path)
    }

    /// Names the file, unless a more exact one is named already.
    pub(crate) fn in_file(mut self, path: &Path) -> Self {
        self.file.get_or_insert_with(|| path.into());
        self
    }

    pub(crate) fn at_line(mut self, line: usize) -> Self {
        self.line.get_or_insert(line);
        self
    }

    /// Says which part of a larger job failed.
    pub(crate) fn about(self, part: &str) -> Self {
        Self { part: format!("{part}: "), ..self }
    }

    pub(crate) fn is_usage(&self) -> bool {
        self.kind == ErrorKind::Usage
    }

    pub(crate) fn cause(&self) -> &str {
        &self.cause
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.part)?;
        if let Some(file) = &self.file {
            write!(f, "{}: ", file.display())?;
        }
        if let Some(line) = self.line {
            write!(f, "line {line}: ")?;
        }
        write!(f, "{}. {}.", self.cause.trim_end_matches('.'), self.remedy)
    }
}

/// Attaches a file's name to a failure.
pub(crate) trait InFile<T> {
    fn in_file(self, path: &Path) -> Result<T>;
}

impl<T> InFile<T> for Result<T> {
    fn in_file(self, path: &Path) -> Result<T> {
        self.map_err(|error| error.in_file(path))
    }
}

impl<T> InFile<T> for std::io::Result<T> {
    fn in_file(self, path: &Path) -> Result<T> {
        self.map_err(|error| Error::io(path, &error))
    }
}
