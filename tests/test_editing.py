"""That the workbench loses no work, and that correcting in it is quick."""

import shutil
import subprocess

import pytest
from conftest import LAMENT, PROGRAM, ROOT
from playwright.sync_api import expect


@pytest.fixture
def restart(tmp_path, page):
    """Kills the server, if one runs, and opens the page of a new one."""
    servers = []

    def stop():
        page.goto("about:blank")
        for server in servers:
            server.kill()
            server.communicate()
        servers.clear()

    def start():
        stop()
        servers.append(subprocess.Popen([PROGRAM, "serve", tmp_path], stdout=subprocess.PIPE, text=True))
        page.goto(servers[0].stdout.readline().strip())

    yield start
    stop()


def saves(page, act):
    with page.expect_response(lambda response: "/corrections" in response.url):
        act()
    expect(page.locator("#status")).to_have_text("Saved.")


def sing(path, tune, length=0.5):
    """A synthetic pitch track of semitones above 220 Hz; None is a breath."""
    frames = round(100 * length)
    pitches = [
        0 if step is None or at >= frames - 6 else 220 * 2 ** (step / 12) for step in tune for at in range(frames)
    ]
    path.write_text("".join(f"{frame / 100},{hz}\n" for frame, hz in enumerate(pitches)), encoding="utf-8")


def open_track(page, restart):
    restart()
    page.select_option("#recording", "song.csv")
    expect(page.locator("#score .note").first).to_be_visible()


def click_note(page, second):
    """Of the engraved score, whose notes are not drawn in order of time."""
    sounds = "(heads, time) => heads.findIndex((head) => head.dataset.on <= time && time < head.dataset.off)"
    page.wait_for_function(f"time => ({sounds})([...document.querySelectorAll('#score .note')], time) >= 0", arg=second)
    expect(page.locator("#engraving")).to_be_empty()
    heads = page.locator("#score .note")
    heads.nth(heads.evaluate_all(sounds, second)).click(force=True)


def exported(page, kind):
    page.select_option("#format", kind)
    with page.expect_download() as download:
        page.click("#export")
    return download.value.path().read_text(encoding="utf-8")


def test_typing_and_the_open_item_outlive_a_reload_and_a_killed_server(page, restart, tmp_path):
    shutil.copy(ROOT / "scores/tape.ogg", tmp_path)
    restart()
    page.locator("#standings tr", has_text="tape.ogg, item 2").get_by_role("button").click()
    page.click("#tab-words")
    page.locator("#text").press_sequentially("Jaj, jaj")
    expect(page.locator("#status")).to_have_text("Your typing is kept.")
    page.reload()
    expect(page.locator("#text")).to_have_value("Jaj, jaj")
    page.click("#tab-book")
    page.click("#add-chapter")
    page.click("text=Write with a preview")
    page.keyboard.type("So *far*")
    expect(page.locator("#preview em")).to_have_text("far")
    expect(page.locator("#status")).to_have_text("Your typing is kept.")
    restart()
    expect(page.locator("#items")).to_have_value("2")
    expect(page.locator("#text")).to_have_value("Jaj, jaj")
    page.click("#tab-book")
    expect(page.locator("#book-parts textarea")).to_have_value("So *far*")


def test_a_score_for_comparing_leaves_the_original_and_stored_figures_open(page, restart, tmp_path):
    for path in (LAMENT, ROOT / "scores/lament.abc"):
        shutil.copy(path, tmp_path)
    shutil.copy(ROOT / "tests/data/format-3/workbench.json", tmp_path / ".finalis-workbench.json")
    restart()
    saves(page, lambda: page.select_option("#original", "lament.abc"))
    other = {"name": "other.abc", "mimeType": "text/plain", "buffer": b"X:1\nK:C\nCDEF GABc|"}
    page.set_input_files("#add", other)
    expect(page.get_by_label("other.abc", exact=True)).to_be_checked()
    restart()
    expect(page.locator("#original")).to_have_value("lament.abc")
    page.click("#tab-figure")
    page.click("text=For the article")
    expect(page.locator("#excerpt")).to_have_value("0:01-0:05")


def test_one_correction_and_one_confirmation_mend_four_strophes(page, restart, tmp_path):
    wrong = [0, 2, 4, 5, 7, 9, 7, 4, 5, 2, 4, 0, None, None]
    sing(tmp_path / "song.csv", 4 * wrong)
    open_track(page, restart)
    click_note(page, 3.7)
    saves(page, lambda: page.keyboard.press("ArrowDown"))
    expect(page.locator("#repeats")).to_contain_text("3 more times")
    saves(page, page.locator("#everywhere").click)
    right = [0, 2, 4, 5, 7, 9, 7, 2, 5, 2, 4, 0]
    found = [float(row.split(",")[2]) for row in exported(page, "csv").splitlines()[1:]]
    assert found == pytest.approx([220 * 2 ** (step / 12) for step in 4 * right], abs=1)
    page.click("#tab-edits")
    saves(page, page.locator("#edits >> text=Take back").first.click)
    expect(page.locator("#edits tr")).to_have_count(3)


def test_a_degree_that_nobody_sang_is_the_editors_and_two_degrees_merge(page, restart, tmp_path):
    sing(tmp_path / "song.csv", [0, 2, 4, 5, 7, 5, 4, 2, 0])
    open_track(page, restart)
    click_note(page, 2.2)
    saves(page, lambda: page.keyboard.press("ArrowUp"))
    expect(page.locator("#degrees tbody tr").first).to_contain_text("editor's")
    assert "not measured" in exported(page, "ly")
    count = page.locator("#degrees tbody tr").count()
    saves(page, page.locator("#degrees tbody tr", has_text="↓").nth(count - 4).get_by_text("↓").click)
    expect(page.locator("#degrees tbody tr")).to_have_count(count - 1)


def test_values_follow_given_beats_and_a_change_stays_in_its_bar(page, restart, tmp_path):
    sing(tmp_path / "song.csv", 2 * [0, 2, 4, 5, 7, 9, 7, 4, 5, 2, 4, 0])
    beats = f'{{ do = "beats", times = {list(range(13))}, in-bar = 2 }}'
    (tmp_path / "song.csv.corrections.toml").write_text(
        f'format = 3\nedits = [{beats}]\nsettings.meter = "2/4"', encoding="utf-8"
    )
    open_track(page, restart)

    def written():
        notes = page.request.get(page.url.split("#")[0].replace("/?", "/view?file=song.csv&")).json()["view"]["notes"]
        return [note["written"]["position"] for note in notes]

    assert written() == [eighth / 2 for eighth in range(24)]
    click_note(page, 2.2)
    saves(page, lambda: page.select_option("#value", "0.75"))
    assert written() == [2.75 if eighth == 5 else eighth / 2 for eighth in range(24)]


def test_a_score_goes_to_a_notation_program_and_back(page, restart, tmp_path):
    sing(tmp_path / "song.csv", [0, 2, 4, 5, 7, 5, 4, 2, 0])
    open_track(page, restart)
    page.click("#tab-edits")
    with page.expect_download() as download:
        page.click("#to-edit")
    edited = download.value.path().read_bytes().replace(b"</note>", b"<notations><fermata/></notations></note>", 1)
    back = {"name": download.value.suggested_filename, "mimeType": "text/xml", "buffer": edited}
    saves(page, lambda: page.set_input_files("#add", back))
    expect(page.locator("#edits")).to_contain_text("Fermata added")


def test_a_note_is_corrected_in_its_own_voice_and_moved_to_another(page, restart, tmp_path):
    shutil.copy(ROOT / "scores/trio.ogg", tmp_path)
    (tmp_path / "trio.ogg.corrections.toml").write_text("format = 3\nsettings.voices = 3", encoding="utf-8")
    restart()
    page.select_option("#recording", "trio.ogg")

    def counts():
        voices = [row.rsplit(",", 1)[1] for row in exported(page, "csv").splitlines()[1:]]
        return [voices.count(number) for number in "123"]

    top, middle, bass = counts()
    # The middle voice begins alone.
    click_note(page, 0.8)
    expect(page.locator("#voice")).to_have_value("2")
    saves(page, lambda: page.select_option("#to-voice", "1"))
    expect(page.locator("#voice")).to_have_value("1")
    assert counts() == [top + 1, middle - 1, bass]
    click_note(page, 1.4)
    saves(page, lambda: page.keyboard.press("Delete"))
    restart()
    page.click("#tab-edits")
    expect(page.locator("#edits")).to_contain_text("Note deleted, in voice 2")
    assert counts() == [top + 1, middle - 2, bass]


def test_a_figure_that_is_cut_off_says_so(page, restart, tmp_path):
    sing(tmp_path / "song.csv", [0, 2, 4, 5, 7, 5, 4, 2, 0])
    word = f'{{ do = "syllable", at = 1.2, text = "{90 * "m"}" }}'
    (tmp_path / "song.csv.corrections.toml").write_text(f"format = 3\nedits = [{word}]", encoding="utf-8")
    open_track(page, restart)
    page.click("#tab-figure")
    expect(page.locator("#figure-panel")).to_contain_text("cut off")
