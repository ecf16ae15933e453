"""A piece's file of cues or of beats, as the editor gets and saves it."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Annotated

import msgspec
from aiohttp import web

from livealign.errors import InputError
from livealign.files.times import MAX_SECONDS
from livealign.labels import Label
from livealign.labels.editing import CueFile, Edit
from livealign.labels.reading import Reading
from livealign.show.console.channel import encode
from livealign.show.console.materials import Material, material_for
from livealign.show.console.worker import Worker
from livealign.show.engine.commands import Reload
from livealign.show.engine.engine import Engine

_Seconds = Annotated[float, msgspec.Meta(ge=0, le=MAX_SECONDS)]


class _Row(msgspec.Struct):
    line: int | None
    time: _Seconds
    end: _Seconds
    label: str
    number: str
    manual: bool
    translations: dict[str, str]


class _Saving(msgspec.Struct):
    version: str  # Of the file that the page read.
    cues: list[_Row]


class Editor:
    def __init__(self, engine: Engine, materials: Mapping[int, Material], worker: Worker) -> None:
        self._engine, self._materials, self._worker = engine, materials, worker

    async def read(self, request: web.Request) -> web.Response:
        material = material_for(request, self._materials)
        return await self._answer(lambda: _described(material, request.match_info["kind"]))

    async def save(self, request: web.Request) -> web.Response:
        material, body = material_for(request, self._materials), await request.read()
        return await self._answer(lambda: self._save(material, request.match_info["kind"], body))

    async def _answer(self, work: Callable[[], bytes]) -> web.Response:
        try:
            return web.Response(body=await self._worker.run(work), content_type="application/json")
        except (InputError, msgspec.DecodeError, OSError) as error:
            line = str(error).encode(errors="replace").decode()
            raise web.HTTPUnprocessableEntity(text=line) from None

    def _save(self, material: Material, kind: str, body: bytes) -> bytes:
        saving, file = msgspec.json.decode(body, type=_Saving), _open(material, kind)
        if saving.version != file.version:
            raise InputError(
                f"{file.path}: has changed since this page read it, so nothing is saved. "
                "Download your cues as CSV to keep them, and load the page again."
            )
        languages = [code for _, label in file.labels[:1] for code, _ in label.translations]
        edits = [_edit(row, languages) for row in saving.cues]
        kept = file.save(edits, lambda: self._engine.send(Reload()))
        return _described(material, kind, kept=kept.name if kept else "")


def _open(material: Material, kind: str) -> CueFile:
    if not material.reference or not material.cue_file:
        raise InputError("This piece has no reference, so its cues have no times to edit.")
    if kind == "cues":
        return CueFile(material.cue_file, material.reading_of)
    if not material.beat_file:
        raise InputError("This piece's beats come from its score, so there are none to tap.")
    return CueFile(material.beat_file, Reading)


def _edit(row: _Row, languages: list[str]) -> Edit:
    translations = tuple((code, row.translations.get(code, "")) for code in languages)
    label = Label(row.time, max(row.time, row.end), row.label, translations=translations)
    return Edit(row.line, replace(label, desk_number=row.number, is_manual=row.manual))


def _described(material: Material, kind: str, *, kept: str = "") -> bytes:
    file = _open(material, kind)
    rows = [
        _Row(line, x.start, x.end, x.text, x.desk_number, x.is_manual, dict(x.translations))
        for line, x in file.labels
    ]
    return encode(
        {
            "name": file.path.name,
            "version": file.version,
            "fields": sorted(file.fields if kind == "cues" else file.fields & {"time", "text"}),
            "main_language": file.main_language,
            "duration": material.reference.duration if material.reference else 0.0,
            "cues": rows,
            "fixed": material.fixed_cues if kind == "cues" else [],
            "kept": kept,
        }
    )
