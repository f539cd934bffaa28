//! Names the makam of each recording in a folder: `cargo run --example makams -- FOLDER [MODEL]`

use finalis::Settings;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut arguments = std::env::args_os().skip(1);
    let folder = arguments.next().unwrap_or("scores".into());
    let model = arguments.next();
    let mut paths = std::fs::read_dir(folder)?.map(|entry| Ok(entry?.path())).collect::<std::io::Result<Vec<_>>>()?;
    paths.retain(|path| {
        path.extension().is_some_and(|extension| ["wav", "flac", "mp3", "ogg"].iter().any(|audio| extension == *audio))
    });
    paths.sort();
    for path in paths {
        let song = finalis::transcribe(&path, &Settings::default());
        match song
            .and_then(|song| model.as_ref().map_or_else(|| song.modes("makam"), |model| song.modes_by_model(model)))
        {
            Ok(modes) => println!("{}: {} on {:.1} Hz", path.display(), modes[0].name, modes[0].tonic.0),
            Err(error) => eprintln!("{error}"),
        }
    }
    Ok(())
}
