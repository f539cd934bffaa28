"""Generated scores as we read them, against LilyPond, abc2midi, Verovio, music21 and MuseScore."""

import base64
import json
import os
import random
import shutil
import subprocess

import generated_scores
import music21
import pytest
import verovio
from conftest import finalis, table

SEEDS = range(int(os.environ.get("FINALIS_SEEDS", "30")))


def ours(path):
    """Each note's onset and pitch. All the scores have a quarter a second."""
    finalis("convert", path, "-o", path.with_name(path.name + ".csv"))
    rows = table(path.with_name(path.name + ".csv"))
    return [(float(row["onset"]), float(row["midi"]) + float(row["cents"]) / 100) for row in rows]


def played(data):
    file, notes = music21.midi.MidiFile(), []
    file.readstr(data)
    for track in file.tracks:
        tick, bend = 0, 0
        for event in track.events:
            if event.isDeltaTime():
                tick += event.time
            elif event.type == music21.midi.ChannelVoiceMessages.PITCH_BEND:
                bend = ((event.parameter2 << 7 | event.parameter1) - 8192) / 4096
            elif event.isNoteOn():
                notes.append((tick / file.ticksPerQuarterNote, event.pitch + bend))
    return notes


def read_by_music21(stream):
    return [(float(note.offset), note.pitch.ps) for note in stream.stripTies().flatten().notes]


def assert_same(path, theirs):
    """Times count from the first note."""
    mine = ours(path)
    assert [pitch for _, pitch in mine] == pytest.approx([pitch for _, pitch in theirs], abs=0.02), path
    onsets = [[onset - notes[0][0] for onset, _ in notes] for notes in (mine, theirs)]
    assert onsets[0] == pytest.approx(onsets[1], abs=0.02), path


def generate(folder, extension, generator):
    paths = [folder / f"{seed}.{extension}" for seed in SEEDS]
    for seed, path in zip(SEEDS, paths, strict=True):
        path.write_text(generator(random.Random(seed)), encoding="utf-8")
    return paths


def test_lilypond_is_read_as_lilypond_plays_it(tmp_path):
    paths = generate(tmp_path, "ly", generated_scores.lilypond)
    subprocess.run(["lilypond", "--loglevel=ERROR", *paths], cwd=tmp_path, check=True)
    for path in paths:
        theirs = played(path.with_suffix(".midi").read_bytes())
        # A relative melody can wander off the keys that MIDI has.
        if all(20 < pitch < 108 for _, pitch in theirs):
            assert_same(path, theirs)


def test_abc_is_read_as_abc2midi_plays_it(tmp_path):
    for path in generate(tmp_path, "abc", generated_scores.abc):
        # By default it plays a broken rhythm as two to one.
        path.write_text(path.read_text().replace("K:C\n", "K:C\n%%MIDI ratio 3 1\n", 1))
        subprocess.run(["abc2midi", path, "-silent", "-o", path.with_suffix(".mid")], check=True)
        assert_same(path, played(path.with_suffix(".mid").read_bytes()))


@pytest.mark.parametrize("extension", ["mei", "krn"])
def test_mei_and_kern_are_read_as_verovio_plays_them(tmp_path, extension):
    toolkit = verovio.toolkit()
    for path in generate(tmp_path, extension, generated_scores.mei if extension == "mei" else generated_scores.kern):
        assert toolkit.loadFile(str(path))
        assert_same(path, played(base64.b64decode(toolkit.renderToMIDI())))


@pytest.mark.parametrize(("extension", "signs"), [("musicxml", ("", "#", "-", "~", "`", "#~")), ("mid", ("", "#"))])
def test_what_music21_writes_is_read_as_it_meant(tmp_path, extension, signs):
    for seed in SEEDS:
        melody, path = generated_scores.melody(random.Random(seed), signs), tmp_path / f"{seed}.{extension}"
        melody.write({"mid": "midi"}.get(extension, extension), path)
        assert_same(path, read_by_music21(melody))


def test_musescores_exports_are_read_as_it_plays_them(tmp_path):
    program, jobs = shutil.which("mscore3") or pytest.skip("MuseScore 3 is not installed"), []
    for seed in SEEDS[::3]:
        generated_scores.melody(random.Random(seed)).write("musicxml", tmp_path / f"{seed}.musicxml")
        jobs.append({"in": f"{seed}.musicxml", "out": [f"{seed}.mxl", f"{seed}.mid"]})
    (tmp_path / "jobs.json").write_text(json.dumps(jobs))
    environment = {**os.environ, "QT_QPA_PLATFORM": "offscreen"}
    subprocess.run([program, "-j", "jobs.json"], cwd=tmp_path, env=environment, check=True, capture_output=True)
    for exported, midi in (job["out"] for job in jobs):
        for name in (exported, midi):
            assert_same(tmp_path / name, played((tmp_path / midi).read_bytes()))


def test_the_abc_and_kern_that_we_write_are_read_as_we_meant(tmp_path):
    for seed in SEEDS:
        source = tmp_path / f"{seed}.musicxml"
        generated_scores.melody(random.Random(seed)).write("musicxml", source)
        abc, kern = source.with_suffix(".abc"), source.with_suffix(".krn")
        for written in (abc, kern):
            finalis("convert", source, "-o", written)
            assert_same(source, ours(written))
        subprocess.run(["abc2midi", abc, "-silent", "-o", abc.with_suffix(".mid")], check=True)
        assert_same(source, played(abc.with_suffix(".mid").read_bytes()))
        assert_same(source, read_by_music21(music21.converter.parse(kern)))
        assert_same(source, read_by_music21(music21.converter.parse(abc)))


def test_abc_keeps_its_repeats_and_endings_when_written_again(tmp_path):
    for path in generate(tmp_path, "abc", generated_scores.abc):
        again = path.with_suffix(".again.abc")
        finalis("convert", path, "-o", again)
        subprocess.run(["abc2midi", again, "-silent", "-o", again.with_suffix(".mid")], check=True)
        assert_same(path, played(again.with_suffix(".mid").read_bytes()))
        assert_same(path, ours(again))


@pytest.mark.parametrize("extension", ["abc", "krn"])
def test_a_users_text_stays_text_in_abc_and_kern(tmp_path, hostile, extension):
    written = tmp_path / f"lament.{extension}"
    finalis("convert", hostile / "lament.json", "-o", written)
    finalis("convert", written, "-o", tmp_path / "again.csv")
    first, again = (table(path) for path in (hostile / "lament.notes.csv", tmp_path / "again.csv"))
    assert [(row["midi"], row["quarters"], row["text"]) for row in again] == [
        (row["midi"], row["quarters"], row["text"]) for row in first
    ]
