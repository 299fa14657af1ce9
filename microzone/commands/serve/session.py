"""What the plugin can ask for, and what is remembered from one request to the next."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from pyproj import Transformer

from microzone.commands.export import export_study, parse_formats
from microzone.commands.publish import publish_study
from microzone.commands.query import query_place
from microzone.commands.run import revise_study, run_study
from microzone.commands.serve import edits, form, inputs, pictures, results
from microzone.model.errors import InputError
from microzone.model.layers import RECORD
from microzone.model.phrases import Language, Message
from microzone.model.settings.load import PROJECT_FILE, load_settings
from microzone.pipeline.workspace import Progress
from microzone.publish.store.opening import open_study
from microzone.publish.store.record_file import read_record
from microzone.publish.store.study import Study
from microzone.publish.store.swap import recover
from microzone.publish.text.answers import place_lines

Data = dict[str, Any]
Points = Sequence[tuple[float, float]]


class Session:
    """`folder` holds inputs, a project or a study. Places are given in the study's CRS, since
    QGIS might shift a datum in another way than we do."""

    def __init__(self, progress: Progress) -> None:
        self.folder, self.progress = Path(), progress
        self.language: Language = "en"
        self._previous: Study | None = None
        self._made: tuple[Path, str] | None = None
        self._opened: tuple[object, Study, Transformer] | None = None

    def turn_to(self, folder: str, language: Language) -> None:
        self.folder, self.language = Path(folder), language

    # The project

    def check(self) -> Data:
        """The files, questions, findings and maps to come. It writes a project if there is none."""
        return inputs.look(self.folder, self.language, self.progress)

    def answer(self, answers: Sequence[Sequence[str]]) -> None:
        edits.save_answers(self.folder, answers)

    def use(self, kind: str, options: Mapping[str, str], is_used: bool = True) -> None:
        edits.use_input(self.folder, self.language, kind, options, is_used)

    def exclude(self, site: Mapping[str, Any], reason: str) -> None:
        edits.exclude_site(self.folder, site, reason)

    def include(self, site: Mapping[str, Any]) -> None:
        edits.include_site(self.folder, site)

    def form(self) -> Data:
        return form.describe_form(self.folder, self.language)

    def save_form(self, values: Mapping[str, Any]) -> Data:
        return {"faults": form.save_form(self.folder, values, self.language)}

    # The study

    def describe(self) -> Data:
        """Where the folder's study is or will be, and what it says if it is there."""
        has_project = (self.folder / PROJECT_FILE).is_file()
        settings = load_settings(self.folder) if has_project else None
        self.folder = (settings and settings.output.folder) or self.folder
        recover(self.folder)
        exists = (self.folder / RECORD).is_file()
        study = results.describe_study(self._study(), settings) if exists else None
        return {"folder": str(self.folder), "study": study}

    def run(self) -> Data:
        """New maps, and the QGIS project that styles them. Documents are left to `publish`."""
        settings = load_settings(self.folder)
        stored = settings.output.folder
        previous = self._previous if stored and self._is_remembered(stored) else None
        try:
            self._previous, outcome = revise_study(settings, previous, self.progress, ("qgis",))
        except InputError as error:
            if (
                not isinstance(error.cause, Message)
                or error.cause.key != "surface.too_large_for_memory"
            ):
                raise
            output = settings.output.model_copy(update={"products": ("qgis",)})
            self._previous = None
            outcome = run_study(settings.model_copy(update={"output": output}), self.progress)
        self._made = outcome.study.folder, outcome.study.record["created"]
        return {"changes": outcome.changes, "notes": results.notes(outcome.findings, self.language)}

    def publish(self, product: str) -> Data:
        findings = publish_study(self.folder, {("output", "products"): product}, self.progress)[1]
        return {"notes": [finding.text(self.language) for finding in findings]}

    def export(self, kind: str) -> Data:
        exported = export_study(self._study(), parse_formats([kind])[0], None, self.progress)
        notes = [note.text(self.language) for note in exported.notes]
        return {"folder": str(exported.files[0].parent), "notes": notes}

    def query(
        self, easting: float, northing: float, law: str | None = None, storeys: int | None = None
    ) -> Data:
        study, to_degrees = self._open()
        answer = query_place(study, to_degrees.transform(easting, northing), law, storeys, None)
        return {"answer": answer, "lines": place_lines(study, answer)}

    def site(self, number: int) -> Data:
        return pictures.site_record(self._study(), number)

    def section(self, points: Points, name: str, path: str | None = None) -> Data:
        return pictures.section(self._study(), points, name, Path(path) if path else None)

    def keep_section(self, points: Points, name: str) -> None:
        study = open_study(load_settings(self.folder).output.folder or self.folder)
        edits.keep_section(self.folder, study, points, name)

    def _is_remembered(self, folder: Path) -> bool:
        """Another program may have run the project since, and named other zones."""
        record = read_record(folder) if self._previous else None
        return bool(record and self._made == (folder, record["created"]))

    def _study(self) -> Study:
        return self._open()[0]

    def _open(self) -> tuple[Study, Transformer]:
        record = self.folder / RECORD
        stamp = self.folder, record.stat().st_mtime_ns if record.exists() else 0
        if not self._opened or self._opened[0] != stamp:
            study = open_study(self.folder)
            to_degrees = Transformer.from_crs(study.crs, "EPSG:4326", always_xy=True)
            self._opened = stamp, study, to_degrees
        return self._opened[1:]
