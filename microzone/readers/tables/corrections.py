"""What a header says that its values have been corrected for, so that nothing is done twice."""

import re
from functools import lru_cache

from microzone.model import fields
from microzone.model.fields import Field
from microzone.model.words import squash

_NAME = r"(?:spt|blows?|count|darbe(?:sayisi)?|value|degeri|corrected|duzeltilmis|normali[sz]ed)*"
_CORRECTED = {
    fields.N1_60_CLEAN: re.compile(rf"{_NAME}n(?:1?60|1)(?:cs|f){_NAME}"),
    fields.N1_60: re.compile(rf"{_NAME}n(?:160|601){_NAME}|normali[sz]ed{_NAME}n?{_NAME}"),
    fields.N60: re.compile(rf"{_NAME}n(?:30)?60{_NAME}(?:blows(?:ft|30cm|300mm)?|bpf)?"),
}
_SOMEHOW = re.compile(r"(?<!un)(?<!not)corr(?:ected|egido|etto)|duzeltilmis|terkoreksi")
# Stress-normalised or derived, where the measured value is wanted.
_DERIVED = re.compile(r"(?:vs1|q[ct]1n|q[ct]n|qnet|rf|fr|bq)(?:cs|ms|%|[km]pa)?|.*normali[sz].*")


@lru_cache(maxsize=20_000)
def corrected_count(header: str) -> Field | None:
    """The corrected blow count that a header names, if it names one.

    >>> [getattr(corrected_count(h), "name", None) for h in ("SPT (N1)60", "N1,60f", "N60", "N30")]
    ['n1_60', 'n1_60cs', 'n60', None]
    """
    name = squash(header[:60])
    return next((field for field, pattern in _CORRECTED.items() if pattern.fullmatch(name)), None)


def says_corrected(header: str) -> bool:
    """Whether a header calls its values corrected, with or without saying for what."""
    return bool(_SOMEHOW.search(squash(header[:60])))


def would_mislead(header: str, wanted: Field) -> bool:
    """Whether a column is so corrected that reading it as `wanted` gives a wrong number."""
    if wanted in fields.BLOW_COUNTS:
        stated = corrected_count(header)
        return stated is not wanted if stated else says_corrected(header) and wanted is fields.SPT_N
    is_measured = wanted in (fields.VS, fields.QC, fields.QT, fields.FS)
    return is_measured and bool(_DERIVED.fullmatch(squash(header[:60])))
