"""Keep from one analysis to the next whatever an edit leaves unchanged."""

import glob
import hashlib
import pickle
from collections.abc import Callable
from dataclasses import fields, is_dataclass
from pathlib import Path
from types import FunctionType, SimpleNamespace
from typing import Any, ParamSpec, TypeVar

from microzone.model.disk import file_hash

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


class Memory:
    """The results of pure functions, by the whole content of their arguments.

    Nothing declares what a result depends on, so nothing can be forgotten: the key covers each
    array, table and setting that the function is given or has captured, and each file behind a
    path. A result is shared between studies, and must not be changed.
    """

    def __init__(self, earlier: "Memory | None" = None) -> None:
        self._earlier = earlier._kept if earlier else {}
        self._kept: dict[bytes, Any] = {}

    def recall(
        self,
        function: Callable[Arguments, Result],
        *given: Arguments.args,
        **named: Arguments.kwargs,
    ) -> Result:
        key = _fingerprint(function, given, named)
        if key not in self._kept:
            is_known = key in self._earlier
            self._kept[key] = self._earlier[key] if is_known else function(*given, **named)
        result: Result = self._kept[key]
        return result

    def forget_earlier(self) -> None:
        """Once the analysis is whole, only its own results are worth their memory."""
        self._earlier = {}


class Transparent:
    """An argument that says how the work is done, and so has no part in the key."""


def _fingerprint(*values: object) -> bytes:
    digest = hashlib.sha256()
    pickler = _Describer(SimpleNamespace(write=digest.update), protocol=pickle.HIGHEST_PROTOCOL)
    pickler.fast = True  # Else two equal objects and one object twice would differ.
    pickler.dump(values)
    return digest.digest()


class _Describer(pickle.Pickler):
    """Writes what an object holds, and not what it has cached. This is never loaded."""

    def reducer_override(self, value: Any) -> Any:
        described: tuple[object, ...]
        if isinstance(value, Transparent):
            described = ()
        elif isinstance(value, Path):
            beside = (
                sorted(value.parent.glob(f"{glob.escape(value.stem)}.*")) if value.is_file() else []
            )
            described = str(value), [file_hash(path) for path in beside if path.is_file()]
        elif isinstance(value, FunctionType) and "<" in value.__qualname__:
            captured = [cell.cell_contents for cell in value.__closure__ or ()]
            place = value.__module__, value.__code__.co_firstlineno, value.__code__.co_code
            described = *place, value.__code__.co_names, value.__defaults__, captured
        elif is_dataclass(value) and not isinstance(value, type):
            described = type(value), [getattr(value, each.name) for each in fields(value)]
        elif type(value).__name__ in ("KDTree", "cKDTree"):  # Its state holds addresses.
            described = (value.data,)
        else:
            return NotImplemented
        return tuple, (described,)
