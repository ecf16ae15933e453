"""A report in a browser, worked as an editor would, and maps that are drawn by hand."""

import re
import shlex

import numpy as np

from livealign import Alignment
from tests.system import livealign


def drawn_map(seconds, *stretches, start=0.0, doubts=(), piece=None):
    """Each stretch is `(live start, live end, reference start)`, at the reference's own tempo."""
    live = np.arange(round(100 * start), round(100 * seconds)) / 100
    place, state = np.full(len(live), float(stretches[0][2])), np.full(len(live), "searching")
    jumps, confidence = [], np.ones(len(live))
    for first, last, entry in stretches:
        row = int(np.searchsorted(live, first))
        jumps += [row] if row and abs(place[row - 1] - entry) > 0.1 else []
        place[row:] = entry + live[row:].clip(None, last) - first
        state[(live >= first) & (live < last)] = "following"
    state[live < stretches[0][0]], state[live >= stretches[-1][1]] = "waiting", "ended"
    for first, last in doubts:
        confidence[(live >= first) & (live <= last)] = 0.1
    return Alignment(
        live_time=live,
        reference_time=place,
        tempo=np.ones(len(live)),
        confidence=confidence,
        state=state,
        jump_rows=np.array(jumps, int),
        piece=piece,
    )


class Editor:
    """Writes a report and opens it. A lane is "take" or "reference"."""

    def __init__(self, page, folder, *arguments):
        self.page, self.folder = page, folder
        result = livealign("report", *arguments, "-o", "report.html", cwd=folder)
        assert result.returncode == 0, result.stderr
        page.goto((folder / "report.html").as_uri())
        page.wait_for_function("[...document.querySelectorAll('audio')].every(a => a.readyState)")

    def shown(self, lane):
        return tuple(
            float(self.page.get_attribute(f"#{lane}", f"data-{x}")) for x in ("start", "end")
        )

    def point(self, lane, seconds):
        (start, end), box = self.shown(lane), self.page.locator(f"#{lane}").bounding_box()
        assert start <= seconds <= end
        return box["x"] + box["width"] * (seconds - start) / (end - start), box["y"] + 50

    def click(self, lane, seconds):
        self.page.mouse.click(*self.point(lane, seconds))

    def drag(self, lane, start, end):
        target = self.point(lane, end)
        self.page.mouse.move(*self.point(lane, start))
        self.page.mouse.down()
        self.page.mouse.move(*target, steps=3)
        self.page.mouse.up()

    def press(self, name):
        self.page.get_by_role("button", name=name, exact=True).click()

    def add_anchor(self, live, reference):
        self.click("take", live)
        self.click("reference", reference)
        self.press("Add anchor")

    def cursor(self):
        """Return where the cursor that is heard stands, as the page says it."""
        self.page.evaluate("new Promise(requestAnimationFrame)")
        minutes, seconds = re.match(r"(\d+):([\d.]+)", self.page.inner_text("#clock")).groups()
        return 60 * int(minutes) + float(seconds)

    def hear(self, number):
        """Wait until only this recording plays, and return its time. References come first."""
        return self.page.wait_for_function(
            """number => {
                const all = [...document.querySelectorAll("audio")];
                const isAlone = all.every((each, n) => each.paused !== (n === number));
                return isAlone && [all[number].currentTime];
            }""",
            arg=number,
        ).json_value()[0]

    def rows(self, name):
        rows = self.page.locator(f"#{name} tr:has(td)").all()
        return [row.locator("td").all_inner_texts() for row in rows]

    def save(self):
        """Save the anchors into the folder, and return their rows."""
        with self.page.expect_download() as saving:
            self.press("Save anchors")
        saving.value.save_as(path := self.folder / saving.value.suggested_filename)
        return np.loadtxt(path, delimiter=",", skiprows=1, ndmin=2)

    def command(self):
        return shlex.split(self.page.inner_text("#command"))

    def run_command(self):
        result = livealign(*self.command()[1:], cwd=self.folder)
        assert result.returncode == 0, result.stderr
