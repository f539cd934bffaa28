//! Writes beside each recording or pitch track what a network is shown of it, for the programs in `tools/fit/`:
//! `NAME.f32`, as 32-bit floats. The first argument is `onsets` or `speech`.

use finalis::lab;
use std::path::PathBuf;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut arguments = std::env::args().skip(1);
    let for_speech = arguments.next().is_some_and(|network| network == "speech");
    for path in arguments.map(PathBuf::from) {
        let contour = lab::contour(&path)?;
        let features =
            if for_speech { lab::speech_features(&contour) } else { lab::features(&contour, 0..contour.cents.len()) };
        let bytes: Vec<u8> = features.into_iter().flat_map(f32::to_le_bytes).collect();
        std::fs::write(path.with_extension("f32"), bytes)?;
    }
    Ok(())
}
