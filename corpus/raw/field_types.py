"""The types that `--keep-field stars:int` names, and reading values as those."""

from collections.abc import Callable, Sequence

import pyarrow as pa
import pyarrow.compute as pc

LOCAL_TIME = "datetime"  # what `timestamp` means for a field whose values have no zone
ZONE_ASSUMED = {
    b"zone": b"assumed"
}  # marks a column of formats 1 to 3, which took any time for UTC

TYPES = {
    "string": pa.string(),
    "int": pa.int64(),
    "float": pa.float64(),
    "bool": pa.bool_(),
    "date": pa.date32(),
    "timestamp": pa.timestamp("us", "UTC"),
    LOCAL_TIME: pa.timestamp("us"),
}
# For the message about a value that does not fit.
EXPECTED = {
    "int": "int, such as 1280 or 1,280",
    "float": "float, such as 1280.75 or 1,280.75",
    "bool": "bool, such as true, 1, yes or 是",
    "date": "date, such as 2031-04-09, 2031/4/9, 20310409 or 2031年4月9日",
    "timestamp": "timestamp with a zone, such as 2031-04-09 08:30 +0800; one without is a datetime",
    LOCAL_TIME: "time without a zone, as the field has elsewhere, such as 2031-04-09 08:30",
}

_NULL = r"(?i)^(|\\N|null|none|na|n/a|#n/a|<na>|nan|nat)$"
_MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split()  # noqa: SIM905
_WEEKDAY = r"(?:Mon|Tue|Wed|Thu|Fri|Sat|Sun),? "
_COMPACT_DAY = r"((?:19|20)\d\d)(0[1-9]|1[0-2])([0-2]\d|3[01])"
_COMPACT_HOUR = rf"^{_COMPACT_DAY}([01]\d|2[0-3])$"

# Replacements that lead from the usual spellings to the one that Arrow reads.
_Replacements = Sequence[tuple[str, str]]
_NUMBER = [(r"^\+(\d)", r"\1"), (r"^0[xX]", "?")]
_ENGLISH = [
    (rf"^{_WEEKDAY}(\w{{3}}) +(\d\d?) (.+) (\d{{4}})$", r"\4-\1-\2 \3"),  # Weibo's and Twitter's
    (rf"^(?:{_WEEKDAY})?(\d\d?) (\w{{3}}) (\d{{4}})", r"\3-\2-\1"),  # that of mail and feeds
    *((f"-{name}-", f"-{number}-") for number, name in enumerate(_MONTHS, 1)),
]
_TIME = [
    (rf"^{_COMPACT_DAY}(?:\.0)?$", r"\1-\2-\3"),
    (rf"^{_COMPACT_DAY}[ T]?(\d\d)(\d\d)(\d\d)($|Z|[-+])", r"\1-\2-\3 \4:\5:\6\7"),
    (rf"^{_COMPACT_DAY}[ T]?(\d\d):?(\d\d)($|:)", r"\1-\2-\3 \4:\5\6"),
    (r"^(\d{4}) ?年 ?(\d\d?) ?月 ?(\d\d?) ?[日号]? *", r"\1-\2-\3 "),
    (r"^(\d{4})[/.](\d\d?)[/.](\d\d?)", r"\1-\2-\3"),
    (r"^(\d{4})-(\d)-", r"\1-0\2-"),
    (r"^(\d{4}-\d\d)-(\d)($|[ T])", r"\1-0\2\3"),
    (r"(\d)[时時点點](\d\d?)分(\d\d?)秒$", r"\1:\2:\3"),
    (r"(\d)[时時点點](\d\d?)分?$", r"\1:\2"),
    (r"^(\d{4}-\d\d-\d\d) ?$", r"\1 00:00"),
    (r"^(.{10})(?: +|T)(\d):", r"\1 0\2:"),
    (r":(\d)($|:)", r":0\1\2"),
    (r"(\.\d{6})\d+", r"\1"),
    (r"(\d) ?(?:UTC|GMT)$", r"\1Z"),
    (r"(:\d\d(?:\.\d+)?) ?(?:UTC|GMT)?([-+]\d\d)", r"\1\2"),
]
_DAY = [(r"^(.{10})[ T]\d\d:\d\d.*", r"\1")]
_BOOL = [(r"(?i)^(yes|y|t|是)$", "true"), (r"(?i)^(no|n|f|否)$", "false")]
_EPOCHS = {r"^(?P<n>\d{9,10})(?:\.0*)?$": "s", r"^(?P<n>\d{13})(?:\.0*)?$": "ms"}


def split_type(name: str) -> tuple[str, str | None]:
    """`stars:int` as a field and its type."""
    field, _, kind = name.rpartition(":")
    return (field, kind) if field and kind in TYPES else (name, None)


def read_as(values: pa.Array, kind: str) -> tuple[pa.Array, pa.Array]:
    r"""The values as one of `TYPES`, and which of them do not fit. "", \N, NULL and NA are null."""
    if values.type == TYPES[kind]:
        return values, pa.repeat(False, len(values))
    if kind == "string":
        return values.cast(pa.string()), pa.repeat(False, len(values))
    encoded = values.cast(pa.string()).dictionary_encode()
    texts = pc.utf8_trim_whitespace(pc.utf8_normalize(encoded.dictionary, "NFKC"))
    texts = pc.if_else(pc.match_substring_regex(texts, _NULL), None, texts)
    found = _where_possible(lambda some: some.cast(TYPES[kind]), _spelt(texts, kind), TYPES[kind])
    unfit = pc.and_(texts.is_valid(), found.is_null())
    return found.take(encoded.indices), unfit.take(encoded.indices).fill_null(False)


def kind_of_times(values: pa.Array) -> str | None:
    """Whichever of the two timestamps fits more of some values, if either does."""
    zoned, local = (read_as(values, kind)[0].null_count for kind in ("timestamp", LOCAL_TIME))
    return None if zoned == local == len(values) else "timestamp" if zoned <= local else LOCAL_TIME


def _spelt(texts: pa.Array, kind: str) -> pa.Array:
    if kind == "bool":
        return _replaced(texts, _BOOL)
    if kind in ("int", "float"):
        is_grouped = pc.match_substring_regex(texts, r"^[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?$")
        texts = _replaced(
            pc.if_else(is_grouped, pc.replace_substring(texts, ",", ""), texts), _NUMBER
        )
        return _replaced(texts, [(r"^(-?\d+)\.0*$", r"\1")]) if kind == "int" else texts
    if _count(texts, "[A-Z][a-z]{2}"):
        texts = _replaced(texts, _ENGLISH)
    # Ten digits are seconds since 1970, unless most such values are a day and an hour.
    if 2 * _count(texts, _COMPACT_HOUR.replace("19|", "")) > _count(texts, r"^\d{10}$"):
        texts = _replaced(texts, [(_COMPACT_HOUR, r"\1-\2-\3 \4:00"), (r"^\d{10}$", "?")])
    texts = _with_epochs(_replaced(texts, _TIME))
    return _replaced(texts, _DAY) if kind == "date" else texts


def _replaced(texts: pa.Array, replacements: _Replacements) -> pa.Array:
    """Looking is several times as quick as replacing."""
    for pattern, replacement in replacements:
        if _count(texts, pattern):
            texts = pc.replace_substring_regex(texts, pattern, replacement)
    return texts


def _count(texts: pa.Array, pattern: str) -> int:
    return int(pc.match_substring_regex(texts, pattern).true_count)


def _with_epochs(texts: pa.Array) -> pa.Array:
    """Seconds and milliseconds since 1970, spelt as times in UTC."""
    for pattern, unit in _EPOCHS.items():
        numbers = pc.struct_field(pc.extract_regex(texts, pattern), 0).cast(pa.int64())
        texts = pc.coalesce(numbers.cast(pa.timestamp(unit, "UTC")).cast(pa.string()), texts)
    return texts


def _where_possible(
    cast: Callable[[pa.Array], pa.Array], texts: pa.Array, kind: pa.DataType
) -> pa.Array:
    """Arrow refuses a whole array for one value, which is found by halving and becomes null."""
    try:
        return cast(texts)
    except pa.ArrowInvalid:
        if len(texts) == 1:
            return pa.nulls(1, kind)
        halves = texts[: len(texts) // 2], texts[len(texts) // 2 :]
        return pa.concat_arrays([_where_possible(cast, half, kind) for half in halves])
