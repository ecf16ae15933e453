"""A MusicXML or MEI file, opened and handed to verovio."""

import json
import os
import subprocess
import sys
import zlib
from importlib.util import find_spec
from pathlib import Path
from typing import Any, Literal
from xml.etree import ElementTree
from xml.etree.ElementTree import Element
from zipfile import BadZipFile, ZipFile

from livealign.errors import InputError, missing_extra
from livealign.files.inputs import MEGABYTE, read_start, read_whole
from livealign.files.signatures import SCORE_INDEX
from livealign.score import engraver

_MAX_MEGABYTES = 128  # An act of an opera has about 50.
_MAX_SECONDS = 600


def parse_score(path: Path) -> Element:
    """Return the root element. Tags have no namespace, but keep it as an attribute."""
    is_compressed = read_start(path).startswith(b"PK")
    try:
        data = _unzipped(path) if is_compressed else read_whole(path, max_megabytes=_MAX_MEGABYTES)
        root = parse_xml(data)
    except ElementTree.ParseError as error:
        where = "" if is_compressed else f":{error.position[0]}"
        cause = str(error).partition(":")[0]
        raise InputError(f"{path}{where}: is damaged ({cause}). Export it again.") from None
    except (BadZipFile, EOFError, LookupError, RuntimeError, UnicodeError, zlib.error):
        raise InputError(f"{path}: is damaged. Export it again as MusicXML.") from None
    if root.tag not in ("score-partwise", "mei"):
        raise InputError(f"{path}: holds a {root.tag[:20]}. Export it as partwise MusicXML.")
    return root


def parse_xml(data: bytes | str) -> Element:
    root = ElementTree.fromstring(data.lstrip())
    if root.tag.startswith("{"):
        root.set("xmlns", root.tag[1:].partition("}")[0])
    for each in root.iter():
        each.tag = each.tag.rpartition("}")[2]
    return root


def engrave(path: Path, root: Element, job: Literal["notes", "lines"]) -> Any:
    """Return what the engraver makes of a parsed score."""
    if not find_spec("verovio"):
        raise missing_extra(f"{path}: reading a score", "score")
    try:
        done = subprocess.run(
            [sys.executable, "-P", engraver.__file__, job],
            input=ElementTree.tostring(root, "utf-8", xml_declaration=True),
            env=os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))},
            capture_output=True,
            timeout=_MAX_SECONDS,
            check=True,
        )
    except (subprocess.SubprocessError, RecursionError):
        raise InputError(
            f"{path}: verovio cannot read this score. Export it again, or as a MIDI file."
        ) from None
    return json.loads(done.stdout)


def _unzipped(path: Path) -> bytes:
    with ZipFile(path) as archive:
        if any(each.file_size > _MAX_MEGABYTES * MEGABYTE for each in archive.infolist()):
            raise InputError(f"{path}: unpacks to over {_MAX_MEGABYTES} MB. Is it the right file?")
        first = parse_xml(archive.read(SCORE_INDEX)).findall(".//rootfile")[0]
        return archive.read(first.attrib["full-path"])
