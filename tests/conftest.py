import csv
import os
import shutil
import subprocess
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

ROOT = Path(__file__).resolve().parent.parent
PROGRAM = Path(os.environ.get("FINALIS", ROOT / "target/debug/finalis")).resolve()
LAMENT = ROOT / "scores/lament.flac"
WORDS = "Jaj, jaj, édes lelkem,\nhová mentél tőlem?\nÜres lett a házam,\nnem szólsz már énhozzám.\n"
HOSTILE = "<script>alert(\"x\")</script> \\x #(exit 1) & 'y'"


def finalis(*words, cwd=None):
    done = subprocess.run([PROGRAM, *words], capture_output=True, text=True, cwd=cwd, check=False)
    assert done.returncode == 0, done.stderr
    assert "LilyPond:" not in done.stderr
    return done.stdout


def table(path):
    with open(path, encoding="utf-8") as file:
        return list(csv.DictReader(file))


@pytest.fixture(scope="session")
def hostile(tmp_path_factory):
    """The lament with a title and a label that look like code."""
    out = tmp_path_factory.mktemp("hostile")
    (out / "labels.txt").write_text(f"0.5\t1.5\t{HOSTILE}\n", encoding="utf-8")
    finalis("transcribe", LAMENT, "-o", out, "--title", HOSTILE, "--segments", out / "labels.txt")
    return out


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
    page, faults = browser.new_page(viewport={"width": 1366, "height": 768}), []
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
