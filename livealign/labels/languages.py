"""The columns of a cue sheet that hold its text in other languages."""

import re

from livealign.files.cells import Row, unprotect
from livealign.files.table import Table
from livealign.labels.vocabulary import NAMES

# Any code may follow a word for text. Only these stand alone, since "FX" and "SL" head columns too.
_ALONE = {
    "ar": "arabic|العربية",
    "cs": "czech|čeština",
    "da": "danish|dansk",
    "de": "german|deutsch",
    "el": "greek|ελληνικά",
    "en": "english",
    "es": "spanish|español",
    "fa": "persian|farsi|فارسی",
    "fi": "finnish|suomi",
    "fr": "french|français",
    "he": "hebrew|עברית",
    "hu": "hungarian|magyar",
    "it": "italian|italiano",
    "ja": "japanese|日本語",
    "ko": "korean|한국어",
    "nl": "dutch|nederlands",
    "pl": "polish|polski",
    "pt": "portuguese|português",
    "ru": "russian|русский",
    "sv": "swedish|svenska",
    "tr": "turkish|türkçe",
    "uk": "ukrainian|українська",
    "zh": "chinese|中文",
}
_AFTER_WORD = re.compile(rf"(?:{'|'.join(NAMES['text'][:2])})s?[ _:.(\[-]+([\w-]+)[)\]]?")
_CODE = re.compile(r"[a-z]{2}(-[a-z]{2,4})?")


def language_columns(table: Table) -> dict[str, int]:
    """Return the column of each language's code, for headings like `de`, `German` or `text_de`."""
    found: dict[str, int] = {}
    for column, cell in enumerate(table.header.cells):
        after_word = _AFTER_WORD.fullmatch(cell.lower())
        name = after_word[1] if after_word else cell.lower()
        known = (code for code, names in _ALONE.items() if re.fullmatch(f"{code}|{names}", name))
        if code := name if after_word and _CODE.fullmatch(name) else next(known, None):
            found.setdefault(code, column)
    return found


def translations_in(row: Row, columns: dict[str, int]) -> tuple[tuple[str, str], ...]:
    return tuple((code, unprotect(row.cell(column))) for code, column in columns.items())
