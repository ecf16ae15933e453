"""A score's bars with their metres, repeat signs and marks, from verovio's MEI."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from xml.etree.ElementTree import Element

from livealign.score.bars import SAME_QUARTERS, Metre, Sign, WrittenBar

_ID = "{http://www.w3.org/XML/1998/namespace}id"
# By the names that MEI and MusicXML give them, and then by their printed words.
_NAMED = {each.name.replace("_", "").lower(): each for each in Sign if each.name}
_WORDS = {
    Sign.DA_CAPO: r".*\b(d\. ?c\b|da capo).*|dc al .*",
    Sign.DAL_SEGNO: r".*\b(d\. ?s\b|dal segno).*|ds al .*",
    Sign.TO_CODA: r"(to|al) (coda\b|\U0001d10c|\ue048).*",
    Sign.CODA: r"[\U0001d10c\ue048 ]*(coda)?",
    Sign.SEGNO: r"[\U0001d10b\ue047]",
    Sign.FINE: r"\(?fine\.?\)?",
}
_SYMBOLS = {"common": Metre(4, 4), "cut": Metre(2, 2)}
_MAX_COUNT = 999  # Of beats in a bar, bars in a rest and playings of a passage.


def read_bars(mei: Element, starts: Sequence[tuple[str, float]]) -> list[WrittenBar]:
    """`starts` has the id and the start in quarter notes of each bar, and then the end."""
    spans = {name: (start, end - start) for (name, start), (_, end) in pairwise(starts)}
    endings = {
        measure: _numbers(each.get("n") or each.get("label", ""))
        for each in mei.iter("ending")
        for measure in each.iter("measure")
    }
    bars, metre, carried = list[WrittenBar](), Metre(), Sign.NONE
    for element in mei.iter():
        metre = _metre(element) or metre
        if element.tag != "measure" or (name := element.get(_ID, "")) not in spans:
            continue
        label = re.sub(r"\W", "", element.get("n", ""), flags=re.ASCII)[:8] or f"X{len(bars) + 1}"
        own_metre = next(filter(None, map(_metre, element.iter("meterSig"))), metre)
        bar = WrittenBar(label, label, *spans[name], own_metre, drawn_id=name, signs=carried)
        bar.endings = endings.get(element, ())
        bar.mark = next((_text(each) for each in element.iter("reh")), "")
        carried = _add_signs(element, bar, bars[-1] if bars else None)
        bars += _spread(bar, _count(element.find(".//multiRest"), "num"))
    _count_split_bars(bars)
    return bars


def add_unprinted_signs(musicxml: Element, bars: Sequence[WrittenBar]) -> None:
    """Add what MusicXML says of playback, since verovio passes on only what is printed."""
    for part in musicxml.iter("part"):
        if len(measures := part.findall("measure")) != len(bars):
            continue
        for measure, bar in zip(measures, bars, strict=True):
            for sound in measure.iter("sound"):
                for name in sound.attrib.keys() & _NAMED:
                    bar.signs |= _NAMED[name] if sound.get(name) != "no" else Sign.NONE
            for repeat in measure.iterfind(".//repeat[@times]"):
                bar.playings = _count(repeat, "times")


def _add_signs(measure: Element, bar: WrittenBar, before: WrittenBar | None) -> Sign:
    """Return the signs on its closing bar line that belong to the next bar."""
    left, right = measure.get("left"), measure.get("right")
    if left in ("rptstart", "rptboth"):
        bar.signs |= Sign.OPEN_REPEAT
    if left in ("rptend", "rptboth") and before:
        before.signs |= Sign.CLOSE_REPEAT
    if right in ("rptend", "rptboth"):
        bar.signs |= Sign.CLOSE_REPEAT
    for each in measure.iter():
        if each.tag in ("dir", "repeatMark", "tempo"):
            bar.signs |= _sign(each)
    return Sign.OPEN_REPEAT if right in ("rptstart", "rptboth") else Sign.NONE


def _sign(direction: Element) -> Sign:
    text = _text(direction).casefold()
    worded = (sign for sign, words in _WORDS.items() if text and re.fullmatch(words, text))
    name = direction.get("func") or direction.get("type", "")
    return next(worded, None) or _NAMED.get(name.lower(), Sign.NONE)


def _metre(element: Element) -> Metre | None:
    if element.tag not in ("meterSig", "scoreDef", "staffDef"):
        return None
    prefix = "" if element.tag == "meterSig" else "meter."
    count = sum(map(int, re.findall(r"\d{1,3}", element.get(f"{prefix}count", ""))))
    if count and element.get(f"{prefix}unit"):
        return Metre(count, _count(element, f"{prefix}unit"))
    return _SYMBOLS.get(element.get(f"{prefix}sym", ""))


def _spread(bar: WrittenBar, count: int) -> Iterator[WrittenBar]:
    """Yield each bar of a rest that lasts for several."""
    opening = Sign.OPEN_REPEAT | Sign.SEGNO | Sign.CODA
    for n in range(count):
        label = str(int(bar.label) + n) if bar.label.isdigit() else bar.label
        signs = bar.signs & opening if n == 0 else Sign.NONE
        signs |= bar.signs & ~opening if n == count - 1 else Sign.NONE
        quarters, mark = bar.quarters / count, "" if n else bar.mark
        start = bar.start + n * quarters
        yield replace(
            bar, label=label, printed=label, start=start, quarters=quarters, signs=signs, mark=mark
        )


def _count_split_bars(bars: Sequence[WrittenBar]) -> None:
    """Find the upbeats, name them as a musician would, and make each label unique."""
    taken = set()
    for before, bar in pairwise([None, *bars]):
        assert bar
        missing = bar.metre.bar_quarters - bar.quarters
        if missing > SAME_QUARTERS and (not before or _completes(bar, before)):
            bar.upbeat_at = missing
        if not bar.label[0].isdigit():
            bar.printed = before.printed if before else "0"
        while bar.label in taken:
            bar.label += "'"
        taken.add(bar.label)


def _completes(bar: WrittenBar, before: WrittenBar) -> bool:
    is_other_ending = bar.endings and before.endings not in ((), bar.endings)
    is_whole = abs(before.quarters + bar.quarters - bar.metre.bar_quarters) < SAME_QUARTERS
    return is_whole and not before.upbeat_at and not is_other_ending


def _numbers(text: str) -> tuple[int, ...]:
    """Read `1`, `1, 2` or `1.-3.`."""
    spans = re.findall(r"(\d{1,2})\.?(?:\s*[-\u2013]\s*(\d{1,2}))?", text)
    return tuple(n for first, last in spans for n in range(int(first), int(last or first) + 1))


def _count(element: Element | None, attribute: str) -> int:
    text = "" if element is None else element.get(attribute, "")
    return min(max(int(text), 1), _MAX_COUNT) if text.isdecimal() else 1


def _text(element: Element) -> str:
    return " ".join("".join(element.itertext()).split())
