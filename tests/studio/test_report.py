"""The report, in a real browser."""

import base64
import subprocess
from io import BytesIO
from pathlib import Path

import numpy as np
import pytest
import soundfile
from playwright.sync_api import expect

import livealign as package
from livealign.reference.sound import open_sound
from livealign.studio import mending, report
from livealign.studio.report_sound import pack_sound
from tests import stage
from tests.stage import RATE, written_time
from tests.studio.pages import Editor, drawn_map
from tests.system import assert_refused, livealign

TAKE = stage.perform(1.0, (0, 16), (32, 48), 3.0, (48, 56), (8, 20))
SECONDS = len(TAKE.audio) / RATE
PIXEL = 0.04  # Seconds, with all of a take in view.


def played_at(beat, part):
    return np.interp(written_time(beat), *TAKE.part(part)[::-1])


@pytest.fixture
def folder(tmp_path):
    """The map says: a wait, 1 to 9 s of the reference, foreign sound, 17 to 27 s, and a tail."""
    TAKE.save(tmp_path / "take.wav")
    doubts = (4, 4.6), (20, 20.6)
    drawn_map(SECONDS, (2, 10, 1), (14, 24, 17), doubts=doubts).save(tmp_path / "map.json")
    return tmp_path


@pytest.fixture
def editor(page, reference_path, folder):
    return Editor(page, folder, reference_path, "take.wav", "--map", "map.json")


def test_the_report_switches_recordings_at_the_same_moment(page, reference_path, folder):
    slow = stage.perform(2.0, (0, stage.BEATS), speed=0.8)
    odd = folder / "<img src=x onerror=throw(1)>.wav"
    soundfile.write(odd, np.outer(slow.audio, (1, 0.5, 0)), RATE)
    stage_log = "--input", "take.wav", "--fast", "--log", "log.csv"
    livealign("follow", reference_path, *stage_log, cwd=folder)
    fetched = []
    page.on("request", lambda request: fetched.append(request.url))
    editor = Editor(page, folder, reference_path, "take.wav", odd, "--log", "log.csv")
    expect(page.locator("tr.cut, tr.pause, tr.repeat")).to_have_count(3)
    expect(page.get_by_role("img", name="Live position minus")).to_be_visible()
    editor.click("reference", written_time(40))
    page.keyboard.press("3")
    expect(page.locator("h2")).to_have_text(odd.name)
    assert editor.cursor() == pytest.approx(
        np.interp(written_time(40), *slow.part(0)[::-1]), abs=0.1
    )
    page.keyboard.press("2")
    assert editor.cursor() == pytest.approx(played_at(40, 1), abs=0.1)
    editor.press("Play")
    page.wait_for_function(
        f"document.querySelectorAll('audio')[1].currentTime > {played_at(41, 1)}"
    )
    page.keyboard.press("1")
    assert written_time(40.8) < editor.hear(0) < written_time(48)
    assert all(url.startswith(("file:", "blob:", "data:")) for url in fetched)


def test_a_wrong_map_is_mended_with_one_anchor(page, tmp_path):
    """The reference has one verse twice, so only the editor can know which was played."""
    verse, bridge = (stage.render(stage.score(stage.other_notes(seed, 6))) for seed in (1, 2))
    soundfile.write(tmp_path / "song.wav", np.concatenate([verse, bridge, verse]), RATE)
    take = stage.perform(1.0, (0, 24), notes=stage.other_notes(1, 6))
    take.save(tmp_path / "my take.wav")
    livealign("align", "song.wav", "my take.wav", "-o", "map.json", cwd=tmp_path)

    def errors(truth):
        mapped = package.Alignment.load(tmp_path / "map.json").to_reference(take.live_times)
        return np.nan_to_num(np.abs(mapped - truth), nan=np.inf)

    verses = take.reference_times, take.reference_times + (len(verse) + len(bridge)) / RATE
    truth = max(verses, key=lambda each: np.median(errors(each)))
    assert np.median(errors(truth)) > 10
    editor = Editor(page, tmp_path, "song.wav", "my take.wav", "--map", "map.json")
    editor.add_anchor(take.live_times[10], truth[10])
    editor.save()
    editor.run_command()
    assert np.mean(errors(truth) < 0.1) > 0.9

    again = "--map", "map.json", "--anchors", "anchors-map.csv"
    assert (
        Editor(page, tmp_path, "song.wav", "my take.wav", *again).rows("anchors")[0][2] == "on it"
    )


def test_it_zooms_and_pans_by_wheel_button_key_and_drag(editor, page):
    def span():
        return np.ptp(editor.shown("take"))

    assert editor.shown("take") == pytest.approx((0, SECONDS), abs=0.01)
    page.mouse.move(*(pointer := editor.point("take", 18)))
    page.mouse.wheel(0, -750)
    page.wait_for_function("document.getElementById('take').dataset.start > 0")
    assert span() < 5
    assert editor.point("take", 18) == pytest.approx(pointer, abs=10)
    assert editor.point("reference", 21)[0] == pytest.approx(pointer[0], abs=10)
    start = editor.shown("take")[0]
    editor.drag("take", 18, 17)
    assert editor.shown("take")[0] == pytest.approx(start + 1, abs=0.02)
    page.keyboard.press("ArrowLeft")
    assert editor.shown("take")[0] == pytest.approx(start + 1 - span() / 4, abs=0.02)
    for _ in range(8):
        page.keyboard.press("+")
    assert span() == pytest.approx(0.25)
    editor.press("Zoom out")
    assert span() == pytest.approx(0.5)
    editor.press("All")
    assert editor.shown("take") == pytest.approx((0, SECONDS), abs=0.01)


def test_a_sound_is_drawn_and_heard_at_its_true_time(page, reference_path, folder):
    audio = np.zeros(len(TAKE.audio))
    audio[5 * RATE : 6 * RATE] = 0.5 * np.sin(np.arange(RATE) / 3)
    soundfile.write(folder / "take.wav", audio, RATE)
    packed = pack_sound(open_sound(folder / "take.wav"), lambda _: None)
    heard, rate = soundfile.read(BytesIO(base64.b64decode(packed.opus)))
    assert np.argmax(np.abs(heard) > 0.2) / rate == pytest.approx(5, abs=0.002)

    editor = Editor(page, folder, reference_path, "take.wav", "--map", "map.json")
    editor.click("take", 5)
    for _ in range(6):
        page.keyboard.press("+")
    editor.cursor()
    share = page.locator("#take canvas").evaluate(
        """canvas => {
            const row = canvas.getContext("2d").getImageData(0, 40, canvas.width, 1).data;
            return row.findIndex((value, n) => n % 4 === 0 && value < 128) / row.length;
        }"""
    )
    assert np.interp(share, (0, 1), editor.shown("take")) == pytest.approx(5, abs=0.005)


def test_a_doubt_is_shown_and_played_in_both_recordings(editor, page):
    assert [row[0] for row in editor.rows("doubts")] == ["0:04.0 to 0:04.6", "0:20.0 to 0:20.6"]
    editor.press("0:20.0 to 0:20.6")
    assert 19.4 < editor.hear(1) < 21.2
    for lane, middle in (("take", 20.3), ("reference", 23.3)):
        assert editor.shown(lane) == pytest.approx((middle - 1.8, middle + 1.8), abs=0.05)
    assert 22.4 < editor.hear(0) < 24.2
    page.keyboard.press("p")
    assert editor.cursor() == 4


def test_a_moment_with_no_counterpart_is_not_given_one(editor, page):
    for lane, seconds in (("take", 1), ("take", 12), ("take", 26), ("reference", 13)):
        editor.click(lane, seconds)
        page.keyboard.press("1" if lane == "take" else "2")
        expect(page.get_by_role("status")).to_contain_text("No counterpart")
        expect(page.locator("#clock")).to_contain_text("not in the")
        assert editor.cursor() == pytest.approx(seconds, abs=PIXEL)


def test_anchors_are_dragged_deleted_and_kept_apart(page, reference_path, folder):
    (folder / "pins.csv").write_text("live_time,reference_time\n0:05.0,4\n16,19\n22,25\n")
    given = "--map", "map.json", "--anchors", "pins.csv"
    editor = Editor(page, folder, reference_path, "take.wav", *given)
    editor.drag("take", 5, 6)
    editor.drag("reference", 19, 18)
    editor.click("take", 22)
    page.keyboard.press("Delete")
    assert editor.save() == pytest.approx(np.array([(6, 4), (16, 18)]), abs=PIXEL)
    assert editor.command()[-4:] == ["--anchors", "pins.csv", "--output", "map.json"]

    editor.click("take", 6)
    page.keyboard.press("Shift+ArrowRight")
    page.keyboard.press("a")
    expect(page.get_by_role("status")).to_contain_text("0.1 s apart")
    editor.drag("take", 16, 6.03)
    assert np.diff(editor.save()[:, 0]) >= 0.1
    page.keyboard.press("Control+z")
    editor.press("Undo")
    assert editor.save()[:, 0] == pytest.approx([6, 16, 22], abs=PIXEL)

    for _ in range(3):
        page.get_by_role("button", name="Delete").first.click()
    assert "--anchors" not in editor.command()


def test_both_cursors_are_heard_in_turn_and_stay(editor, page):
    editor.click("take", 12)
    editor.click("reference", 30)
    editor.press("Hear both cursors")
    assert 11.9 < editor.hear(1) < 13.6
    assert 29.9 < editor.hear(0) < 31.6
    editor.press("Add anchor")
    assert editor.save() == pytest.approx(np.array([(12, 30)]), abs=PIXEL)


def test_the_command_gives_a_shell_each_name_whole():
    take = Path("-it's $(echo a) `b`; <c>.wav")
    plan = mending.plan_mending(
        Path("a b.wav"),
        take,
        {"--channel": 2, "--track": None},
        anchors=mending.NO_ANCHORS,
        anchors_path=Path("*.csv"),
        output=Path("~.json"),
    )
    shell = subprocess.run(["sh", "-c", f"printf '%s\\n' {plan.command}"], capture_output=True)
    words = "a b.wav", f"./{take}", "--channel", "2", "--anchors", "*.csv", "--output", "~.json"
    assert shell.stdout.decode().splitlines() == ["livealign", "align", *words]
    assert mending.join_command(["align", "R&B.wav"], system="nt") == 'align "R&B.wav"'


@pytest.mark.parametrize(
    ("alignment", "words"),
    [
        (drawn_map(SECONDS + 5, (2, 10, 1)), "of take.wav, which is only"),
        (drawn_map(SECONDS, (2, 10, 60)), "reference.flac, which is only"),
        (drawn_map(SECONDS - 5, (2, 10, 1)), "is the map of a take of"),
    ],
)
def test_a_map_of_other_recordings_is_refused(reference_path, folder, alignment, words):
    alignment.save(folder / "other.csv")
    arguments = reference_path, "take.wav", "--map", "other.csv", "-o", "r.html"
    assert_refused(livealign("report", *arguments, cwd=folder), "other.csv", words)
    assert not (folder / "r.html").exists()


@pytest.mark.parametrize(("rows", "words"), [("99,1", "past the end"), ("5,1\n5.05,2", "0.1 s")])
def test_anchors_that_align_would_refuse_are_refused(reference_path, folder, rows, words):
    (folder / "pins.csv").write_text(f"live_time,reference_time\n{rows}\n")
    arguments = reference_path, "take.wav", "--anchors", "pins.csv", "-o", "r.html"
    assert_refused(livealign("report", *arguments, cwd=folder), "pins.csv", words)


def test_a_table_made_by_hand_opens_and_is_not_written_over(page, reference_path, folder):
    (folder / "mine.csv").write_text("live_time,reference_time\n0,1\n10,11\n")
    editor = Editor(page, folder, reference_path, "take.wav", "--map", "mine.csv")
    editor.click("take", 5)
    page.keyboard.press("1")
    assert editor.cursor() == pytest.approx(6, abs=PIXEL)
    editor.press("Add anchor")
    assert editor.command()[-1] == "mine.json"


def test_too_much_sound_is_refused_with_a_remedy(reference_path, folder, monkeypatch):
    monkeypatch.setattr(report, "MAX_REPORT_HOURS", 0.01)
    result = livealign("report", reference_path, "take.wav", "-o", "r.html", cwd=folder)
    assert_refused(result, "Give fewer takes or maps")
