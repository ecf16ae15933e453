"""Makes a piece's files for a page. It runs as a program, so it takes nothing from the show."""

import json
import os
import sys
from pathlib import Path

from livealign.errors import LivealignError
from livealign.reference.sound import open_sound
from livealign.score.drawing import draw_score
from livealign.show.console import sound

SCORE = "score.json"


def _render(folder: Path, job: str, path: str, *choices: str) -> None:
    if job == "score":
        (folder / SCORE).write_text(json.dumps(draw_score(Path(path))._asdict()))
    else:
        channel, track = (int(each) or None for each in choices[:2])
        sound.prepare(open_sound(Path(path), channel=channel, track=track, bars=choices[2]), folder)


if __name__ == "__main__":
    if sys.platform != "win32":
        os.nice(19)
    try:
        _render(Path(sys.argv[1]), *sys.argv[2:])
    except LivealignError as error:
        sys.exit(str(error))
    except OSError as error:
        sys.exit(f"{sys.argv[1]}: cannot be written ({error.strerror}). Free some of the disk.")
