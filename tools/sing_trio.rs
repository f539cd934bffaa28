//! Synthesizes the example trio of `scores/`. `make examples` runs it.

mod singer;
mod trio;

fn main() -> std::io::Result<()> {
    let folder = std::path::PathBuf::from(std::env::args().nth(1).unwrap_or(".".into()));
    let sounds = trio::sing(&trio::notes(&trio::SCALE, 5230.0, 1));
    std::fs::write(folder.join("trio.wav"), singer::wav(&trio::mixed(&sounds), singer::Singer::default().rate, 1))
}
