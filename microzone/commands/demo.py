"""The example city."""

from pathlib import Path

from microzone.model.errors import InputError
from microzone.model.findings import Place
from microzone.model.phrases import message
from microzone.model.settings.load import PROJECT_FILE

_PACKAGE = Path(__file__).resolve().parents[1]


def copy_example(folder: Path) -> Path:
    """Copy the example city, unless that would overwrite a file. Returns its project file."""
    # The wheel carries the city inside the package; a checkout has it beside the package.
    example = next(
        path for path in (_PACKAGE / "example", _PACKAGE.parent / "layers") if path.is_dir()
    )
    contents = {file.name: file.read_bytes() for file in example.iterdir() if file.is_file()}
    if folder.is_file():
        raise InputError(message("console.example_in_file"), Place(str(folder)))
    for name, content in contents.items():
        if (folder / name).exists() and (folder / name).read_bytes() != content:
            cause = message("console.example_overwrites", folder=folder)
            raise InputError(cause, Place(str(folder / name)))
    folder.mkdir(parents=True, exist_ok=True)
    for name, content in contents.items():
        (folder / name).write_bytes(content)
    return folder / PROJECT_FILE
