//! `finalis listen`

use super::terminal;
use crate::audio::Recording;
use crate::error::{Error, InFile, Result};
use crate::report::table::{Table, hundredths, row};
use crate::settings::Word;
use crate::settings::within;
use crate::study::live::{Moment, Session};
use crate::study::maqam::{BLOCK, MAQAMAT, NAY_C};
use crate::units::Seconds;
use std::io::{IsTerminal, Read};
use std::path::PathBuf;

const EXAMPLES: &str = "Examples:
  finalis listen taqsim.flac
  finalis listen song.flac --reference C3 --json

From a microphone:
  Linux    arecord -q -f S16_LE -r 44100 -c 1 -t raw -B 20000 | finalis listen
  macOS    sox -q --buffer 1024 -d -t raw -r 44100 -b 16 -c 1 -e signed - | finalis listen
  Windows  ffmpeg -v error -f dshow -audio_buffer_size 20 -i audio=\"Microphone\" -ac 1 -ar 44100 -f s16le - | finalis listen";

/// Follow pitch and maqam as they happen
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Listen {
    /// A recording; without one, or with -, signed 16-bit little-endian PCM is read from standard input
    input: Option<PathBuf>,
    /// The sample rate of standard input
    #[arg(long, value_name = "HZ", default_value_t = 44100, value_parser = clap::value_parser!(u32).range(8000..=192_000))]
    rate: u32,
    /// Its number of channels
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u8).range(1..=64))]
    channels: u8,
    /// The pitch that serves as C, the tonic of rast: Hz or a note name [default: C5, as on the nāy dūkāh]
    #[arg(long, value_name = "PITCH")]
    reference: Option<Word>,
    /// The window of the long-term maqam
    #[arg(long, value_name = "SECONDS", default_value_t = 5.0, value_parser = within::<1, 3600>)]
    window: f64,
    /// Print a line of JSON for every 50 ms, and last a summary
    #[arg(long)]
    json: bool,
}

impl Listen {
    pub fn run(self) -> Result<()> {
        let c = self.reference.as_ref().map_or(Ok((NAY_C, true)), |pitch| pitch.pitch("reference"))?.0;
        let recording = self
            .input
            .as_ref()
            .filter(|path| path.as_os_str() != "-")
            .map(|path| Recording::open(path, None))
            .transpose()?;
        let rate = recording.as_ref().map_or(self.rate, |recording| recording.rate);
        let mut session = Session::new(rate, c, Seconds(self.window));
        let mut last = None;
        let live = std::io::stdout().is_terminal();
        let mut show = |moments: Vec<Moment>| {
            moments.into_iter().try_for_each(|moment| terminal::print(&self.line(&moment, live, &mut last)))
        };
        match recording {
            Some(mut recording) => {
                let mut samples = vec![0.0];
                while !samples.is_empty() {
                    recording.read((BLOCK * f64::from(rate)) as usize, &mut samples)?;
                    show(session.hear(&samples))?;
                }
                terminal::warn("", &recording.damage());
            }
            None => self.read_standard_input(|samples| show(session.hear(samples)))?,
        }
        // A rest after the last note lets the final cadence count.
        show(session.finish())?;
        terminal::print(&self.summary(&session, live))
    }

    /// Passes on whatever has arrived, without waiting for more.
    fn read_standard_input(&self, mut hear: impl FnMut(&[f32]) -> Result<()>) -> Result<()> {
        if std::io::stdin().is_terminal() {
            return Err(Error::usage(
                "there is nothing to listen to",
                "Name a recording, or pipe sound in as `finalis listen --help` shows",
            ));
        }
        let frame = 2 * usize::from(self.channels);
        let mut waiting = Vec::new();
        let mut buffer = [0; 8192];
        let mut any = false;
        loop {
            let count = std::io::stdin().read(&mut buffer).in_file("standard input".as_ref())?;
            if count == 0 {
                return if any {
                    Ok(())
                } else {
                    Err(Error::new("no sound came on standard input", "Check the program that records it"))
                };
            }
            if !std::mem::replace(&mut any, true)
                && [b"RIFF", b"fLaC", b"OggS", b"FORM"].iter().any(|mark| buffer.starts_with(*mark))
            {
                return Err(Error::new(
                    "standard input holds a sound file, not raw PCM",
                    "Name the file instead, or have the recorder write raw samples",
                ));
            }
            waiting.extend_from_slice(&buffer[..count]);
            let mixed = |bytes: &[u8]| {
                bytes.as_chunks().0.iter().map(|pair| f32::from(i16::from_le_bytes(*pair))).sum::<f32>()
                    / (16384 * frame) as f32
            };
            hear(&waiting.chunks_exact(frame).map(mixed).collect::<Vec<_>>())?;
            waiting.drain(..waiting.len() / frame * frame);
        }
    }

    /// A terminal gets one line that changes; anything else, a line whenever the maqam does.
    fn line(&self, moment: &Moment, live: bool, last: &mut Option<[Option<&'static str>; 2]>) -> String {
        let names = [moment.estimate.maqam, moment.estimate.long_term];
        let [now, long] = names.map(|name| name.unwrap_or("–"));
        let pitch = moment
            .hz
            .map_or(String::new(), |hz| format!("{:.1} Hz  {}", hz.0, crate::notation::Pitch::describe(hz.cents())));
        let text = format!("{:>8.2} s  {pitch:<22} maqam {now:<9} long-term {long:<9}", moment.time.0);
        match (self.json, live, last.replace(names) != Some(names)) {
            (true, ..) => terminal::json_line(moment),
            (_, true, _) => format!("\r{text}"),
            (.., changed) => {
                if changed {
                    format!("{}\n", text.trim_end())
                } else {
                    String::new()
                }
            }
        }
    }

    fn summary(&self, session: &Session, live: bool) -> String {
        let shares = session.listener.shares();
        let overall = session.listener.overall();
        let names = || MAQAMAT.into_iter().chain(["not recognized"]);
        if self.json {
            let [instant, long] =
                shares.map(|shares| names().zip(shares).collect::<std::collections::BTreeMap<_, _>>());
            return terminal::json_line(
                &serde_json::json!({ "summary": { "maqam": overall, "shares": instant, "long_term_shares": long } }),
            );
        }
        let rows = names()
            .enumerate()
            .map(|(index, name)| row![name, hundredths(shares[0][index]), hundredths(shares[1][index])]);
        let header = row!["Maqam", "At once, %", format!("Over {} s, %", self.window)];
        format!(
            "{}\n{}",
            if live { "\n" } else { "" },
            Table::new(
                "shares",
                format!("Over the full length: {}", overall.unwrap_or("no maqam was recognized")),
                header,
                rows
            )
            .terminal()
        )
    }
}
