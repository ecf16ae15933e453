"""The README's walk-through, as it is written but for its two ports."""

import re
import shlex
import subprocess
import sys
from pathlib import Path

from livealign import read_labels
from tests.system import livealign, start_livealign

README = (Path(__file__).parent.parent / "README.md").read_text("utf-8")
STEPS = README[README.index("## A first show") : README.index("## Figures")]


def follow_with_the_text_open(words, folder, page):
    """Return each text that the screen has shown."""
    show = start_livealign(*words, cwd=folder, stdin=subprocess.DEVNULL)
    page.goto(re.search(r"monitor is at (\S+)", show.said)[1] + "text")
    shown = {}
    while show.poll() is None:
        shown |= dict.fromkeys(filter(None, page.inner_text("body").splitlines()))
        page.wait_for_timeout(300)
    said = show.communicate()[1]
    assert show.returncode == 0, said
    return list(shown)


def test_a_newcomer_gets_from_a_recording_to_a_screen_a_desk_and_a_report(tmp_path, receiver, page):
    folder = tmp_path
    for prose, language, block in re.findall(r"(.*?)```(\w+)\n(.*?)```", STEPS, re.DOTALL):
        if language == "python":
            printed = subprocess.check_output([sys.executable, "-c", block], cwd=folder, text=True)
        elif language != "sh":
            text = block.replace("8080", "0").replace("8000", str(receiver.port))
            (folder / re.search(rf"as `(\w+\.{language})`", prose)[1]).write_text(text)
        for program, *words in map(shlex.split, block.splitlines() if language == "sh" else ()):
            if program == "cd":
                folder /= words[0]
            elif words[0] == "follow":
                shown = follow_with_the_text_open(words, folder, page)
            else:
                result = livealign(*words, cwd=folder)
                assert result.returncode == 0, result.stderr

    texts = [label.text for label in read_labels(folder / "song.csv")]
    assert [each for each in shown if each in texts][-3:] == texts[1:]  # The page may open late.
    fired = [packet.split(b"\0")[0].decode() for _, packet in receiver.packets]
    assert fired == [f"/eos/cue/1/{number}/fire" for number in (1, 2, 2.5, 3)]
    page.goto((folder / "report.html").as_uri())
    assert len(re.findall(r"\d+ ms (?:late|early)", page.inner_text("body"))) >= len(texts)
    assert float(printed.split()[-1]) > 30
    assert [label.text for label in read_labels(folder / "take.srt")] == texts
