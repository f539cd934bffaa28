"""Runs the commands and files that the manual shows, on synthetic recordings under the names that it uses."""

import os
import re
import shutil
import subprocess

import pytest
from conftest import LAMENT, PROGRAM, ROOT, WORDS, finalis

# The page on accuracy needs data that is not ours to ship.
PAGES = [ROOT / "README.md", *sorted(set((ROOT / "docs").glob("*.md")) - {ROOT / "docs/accuracy.md"})]
EXAMPLE = re.compile(r"^```(toml|text|markdown)\n(.*?)^```|^    ((?:parallel )?finalis (?:.*?[^\\]))$", re.M | re.S)


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")

    def copy(source, names):
        for name in names.split():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(folder / source, folder / name)

    def write(name, text):
        (folder / name).write_text(text, encoding="utf-8")

    copy(LAMENT, "song.flac fatiha.flac chant.flac recitation.flac chant/a.flac archive/a.flac fieldwork/a.flac")
    copy(ROOT / "scores/lament-lower.ogg", "verses/1.mp3 verses/2.mp3 archive/b.ogg")
    copy(ROOT / "scores/trio.ogg", "trio.ogg")
    copy(LAMENT, "singers/top.flac")
    copy(ROOT / "scores/lament-lower.ogg", "singers/bass.flac")
    copy(ROOT / "scores/tape.ogg", "tape.wav seminar/first.flac")
    copy(ROOT / "tests/data/samples/words.TextGrid", "fatiha.TextGrid song.TextGrid")
    copy(ROOT / "tests/data/samples/tune.krn", "kodaly.krn tunes/b.krn")
    copy(ROOT / "tests/data/samples/made.scl", "scl-archive/a.scl")
    copy(ROOT / "scores/lament.abc", "tunes/a.abc")
    finalis("transcribe", "song.flac", "-o", "out", "--formats", "json,musicxml", cwd=folder)
    copy("out/song.musicxml", "edited.musicxml")
    for name in ("song.musicxml", "bartok.mei", "bartok.musicxml"):
        finalis("convert", "tunes/a.abc", "-o", name, cwd=folder)
    copy("song.musicxml", "seminar/first.musicxml seminar/a.musicxml corpus/a.musicxml corpus/b.musicxml")
    copy("bartok.mei", "seminar/b.mei")
    write("0.csv", finalis("pitch", LAMENT))
    copy("0.csv", "1.csv 2.csv 3.csv 4.csv 5.csv")
    write("labels.csv", "file,label\n" + "".join(f"{n}.csv,{['rast', 'ussak'][n % 2]}\n" for n in range(6)))
    write("catalogue.csv", "file,performer\na.flac,A synthetic voice\n")
    write("corpus.csv", "file,label\n0.csv,rast\n")
    write("tape.contents.csv", "start,title\n12,One\n39,Two\n")
    write("house-style.toml", "cents = 'changes'\n")
    write("seminar/first.txt", 2 * WORDS)
    write("seminar/works.bib", "@book{bartok1924, author = {Bartók, Béla}, title = {A magyar népdal}, year = 1924}")
    write("seminar/first.md", "She was born in 1900.\n")
    write("seminar/introduction.md", "# Laments\n")
    (folder / "seminar/first.jpg").write_bytes(b"\xff\xd8\xff\xd9")
    return folder


def run(command, folder):
    # Engraving is slow, and is left out where the example is not about it.
    lilypond = "lilypond" if "--width" in command else "no-such-program"
    environment = {
        **os.environ,
        "PATH": f"{PROGRAM.parent}{os.pathsep}{os.environ['PATH']}",
        "FINALIS_LILYPOND": lilypond,
        "FINALIS_BROWSER": "no-such-program",
        "SLURM_ARRAY_TASK_ID": "1",
    }
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "encoding": "utf-8"}
    with subprocess.Popen(["sh", "-c", f"exec {command}"], cwd=folder, env=environment, **pipes) as process:
        if re.fullmatch(r"finalis serve \S+", command):
            assert process.stdout.readline().startswith("http://127.0.0.1:")
            return process.kill()
        said = process.communicate()[1]
    assert process.returncode == 0 and "finds nothing" not in said, f"{command}\n{said}"


def use(kind, text, page, folder):
    """Puts a file where it belongs, and gives the command that reads it."""
    if kind == "text":
        name, command = "words.txt", None
    elif kind == "markdown":
        lines = re.findall(r"^\| `(.*?)` \|", page.split("## Embedding")[1], re.M)
        lines += [f"{{{{table first {name}}}}}" for name in ("segments", "deviations")]
        name, command, text = "seminar/introduction.md", "finalis book seminar -o site", "\n\n".join([text, *lines])
    elif "[[recording]]" in text:
        name, command = "seminar/book.toml", "finalis book seminar -o site"
    elif text.startswith('"'):
        plan = folder / "seminar/book.toml"
        plan.write_text('wording = "wording.toml"\n' + plan.read_text(encoding="utf-8"), encoding="utf-8")
        name, command = "seminar/wording.toml", "finalis book seminar -o site"
    elif "[[items]]" in text:
        name, command = "tape.wav.corrections.toml", "finalis transcribe tape.wav --split -o corrected"
    elif "edits" in text:
        name, command = "song.flac.corrections.toml", "finalis transcribe song.flac -o corrected"
    else:
        name, command = "own.toml", "finalis transcribe song.flac --settings own.toml -o styled"
    (folder / name).write_text(text, encoding="utf-8")
    return command


@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.stem)
def test_the_examples_run_and_the_links_lead_somewhere(path, study, tmp_path):
    page, folder = path.read_text(encoding="utf-8"), shutil.copytree(study, tmp_path / "study")
    for kind, text, command in EXAMPLE.findall(page):
        if command := command or use(kind, text, page, folder):
            run(command, folder)
    prose = re.sub(r"```.*?```|`.*?`", "", page, flags=re.S)
    for name, part in re.findall(r'(?:\]\(|src=")(?!https:)([^#)"]*)#?([^)"]*)', prose):
        target = path.parent / (name or path.name)
        assert target.exists(), name
        headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.M) if part else [""]
        assert part in [re.sub(r"[^\w -]", "", one.lower()).replace(" ", "-") for one in headings], f"{name}#{part}"
