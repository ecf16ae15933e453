"""The words that head a cue sheet's columns, as keys: no case, accents, spaces or unit."""

from livealign.files.headings import ONLY_A_UNIT

_TIME = "time|zeit|temps|tiempo|tijd|tid|czas|cas|время|час"
_CODE = "timecode|tc|smpte|ltc|mtc|zeitcode|таимкод|タイムコード"
_PLACE = f"{_TIME}|{_CODE}|position|pos|point|punkt"
_START = (
    "start|starts|begin|beginning|onset|in|from|anfang|beginn|von|debut|inicio|comienzo|desde"
    "|inizio|van|poczatek|начало|開始|开始|시작"
)
_END = (
    "end|ends|stop|out|to|until|finish|ende|bis|fin|hasta|fine|fim|einde?|tot|slutt?|koniec"
    "|конец|終了|结束|종료"
)
_THING = "cue|q|marker|mark|event|region|clip|chapter|song|track|scene|section|lx"
_NUMBER = "no|nr|n|num|number|nummer|numero|id|index|номер|番号"
_DESK_NUMBER = f"(?:desk|cue|q)(?:{_NUMBER})?"


def _edge(words: str) -> str:
    """Return the pattern for `start`, `start time`, `cue start`, `time in` and the like."""
    word_first, word_last = f"(?:{words})(?:{_PLACE}|時間|时间)?", f"(?:{_PLACE})(?:de)?(?:{words})"
    return f"(?:{_THING}|record|rec)?(?:{word_first}|{word_last})"


NAMES = {
    "start": (
        f"{_edge(_START)}|(?:{_THING})?(?:{_CODE})",
        f"(?:{_THING})?(?:{_PLACE}|timestamp|timing|location|zeitpunkt|minutage|posicion|posizione"
        "|elapsed|t|at|when|時間|時刻|タイム|时间|시간)",
        ONLY_A_UNIT,
    ),
    "end": (_edge(_END),),
    "duration": (
        "duration|dur|length|len|dauer|lange|duree|duracion|durata|duracao|duur|длительность"
        "|長さ|时长",
    ),
    "text": (
        "label",
        "text|texte|texto|testo|tekst|текст|テキスト|surtitle|subtitle|caption|ubertitel|surtitre",
        f"(?:{_THING})?(?:name|label|text)|nom|nombre|nome|naam|namn|navn|nazwa|bezeichnung|libelle"
        "|название|имя|名前|名称|이름",
        "title|titel|titre|titulo|titolo|tytul|タイトル|标题",
        "marker|cue|q",  # These may hold numbers instead: see `NUMBER_OR_TEXT`.
        f"(?:{_THING})?description|beschreibung|descripcion|descrizione|descricao|omschrijving|opis"
        "|описание|内容|lyrics?|action|event|section",
        "comments?|notes?|kommentar|commentaire|comentario",
    ),
    "number": (
        f"#|(?:{_THING}|desk)?(?:{_NUMBER})|desk|page|seite|pagina|lx|sq|track|act|scene|akt|szene",
    ),
    "manual": ("manual|manuell?e?|manuale|byhand|trigger|mode|go",),
    "unit": ("timeformat|units?|einheit|unite|fps|rate",),
    "value": ("value|level|colou?r|(?:fade|follow|delay|wait|up|down)(?:time)?",),
}
NUMBER_OR_TEXT = NAMES["text"].index("marker|cue|q")
# Of the numbers, those that a desk may know a cue by, the surest first.
DESK_NUMBERS = (_DESK_NUMBER, "lx|sq", "#|no|nr|num|number|nummer|numero|номер|番号")
BY_HAND = "manual|manuell?e?|manuale|hand|go"
YES = "x|y|yes|true|1|ja|oui|si|sí|wahr|vrai|✓|✔"
NO = "|-|n|no|false|0|nein|non|falsch|faux|auto.*|follow|music|timecode"
