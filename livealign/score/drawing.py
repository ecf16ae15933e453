"""A score as pictures, one for each line, and where each bar is in them."""

import re
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element

from livealign.score.signs import read_bars
from livealign.score.source import engrave, parse_score, parse_xml

_NUMBER = re.compile(r"-?\d+(?:\.\d+)?")


class Line(NamedTuple):
    svg: str
    aspect: float  # Its width, over its height.


class Box(NamedTuple):
    """The edges are shares of the line's width."""

    line: int
    left: float
    right: float


class Drawing(NamedTuple):
    lines: list[Line]
    boxes: list[Box | None]  # One for each written bar.


def draw_score(path: Path) -> Drawing:
    root = parse_score(path)
    lines, boxes = list[Line](), dict[str, Box]()
    for svg in engrave(path, root, "lines"):
        picture = parse_xml(svg)
        inner = picture.findall("svg")[0]
        *_, width, height = _numbers(inner, "viewBox")
        margin = _numbers(inner.findall("g")[0], "transform")[0]
        for measure in inner.iterfind(".//g[@class='measure']"):
            if (staff_line := measure.find("g[@class='staff']/path")) is not None:
                left, _, right, _ = ((margin + x) / width for x in _numbers(staff_line, "d"))
                boxes[measure.attrib["id"]] = Box(len(lines), left, right)
        lines.append(Line(svg, width / height))
    found = engrave(path, root, "notes")
    bars = read_bars(parse_xml(found["mei"]), found["starts"])
    return Drawing(lines, [boxes.get(each.drawn_id) for each in bars])


def _numbers(element: Element, attribute: str) -> list[float]:
    return list(map(float, _NUMBER.findall(element.attrib[attribute])))
