"""What the pages draw and play: a reference's outline, its sound, its onsets and its score."""

import asyncio
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
from aiohttp import web

from livealign.show.console import rendering, sound
from livealign.show.console.materials import Material, material_for

_POLL_SECONDS = 0.05


class Renditions:
    """Each is made when it is first asked for, and kept until `close`."""

    def __init__(self, materials: Mapping[int, Material]) -> None:
        self._materials = materials
        self._jobs: dict[tuple[object, ...], tuple[subprocess.Popen[bytes], Path]] = {}

    async def outline(self, request: web.Request) -> web.Response:
        """A byte for each 10 ms: the level, in half decibels below the loudest."""
        if not (reference := material_for(request, self._materials).reference):
            raise web.HTTPNotFound(text="This piece has no reference.")
        below_db = reference.levels_db.max() - reference.levels_db
        return web.Response(body=np.minimum(2 * below_db, 255).astype(np.uint8).tobytes())

    async def sound(self, request: web.Request) -> web.FileResponse:
        return web.FileResponse(await self._heard(request) / sound.SOUND)

    async def onsets(self, request: web.Request) -> web.FileResponse:
        return web.FileResponse(await self._heard(request) / sound.ONSETS)

    async def score(self, request: web.Request) -> web.FileResponse:
        if not (path := material_for(request, self._materials).score):
            raise web.HTTPNotFound(
                text="This piece has no score. Give MusicXML or MEI as its reference or its beats."
            )
        return web.FileResponse(await self._rendered("score", path) / rendering.SCORE)

    def close(self) -> None:
        for process, folder in self._jobs.values():
            process.kill()
            process.wait()
            shutil.rmtree(folder, ignore_errors=True)

    async def _heard(self, request: web.Request) -> Path:
        material = material_for(request, self._materials)
        if not material.recording:
            raise web.HTTPNotFound(text="This piece has no reference.")
        choices = material.channel or 0, material.track or 0, material.bars or ""
        return await self._rendered("sound", material.recording, *choices)

    async def _rendered(self, *arguments: object) -> Path:
        if arguments not in self._jobs:
            self._jobs[arguments] = _start(arguments)
        process, folder = job = self._jobs[arguments]
        while process.poll() is None:
            await asyncio.sleep(_POLL_SECONDS)
        if not process.returncode:
            return folder
        said = [f"The {arguments[0]} could not be prepared. Load the page again."]
        if self._jobs.get(arguments) is job:  # The next request tries again.
            del self._jobs[arguments]
            said += (folder / "errors").read_text(errors="replace").splitlines()
            shutil.rmtree(folder, ignore_errors=True)
        raise web.HTTPUnprocessableEntity(text=said[-1])


def _start(arguments: Sequence[object]) -> tuple[subprocess.Popen[bytes], Path]:
    folder = Path(tempfile.mkdtemp(prefix="livealign-"))
    with (folder / "errors").open("wb") as errors:
        command = [sys.executable, "-P", "-m", rendering.__name__, *map(str, (folder, *arguments))]
        # The terminal's signals are for the show, and its standard input may be the audio.
        process = subprocess.Popen(
            command, stdin=subprocess.DEVNULL, stderr=errors, start_new_session=True
        )
    return process, folder
