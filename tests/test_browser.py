"""The example book and the workbench in headless Chromium."""

import base64
import re
import shutil
import subprocess

import pytest
from conftest import HOSTILE, LAMENT, PROGRAM, ROOT, WORDS, finalis
from playwright.sync_api import expect


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    finalis("book", ROOT / "book", "-o", folder)
    return folder


@pytest.fixture
def workbench(tmp_path, page):
    shutil.copy(LAMENT, tmp_path)
    with subprocess.Popen([PROGRAM, "serve", tmp_path], stdout=subprocess.PIPE, text=True) as server:
        yield server.stdout.readline().strip()
        # Or the page would still be asking for its score when the server goes.
        page.goto("about:blank")
        server.kill()


def click_middle(page, element):
    element.scroll_into_view_if_needed()
    box = element.bounding_box()
    page.mouse.click(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)


def test_every_page_is_reached_by_next_and_fits_a_phone(page, site):
    page.set_viewport_size({"width": 375, "height": 700})
    page.goto((site / "index.html").as_uri())
    seen = {"index.html"}
    while page.locator("[rel=next]").count():
        with page.expect_navigation():
            page.keyboard.press("n")
        seen.add(page.url.rsplit("/", 1)[1])
        assert page.evaluate("document.documentElement.scrollWidth") <= 375, page.url
        assert all(line.get_attribute("width") == "96.00mm" for line in page.locator(".score > svg").all())
    assert seen == {path.name for path in site.glob("*.html")} - {"print.html"}


def test_a_click_on_a_note_seeks_to_it_and_the_light_follows(page, site):
    page.goto((site / "lower.html").as_uri())
    heads = page.locator(".score .note")
    onset, offset = (float(heads.nth(9).get_attribute(name)) for name in ("data-on", "data-off"))
    click_middle(page, heads.nth(9))
    expect(heads.nth(9)).to_have_class("note lit")
    assert onset - 0.01 <= page.evaluate("document.querySelector('audio').currentTime") <= offset + 0.3
    expect(page.locator("[name=play]")).to_have_text("Play")
    page.select_option("[name=speed]", "0.75")
    page.click("[name=play]")
    page.wait_for_function("Number(document.querySelector('.score .lit')?.dataset.on) > " + str(offset + 1))
    assert page.evaluate("(audio => [audio.playbackRate, audio.preservesPitch])(document.querySelector('audio'))") == [
        0.75,
        True,
    ]


def test_the_synthesized_notes_play_and_loop_without_the_recording(page, site):
    page.goto((site / "lament.html").as_uri())
    page.select_option("[name=source]", "tempered")
    page.select_option("[name=loop]", index=2)
    start = page.input_value("[name=loop]").split()[0]
    page.click("[name=play]")
    for place in (f"> {start} + 2", f"< {start} + 1"):
        page.wait_for_function(f"Number(document.querySelector('.strip .lit')?.dataset.on) {place}")
    assert page.evaluate("document.querySelector('audio').paused")


def test_search_finds_words_without_their_accents(page, site):
    page.goto((site / "index.html").as_uri())
    page.fill("#search", "hazam")
    expect(page.locator("#found a")).to_have_text(["Lament, lower voice", "Lament"])


def test_listen_plays_a_figure_in_place(page, site):
    page.goto((site / "scale.html").as_uri())
    page.click("button.listen")
    expect(page.locator("figure .note.lit")).to_be_visible()
    assert page.url.endswith("scale.html") and not page.evaluate("document.querySelector('audio').paused")


def test_the_printed_contents_give_the_right_pages(site):
    text = subprocess.run(["pdftotext", "-layout", site / "book.pdf", "-"], capture_output=True, text=True, check=True)
    pages = text.stdout.split("\f")
    entries = re.findall(r"^\s*(\S.*?)\s{3,}(\d+)$", pages[0], re.M)
    assert len(entries) == 7
    for title, number in entries:
        assert title in [line.strip() for line in pages[int(number) - 1].splitlines()], title


def test_a_hostile_title_is_shown_as_text(page, hostile):
    page.goto((hostile / "lament.html").as_uri())
    expect(page.locator("h1")).to_have_text(HOSTILE)


def test_corrections_in_the_workbench_give_the_score_of_the_command_line(page, workbench, tmp_path):
    saved = tmp_path / "lament.flac.corrections.toml"

    def saves(act, word, count=1):
        with page.expect_response(lambda response: "/corrections" in response.url):
            act()
        expect(page.locator("#status")).to_have_text("Saved.")
        assert saved.read_text(encoding="utf-8").count(word) == count

    page.goto(workbench)
    page.select_option("#recording", "lament.flac")
    expect(page.locator("#score .note").first).to_be_visible()
    click_middle(page, page.locator("#score .note").first)
    saves(lambda: page.keyboard.press("s"), "split")
    pitch = page.locator("#degrees input[type=number]").nth(3)
    pitch.fill("358")
    saves(lambda: pitch.press("Enter"), "move-tone")
    saves(page.locator("#degrees input[type=radio]").nth(2).check, '"finalis"')
    saves(page.locator("[data-command=delete]").click, "delete")
    for label in ("Pause", "Play"):
        page.keyboard.press(" ")
        expect(page.locator("#play")).to_have_text(label)
    saves(page.locator("#undo").click, "delete", 0)
    page.click("#tab-settings")
    page.click("summary:text('Field details')")
    page.fill("#setting-place", "Körösfő")
    saves(lambda: page.press("#setting-place", "Enter"), "Körösfő")
    page.select_option("#format", "musicxml")
    with page.expect_download() as download:
        page.click("#export")
    finalis("transcribe", tmp_path / "lament.flac", "-o", tmp_path / "out", "--formats", "musicxml")
    assert download.value.path().read_bytes() == (tmp_path / "out/lament.musicxml").read_bytes()
    page.locator("#score > div").last.scroll_into_view_if_needed()
    expect(page.locator("#score")).to_contain_text("Edited: 3 corrections")
    assert (tmp_path / "lament.flac").read_bytes() == LAMENT.read_bytes()


def test_a_stale_tab_is_told_and_reloaded(page, workbench, tmp_path):
    page.goto(f"{workbench}#lament.flac")
    expect(page.locator("#degrees tbody tr").first).to_be_visible()
    theirs = 'format = 1\nedits = [{ do = "split", at = 1.0 }]\n'
    (tmp_path / "lament.flac.corrections.toml").write_text(theirs, encoding="utf-8")
    page.locator("#degrees input[type=radio]").first.click()
    expect(page.locator("#status")).to_contain_text("another tab")
    assert (tmp_path / "lament.flac.corrections.toml").read_text(encoding="utf-8") == theirs


def test_added_files_are_opened_by_their_kind(page, workbench):
    page.goto(workbench)
    page.set_input_files(
        "#add", [ROOT / "scores" / name for name in ("lament.abc", "lament-lower.ogg", "lament-lower.words.csv")]
    )
    expect(page.locator("#findings")).to_contain_text("each written pitch as sung")
    expect(page.locator("#segments")).to_have_value("lament-lower.words.csv")


def test_the_microphone_is_heard_against_the_scale_and_recorded(page, workbench, tmp_path):
    page.goto(f"{workbench}#lament.flac")
    expect(page.locator("#degrees tbody tr").first).to_be_visible()
    page.click("#microphone")
    page.click("#record")
    page.fill("#live-c", "298.7")
    page.press("#live-c", "Enter")
    expect(page.locator("#live-pitch")).to_contain_text("d″")
    # The lament has a neutral third, and its third verse rests on the tonic.
    expect(page.locator("#live-maqam")).to_contain_text("Maqam: rast")
    page.click("#record")
    expect(page.locator("#status")).to_contain_text("notes.")
    expect(page.locator("#recording")).not_to_have_value("lament.flac")
    assert len(list(tmp_path.glob("take-*.wav"))) == 1


def test_from_a_dropped_tape_to_a_book_with_no_terminal(page, workbench, tmp_path):
    def saves(act, route="/corrections"):
        with page.expect_response(lambda response: route in response.url and response.request.method == "POST"):
            act()
        expect(page.locator("#status")).to_have_text("Saved.")

    def types(field, text, route="/corrections"):
        field.fill(text)
        saves(field.blur, route)

    page.goto(workbench)
    drop = """(sound) => {
        const dataTransfer = new DataTransfer();
        dataTransfer.items.add(new File([Uint8Array.from(atob(sound), (sign) => sign.charCodeAt(0))], "tape.ogg"));
        document.dispatchEvent(new DragEvent("drop", { dataTransfer }));
    }"""
    page.evaluate(drop, base64.b64encode((ROOT / "scores/tape.ogg").read_bytes()).decode())
    page.click("text=Open the first item")
    expect(page.locator("#items")).to_have_value("1")
    page.get_by_label("Title of item 2").fill("Her brother's")
    saves(page.get_by_label("Title of item 1").click)
    page.keyboard.type("Lament")
    saves(lambda: page.keyboard.press("Enter"))
    expect(page.locator("#items option")).to_have_text(["The whole tape", "Item 1: Lament", "Item 2: Her brother's"])
    assert page.evaluate("[document.documentElement.scrollWidth, document.documentElement.scrollHeight]") == [1366, 768]

    page.click("#tab-words")
    saves(lambda: page.set_input_files("#add", {"name": "a.txt", "mimeType": "text/plain", "buffer": WORDS.encode()}))
    expect(page.locator("#score")).to_contain_text("lel")
    click_middle(page, page.locator("#score .note[data-on^='15.2']"))
    page.locator("#text").evaluate("(field) => field.setSelectionRange(11, 11)")
    saves(page.locator("#pin").click)
    expect(page.locator("#text")).to_have_value(re.compile(r"^Jaj, jaj, @0:15\.\d\d édes"))
    saves(lambda: page.keyboard.press("ArrowDown"))
    page.click("#tab-marks")
    types(page.locator("#mark-remark"), "sobbing")
    expect(page.locator("#score")).to_contain_text("sobbing")

    page.click("#tab-figure")
    page.fill("#excerpt", "verse 1")
    with page.expect_download() as download:
        page.click("[data-figure=pdf]")
    figure = subprocess.run(["pdftotext", "-bbox", download.value.path(), "-"], capture_output=True, text=True).stdout
    assert 'width="238.' in figure and "sobbing" in figure and "lett" not in figure
    expect(page.locator("#caption")).to_have_value(re.compile("^Caption: Lament, 0:13"))

    page.click("#tab-compare")
    page.check("#compared >> text=lament.flac")
    page.check("#compared >> text=tape.ogg, item 1")
    page.click("#compare")
    expect(page.locator("dialog svg").first).to_be_visible()
    page.keyboard.press("Escape")

    page.click("#tab-book")
    saves(page.locator("#add-recording").click, "/book")
    types(page.locator("#book-parts [name=credit]"), "A synthetic voice", "/book")
    saves(page.locator("#add-chapter").click, "/book")
    types(page.locator("#book-parts [name=title]").last, "Week one", "/book")
    types(page.locator("#book-parts textarea"), "{{score tape-01 0:13 0:18 | The first verse}}", "/book")
    saves(page.get_by_title("Earlier").last.click, "/book")
    page.click("#build")
    with page.expect_popup(timeout=180_000) as opened:
        page.click("#open-book", timeout=180_000)
    book = opened.value
    book.click("[rel=next]")
    expect(book.locator("h1")).to_have_text("Week one")
    expect(book.locator("figure")).to_contain_text(re.compile("sobbing.*The first verse.*A synthetic voice", re.S))
    book.click("button.listen")
    expect(book.locator("figure .note.lit")).to_be_visible()
    book.close()
    assert (tmp_path / "site/book.pdf").exists()
    page.click("#quit")
    expect(page.locator("body")).to_contain_text("your work is saved")
