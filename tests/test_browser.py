"""The example book and the workbench in headless Chromium."""

import os
import shutil
import subprocess

import pytest
from conftest import HOSTILE, LAMENT, PROGRAM, ROOT, finalis
from playwright.sync_api import expect, sync_playwright

expect.set_options(timeout=60_000)


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    voice = tmp_path_factory.mktemp("microphone") / "voice.wav"
    subprocess.run(["ffmpeg", "-v", "error", "-i", LAMENT, "-ar", "48000", voice], check=True)
    names = (os.environ.get("CHROMIUM", "chromium"), "chromium-browser", "google-chrome")
    program = next(filter(None, map(shutil.which, names)), None) or pytest.fail("Install Chromium, or set CHROMIUM")
    flags = [
        "--use-fake-ui-for-media-stream",
        "--use-fake-device-for-media-stream",
        f"--use-file-for-fake-audio-capture={voice}",
    ]
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=["--disable-gpu", *flags])


@pytest.fixture
def page(browser):
    """A page that fails its test on any console error, dialog or request to another place."""
    page, faults = browser.new_page(viewport={"width": 1500, "height": 1000}), []
    own = ("file:", "data:", "blob:", "http://127.0.0.1:")
    page.on(
        "console", lambda message: message.type == "error" and "409" not in message.text and faults.append(message.text)
    )
    page.on("pageerror", faults.append)
    page.on("dialog", faults.append)
    page.on("request", lambda request: request.url.startswith(own) or faults.append(request.url))
    yield page
    page.close()
    assert not faults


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
        page.click("[rel=next]")
        page.wait_for_load_state()
        seen.add(page.url.rsplit("/", 1)[1])
        assert page.evaluate("document.documentElement.scrollWidth") <= 375, page.url
    assert seen == {path.name for path in site.glob("*.html")}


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
    expect(page.locator("#found a")).to_have_text(["Lament", "Lament, lower voice"])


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
    expect(page.locator("#score svg")).to_be_visible()
    click_middle(page, page.locator("#score .note").first)
    saves(lambda: page.keyboard.press("s"), "split")
    pitch = page.locator("#degrees input[type=number]").nth(3)
    pitch.fill("358")
    saves(lambda: pitch.press("Enter"), "move-tone")
    saves(page.locator("#degrees input[type=radio]").nth(2).check, '"finalis"')
    saves(page.locator("[data-command=delete]").click, "delete")
    saves(page.locator("#undo").click, "delete", 0)
    page.click("summary:text('Field details')")
    page.fill("#setting-place", "Körösfő")
    saves(lambda: page.press("#setting-place", "Enter"), "Körösfő")
    page.select_option("#format", "musicxml")
    with page.expect_download() as download:
        page.click("#export")
    finalis("transcribe", tmp_path / "lament.flac", "-o", tmp_path / "out", "--formats", "musicxml")
    assert download.value.path().read_bytes() == (tmp_path / "out/lament.musicxml").read_bytes()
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
