//! Transcribes a file and saves it as MusicXML: `cargo run --example transcribe -- song.flac song.musicxml`

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut arguments = std::env::args_os().skip(1);
    let song =
        finalis::transcribe(arguments.next().unwrap_or("scores/lament.flac".into()), &finalis::Settings::default())?;
    println!("{} notes, finalis {:.1} Hz", song.notes().len(), song.finalis().0);
    for degree in song.degrees() {
        println!("{:<4} {:+4.0} cents {:5.1} %", degree.written, degree.cents.0, 100.0 * degree.share);
    }
    Ok(arguments.try_for_each(|output| song.save(output))?)
}
