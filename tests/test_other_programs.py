"""What we write, as music21, Verovio, MuseScore, poppler and the schemas read it; and what music21 ships."""

import json
import math
import os
import random
import shutil
import subprocess
import tomllib
from pathlib import Path
from xml.etree import ElementTree

import music21
import pytest
import verovio
from conftest import HOSTILE, LAMENT, ROOT, WORDS, finalis, table

STYLES = {
    "plain": [],
    "words": ["--segments", ROOT / "scores/lament.words.csv", "--palette", "black-white", "--microtones", "arrows"],
    "bars": ["--meter", "aksak", "--target", "F#4", "--detail", "ornate"],
    "quarter-tones": ["--microtones", "quarter-tones"],
}
SCHEMAS = Path(os.environ.get("FINALIS_SCHEMAS", "schemas"))
CORPUS = Path(music21.__file__).parent


def music21_notes(stream):
    return [note for note in stream.stripTies().flatten().notes if note.isNote]


@pytest.fixture(scope="module", params=STYLES)
def out(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp(request.param)
    finalis(
        "transcribe", LAMENT, "-o", folder, "--formats", "csv,json,musicxml,mei,midi,scl,pdf", *STYLES[request.param]
    )
    return folder


@pytest.fixture
def written(out):
    return [float(row["midi"]) for row in table(out / "lament.notes.csv")]


def test_music21_reads_the_written_pitches_and_lengths(out, written):
    notes = music21_notes(music21.converter.parse(out / "lament.musicxml"))
    assert [note.pitch.ps for note in notes] == written
    lengths = [float(row["quarters"]) for row in table(out / "lament.notes.csv")]
    assert [float(note.quarterLength) for note in notes] == pytest.approx(lengths, abs=1e-4)


@pytest.mark.parametrize("suffix", ["mei", "musicxml"])
def test_verovio_reads_the_written_pitches(out, written, suffix):
    toolkit = verovio.toolkit()
    assert toolkit.loadFile(str(out / f"lament.{suffix}"))
    assert "cents" in toolkit.renderToSVG(1)
    mei = toolkit.getMEI()
    ids = [part.split('"')[0] for part in mei.split('<note xml:id="')[1:]]
    struck = [one for one in ids if not any(f'endid="#{one}"' in tie.split(">")[0] for tie in mei.split("<tie ")[1:])]
    toolkit.renderToMIDI()
    # Verovio's MIDI has whole semitones only.
    assert [toolkit.getMIDIValuesForElement(one)["pitch"] for one in struck] == pytest.approx(written, abs=0.5)


def test_musescore_reads_the_written_pitches(out, written):
    program = shutil.which("mscore3") or pytest.skip("MuseScore 3 is not installed")
    environment = {**os.environ, "QT_QPA_PLATFORM": "offscreen"}
    subprocess.run([program, "-o", out / "again.musicxml", out / "lament.musicxml"], env=environment, check=True)
    assert [note.pitch.ps for note in music21_notes(music21.converter.parse(out / "again.musicxml"))] == written


def test_the_schemas_accept_both_formats(out):
    if not SCHEMAS.is_dir():
        pytest.skip("FINALIS_SCHEMAS names no folder with musicxml.xsd and mei-CMN.rng")
    subprocess.run(
        ["xmllint", "--nonet", "--noout", "--schema", SCHEMAS / "musicxml.xsd", out / "lament.musicxml"], check=True
    )
    subprocess.run(["jing", SCHEMAS / "mei-CMN.rng", out / "lament.mei"], check=True)


def test_other_programs_read_each_voice_of_a_trio(tmp_path):
    formats = "csv,musicxml,mei,midi,pdf"
    finalis(
        "transcribe", ROOT / "scores/trio.ogg", "-o", tmp_path, "--voices", "3", "--intervals", "--formats", formats
    )
    rows = table(tmp_path / "trio.notes.csv")
    written = [[float(row["midi"]) for row in rows if row["voice"] == voice] for voice in "123"]
    for suffix in ("musicxml", "mei"):
        parts = music21.converter.parse(tmp_path / f"trio.{suffix}").parts
        assert [[note.pitch.ps for note in music21_notes(part)] for part in parts] == written
        assert len({part.highestTime for part in parts}) == 1
    file = music21.midi.MidiFile()
    file.readstr((tmp_path / "trio.mid").read_bytes())
    struck = [[event.channel for event in track.events if event.isNoteOn()] for track in file.tracks]
    assert struck == [len(notes) * [channel] for channel, notes in enumerate(written, 1)]


def test_midi_sounds_the_measured_pitches(out):
    file = music21.midi.MidiFile()
    file.readstr((out / "lament.mid").read_bytes())
    bend, heard = 0, []
    for event in file.tracks[0].events:
        if event.type == music21.midi.ChannelVoiceMessages.PITCH_BEND:
            bend = ((event.parameter2 << 7 | event.parameter1) - 8192) / 4096
        elif event.isNoteOn():
            heard.append(440 * 2 ** ((event.pitch + bend - 69) / 12))
    assert heard == pytest.approx([float(row["hz"]) for row in table(out / "lament.notes.csv")], rel=1e-4)


def test_music21_reads_our_scala_file(out):
    scale = music21.scale.scala.ScalaData((out / "lament.scl").read_text(encoding="utf-8"))
    scale.parse()
    assert scale.getCentsAboveTonic() == pytest.approx([178, 338, 496, 709, 812, 1008, 1200], abs=10)


def test_text_that_looks_like_code_stays_text(hostile):
    pdf = subprocess.run(["pdftotext", hostile / "lament.pdf", "-"], capture_output=True, text=True, check=True).stdout
    assert pdf.count("#(exit 1)") == 2
    score = music21.converter.parse(hostile / "lament.musicxml")
    assert score.metadata.bestTitle == music21_notes(score)[0].lyric == HOSTILE
    assert "<script>alert" not in (hostile / "lament.html").read_text(encoding="utf-8")


def test_scala_files_of_the_archive_give_music21s_steps():
    paths = sorted((CORPUS / "scale/scala/scl").glob("*.scl"))[::40]
    for path in paths:
        scale = music21.scale.scala.ScalaData(path.read_text(encoding="latin-1"))
        scale.parse()
        ours = json.loads(finalis("scale", path, "--json"))
        assert [*ours["steps"][1:], ours["period"]] == pytest.approx(scale.getCentsAboveTonic(), abs=0.002), path.name


@pytest.mark.parametrize(
    ("name", "number"), [("essenFolksong/kinder0.abc", n) for n in (1, 5, 9, 30)] + [("bach/bwv281.krn", 1)]
)
def test_real_files_give_music21s_notes(name, number, tmp_path):
    path = CORPUS / "corpus" / name
    finalis("convert", path, "--part", str(number), "-o", tmp_path / "notes.csv")
    theirs = music21.converter.parse(path, **({"number": number} if name.endswith("abc") else {})).parts[0]
    ours = [(float(row["midi"]), float(row["quarters"])) for row in table(tmp_path / "notes.csv")]
    assert ours == [(note.pitch.ps, float(note.quarterLength)) for note in music21_notes(theirs)]


def sung_strophes(tune, dice):
    """A synthetic pitch track of three strophes. The second and third each have one note a third higher."""
    notes, rows = list(tune.stripTies().flatten().notesAndRests), []
    pitched = [index for index, note in enumerate(notes) if note.isNote]
    for changed in [None, *dice.sample(pitched[2:-2], 2)]:
        for index, note in enumerate(notes):
            frames = round(70 * note.quarterLength * dice.uniform(0.95, 1.05))
            hz = note.pitch.frequency * 2 ** (4 / 12 * (index == changed) - 1) if note.isNote else 0
            rows += [hz * 2 ** (math.sin(frame / 3) / 100) for frame in range(frames - 5)] + [0] * 5
        rows += [0] * 140
    return "".join(f"{frame / 100},{hz}\n" for frame, hz in enumerate(rows)), len(pitched)


def test_the_strophes_and_variants_of_essen_songs_are_found(tmp_path):
    songs = (CORPUS / "corpus/essenFolksong/ballad30.abc").read_text(encoding="latin-1").split("X:")[1:]
    dice, right = random.Random(1), []
    for song in songs[:48:4]:
        track, count = sung_strophes(music21.converter.parse("X:" + song, format="abc"), dice)
        (tmp_path / "song.csv").write_text(track)
        finalis("transcribe", "song.csv", "-o", "out", "--formats", "json,ly", "--variants", cwd=tmp_path)
        strophes = json.loads((tmp_path / "out/song.json").read_text())["form"]["strophes"]
        variants = (tmp_path / "out/song.ly").read_text().count('"str. ')
        right.append([[one["start"] for one in strophes] == [0, count, 2 * count], variants == 2])
    found, exact = map(sum, zip(*right, strict=True))
    assert found >= 10 and exact >= 8, right


def test_a_score_comes_back_from_musescore_with_exactly_its_changes(tmp_path):
    program = shutil.which("mscore3") or pytest.skip("MuseScore 3 is not installed")
    shutil.copy(LAMENT, tmp_path / "song.flac")
    (tmp_path / "words.txt").write_text(WORDS, encoding="utf-8")
    command = ["transcribe", "song.flac", "--text", "words.txt", "-o", "out", "--formats", "musicxml,csv"]
    finalis(*command, cwd=tmp_path)
    environment = {**os.environ, "QT_QPA_PLATFORM": "offscreen"}
    subprocess.run([program, "-o", "saved.musicxml", "out/song.musicxml"], cwd=tmp_path, env=environment, check=True)
    finalis(*command, "--edited", "saved.musicxml", cwd=tmp_path)
    assert not (tmp_path / "song.flac.corrections.toml").exists()

    score = ElementTree.parse(tmp_path / "saved.musicxml")
    notes = [note for note in score.iter("note") if note.find("pitch") is not None]
    notes[1].find("pitch/step").text = "C"
    notes[0].find("type").text = "quarter"
    notes[0].find("duration").text = score.findtext(".//divisions")
    next(text for text in score.iter("text") if text.text == "lett").text = "volt"
    score.write(tmp_path / "edited.musicxml")
    finalis(*command, "--edited", "edited.musicxml", cwd=tmp_path)
    edits = tomllib.loads((tmp_path / "song.flac.corrections.toml").read_text(encoding="utf-8"))["edits"]
    assert sorted(edit["do"] for edit in edits) == ["spell", "syllable", "value"]
    rows = table(tmp_path / "out/song.notes.csv")
    assert (rows[0]["quarters"], rows[1]["written"], "volt" in [row["text"] for row in rows]) == ("1", "C5", True)
