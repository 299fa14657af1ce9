"""Keep from one analysis to the next whatever an edit leaves unchanged.

Nothing declares what a result depends on, so nothing can be left out: its key covers every array,
table and setting that the function is given or has captured, and every file behind a path.
"""

import glob
import hashlib
import io
import pickle
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field, fields, is_dataclass
from functools import cached_property, wraps
from pathlib import Path
from types import FunctionType, SimpleNamespace
from typing import Any, ParamSpec, TypeVar

from microzone.model.disk import file_hash

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


@dataclass
class Memory:
    """A result, and by their keys the results that were needed for it."""

    result: Any = None
    parts: dict[bytes, "Memory"] = field(default_factory=dict)

    def all_parts(self) -> Iterator[tuple[bytes, "Memory"]]:
        for key, part in self.parts.items():
            yield key, part
            yield from part.all_parts()


class Transparent:
    """An argument that only says how the work is done, and so has no part in a key."""


@dataclass(frozen=True)
class _Recall:
    known: dict[bytes, Memory]
    file_hashes: dict[Path, list[str]]
    whole: Memory


_recall: ContextVar[_Recall | None] = ContextVar("recall", default=None)


@contextmanager
def remembering(earlier: Memory | None) -> Iterator[Memory]:
    """Gives the memory of all that is `remembered` within it."""
    recall = _Recall(dict(earlier.all_parts()) if earlier else {}, {}, Memory())
    with _within(recall):
        yield recall.whole


def remembered(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """For a function that changes nothing, and whose result nobody changes: studies share it."""

    @wraps(function)
    def call(*given: Arguments.args, **named: Arguments.kwargs) -> Result:
        recall = _recall.get()
        if not recall or not (key := _key(recall, function, given, named)):
            return function(*given, **named)
        if (memory := recall.known.get(key)) is None:
            memory = Memory()
            with _within(_Recall(recall.known, recall.file_hashes, memory)):
                memory.result = function(*given, **named)
            recall.known[key] = memory
        recall.whole.parts[key] = memory
        result: Result = memory.result
        return result

    return call


def remembered_copy(
    function: Callable[[Any], Result], given: object, shared: tuple[type, ...]
) -> Result:
    """For a result that is changed afterwards: each call gets a copy, less its `shared` parts."""
    if not _recall.get():
        return function(given)
    content, parts = _packed(function, given, shared)

    class Unpacker(pickle.Unpickler):
        def persistent_load(self, number: int) -> object:
            return parts[number]

    result: Result = Unpacker(io.BytesIO(content)).load()
    return result


@remembered
def _packed(
    function: Callable[[Any], object], given: object, shared: tuple[type, ...]
) -> tuple[bytes, dict[int, object]]:
    content, parts = io.BytesIO(), dict[int, object]()

    class Packer(pickle.Pickler):
        def persistent_id(self, value: object) -> int | None:
            return id(parts.setdefault(id(value), value)) if isinstance(value, shared) else None

    Packer(content, pickle.HIGHEST_PROTOCOL).dump(function(given))
    return content.getvalue(), parts


@contextmanager
def _within(recall: _Recall) -> Iterator[None]:
    token = _recall.set(recall)
    try:
        yield
    finally:
        _recall.reset(token)


def _key(recall: _Recall, *values: object) -> bytes | None:
    """None if something among the values cannot be described, such as a folder."""
    digest = hashlib.sha256()
    describer = _Describer(SimpleNamespace(write=digest.update), pickle.HIGHEST_PROTOCOL)
    describer.file_hashes = recall.file_hashes
    describer.fast = True  # Else two equal objects and one object twice would differ.
    try:
        describer.dump(values)
    except (pickle.PicklingError, TypeError, ValueError, AttributeError, RecursionError, OSError):
        return None
    return digest.digest()


class _Describer(pickle.Pickler):
    """Writes what an object holds, and not what it has cached. This is never loaded."""

    file_hashes: dict[Path, list[str]]

    def reducer_override(self, value: Any) -> Any:
        described: tuple[object, ...]
        if isinstance(value, Transparent):
            described = ()
        elif isinstance(value, Path):
            if value not in self.file_hashes:
                beside = sorted(value.parent.glob(f"{glob.escape(value.stem)}.*"))
                self.file_hashes[value] = [
                    file_hash(path) for path in (value, *beside) if path.exists()
                ]
            described = str(value), self.file_hashes[value]
        elif isinstance(value, FunctionType) and (
            value.__module__.startswith("microzone.") or "<" in value.__qualname__
        ):
            value = getattr(value, "__wrapped__", value)
            captured = [cell.cell_contents for cell in value.__closure__ or ()]
            code = value.__module__, value.__qualname__, hash(value.__code__)
            described = code, value.__defaults__, value.__kwdefaults__, captured
        elif is_dataclass(value) and not isinstance(value, type):
            described = type(value), [getattr(value, each.name) for each in fields(value)]
        elif type(value).__name__ in ("KDTree", "cKDTree"):  # Its state holds addresses.
            described = (value.data,)
        elif type(value).__module__.startswith("microzone.") and type(value).__bases__ == (object,):
            kind, held = type(value), vars(value).items()
            cached = [name for name, it in vars(kind).items() if isinstance(it, cached_property)]
            described = kind, [pair for pair in held if pair[0] not in cached]
        else:
            return NotImplemented
        return tuple, (described,)
