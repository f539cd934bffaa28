//! Writes beside each recording or pitch track what the networks are shown of it, for the programs in `tools/fit/`:
//! `NAME.f32`, with each frame's features as 32-bit floats.

use finalis::lab;
use std::path::PathBuf;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    for path in std::env::args().skip(1).map(PathBuf::from) {
        let contour = lab::contour(&path)?;
        let features = lab::features(&contour, 0..contour.cents.len());
        std::fs::write(
            path.with_extension("f32"),
            features.into_iter().flat_map(f32::to_le_bytes).collect::<Vec<u8>>(),
        )?;
    }
    Ok(())
}
