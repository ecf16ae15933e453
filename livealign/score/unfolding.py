"""The order in which a score's bars are played. A bar is known by its index as written.

Verovio unfolds too, but not a da capo that is only words, nor the endings of plain MEI, and it does
not say when it is guessing.
"""

import re
from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise

from livealign.errors import InputError
from livealign.score.bars import Sign, WrittenBar
from livealign.timeline.beats import PlayedBar

_BACK = Sign.DA_CAPO | Sign.DAL_SEGNO
_MAX_BARS = 100_000


def unfold(bars: Sequence[WrittenBar]) -> list[int]:
    """Follow the signs. After a da capo or dal segno, no repeat is taken until the coda."""
    order, taken = list[int](), set[int]()
    at, top, playing, has_gone_back = 0, 0, 1, False
    tops, brackets, (to_coda, coda) = _repeat_tops(bars), _brackets(bars), _coda(bars)
    leads_back = {n for each in brackets for n in each if _closes(bars[each[-1]])}
    while at < len(bars) and len(order) < _MAX_BARS:
        bar = bars[at]
        if tops[at] != top:
            top, playing = tops[at], 1
        if bar.endings and (at in leads_back if has_gone_back else playing not in bar.endings):
            at += 1
            continue
        order.append(at)
        if has_gone_back and Sign.FINE in bar.signs:
            break
        if has_gone_back and at == to_coda:
            at, has_gone_back = coda, False
        elif _closes(bar) and not has_gone_back and (bar.endings or playing < bar.playings):
            at, playing = top, playing + 1
        elif at not in taken and (target := _way_back(bars, at)) is not None:
            taken.add(at)
            at, has_gone_back = target, True
        else:
            at += 1
    return order


def doubts_of(bars: Sequence[WrittenBar], order: Sequence[int]) -> Iterator[str]:
    """Yield a phrase for each place where the signs have no one reading."""
    tops, played = _repeat_tops(bars), set(order)
    has_way_back = any(bar.signs & _BACK for bar in bars)
    has_way_out = any(bar.signs & (Sign.FINE | Sign.CODA) for bar in bars)
    last_closes = {tops[at]: at for at, bar in enumerate(bars) if _closes(bar)}
    for at, bar in enumerate(bars):
        if Sign.OPEN_REPEAT in bar.signs and at not in last_closes:
            yield f"the repeat that opens at bar {bar.label} is not closed"
        if _closes(bar) and tops[at] and Sign.OPEN_REPEAT not in bars[tops[at]].signs:
            yield f"the repeat that closes at bar {bar.label} has no opening sign"
        if bar.signs & _BACK and _way_back(bars, at) is None:
            yield f"the dal segno at bar {bar.label} has no segno"
        if bar.signs & _BACK and last_closes.get(tops[at], at) > at:
            yield f"the way back from bar {bar.label} is within a repeat"
        if bar.signs & _BACK and not has_way_out:
            yield f"the way back from bar {bar.label} leads to no fine or coda"
        if (
            bar.signs & (Sign.SEGNO | Sign.TO_CODA | Sign.FINE)
            and not has_way_back
            and bars[at + 1 :]
        ):
            yield f"the sign at bar {bar.label} has no da capo or dal segno"
        if Sign.TO_CODA in bar.signs and _coda(bars)[0] != at:
            yield f"the jump at bar {bar.label} has no coda of its own"
    for _, group in groupby(_brackets(bars), lambda each: tops[each[0]]):
        endings = list(group)
        numbers = sorted(n for each in endings for n in bars[each[0]].endings)
        is_led_back = all(_closes(bars[each[-1]]) for each in endings[:-1] or endings)
        if numbers != list(range(1, len(numbers) + 1)) or not is_led_back:
            yield f"the endings from bar {bars[endings[0][0]].label} do not fit their repeat signs"
    if unplayed := [at for at in range(len(bars)) if at not in played]:
        yield f"bar {bars[unplayed[0]].label} is never reached"


def parse_order(text: str, bars: Sequence[WrittenBar]) -> list[int]:
    """Read an order such as `1-8, 1-7, 9-16`."""
    indices, order = {bar.label.casefold(): at for at, bar in enumerate(bars)}, list[int]()
    for span in re.split(r"[,;\s]+", re.sub(r"\s*(-|\u2013|\bto\b)\s*", "-", text).strip(",; ")):
        labels = span.split("-", 1)
        if unknown := [each for each in labels if each.casefold() not in indices]:
            raise InputError(
                f"the score has no bar {unknown[0][:20]!r}. Write bars from {bars[0].label} to "
                f'{bars[-1].label} in the order of playing, as in "1-8, 1-7, 9-16".'
            )
        first, last = (indices[labels[n].casefold()] for n in (0, -1))
        if last < first:
            raise InputError(f"the bars {span} run backwards. Put the earlier one first.")
        order += range(first, last + 1)
        if len(order) > _MAX_BARS:
            raise InputError(f"the order has over {_MAX_BARS} bars. Split the piece.")
    return order


def format_order(bars: Sequence[PlayedBar]) -> str:
    """Write what `parse_order` reads."""
    jumps = [n for n, (a, b) in enumerate(pairwise(bars), 1) if b.written != a.written + 1]
    spans = ((bars[start], bars[stop - 1]) for start, stop in pairwise([0, *jumps, len(bars)]))
    return ", ".join(a.name if a is b else f"{a.name}-{b.name}" for a, b in spans)


def _closes(bar: WrittenBar) -> bool:
    return Sign.CLOSE_REPEAT in bar.signs


def _repeat_tops(bars: Sequence[WrittenBar]) -> list[int]:
    """Return where a repeat would go back to from each bar: its sign, or the last repeat's end."""
    tops = [0]
    for at, (before, bar) in enumerate(pairwise(bars), 1):
        is_past_repeat = not bar.endings if before.endings else _closes(before)
        tops.append(at if is_past_repeat or Sign.OPEN_REPEAT in bar.signs else tops[-1])
    return tops


def _brackets(bars: Sequence[WrittenBar]) -> list[list[int]]:
    runs = groupby(range(len(bars)), lambda at: bars[at].endings)
    return [list(run) for endings, run in runs if endings]


def _way_back(bars: Sequence[WrittenBar], at: int) -> int | None:
    if Sign.DAL_SEGNO in bars[at].signs:
        return next((n for n in range(at, -1, -1) if Sign.SEGNO in bars[n].signs), None)
    return 0 if Sign.DA_CAPO in bars[at].signs else None


def _coda(bars: Sequence[WrittenBar]) -> tuple[int | None, int]:
    """Return the bar after which the coda comes on the way back, and its first bar."""
    signed = [at for at, bar in enumerate(bars) if bar.signs & (Sign.TO_CODA | Sign.CODA)]
    return (signed[0], signed[-1]) if signed[1:] else (None, 0)
