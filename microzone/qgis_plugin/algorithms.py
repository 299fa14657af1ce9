"""The Processing algorithms: each builds a command line from layers and runs it."""

from __future__ import annotations

import csv
import io
import tempfile
from contextlib import nullcontext
from pathlib import Path
from typing import Any

from qgis import core
from qgis.PyQt.QtGui import QIcon

from . import build
from .build import FOLDER, say
from .child import Cancelled, Failure, Listener
from .installation import Installation
from .layer_inputs import crs_text, untouched_table, write_copy
from .result_tables import write_table
from .studies import Studies
from .study_files import GEOPACKAGE, PROJECT

_RESULT_LAYERS = {"ZONES": "zones", "VERDICTS": "buildings", "SITES": "sites"}
_EARTHQUAKE = {"MAGNITUDE": "liquefaction.magnitude", "SS": "hazard.ss", "S1": "hazard.s1"}


class Provider(core.QgsProcessingProvider):
    def __init__(self, installation: Installation, studies: Studies | None) -> None:
        super().__init__()
        self._tools = installation, studies

    def id(self) -> str:
        return "microzone"

    def name(self) -> str:
        return "microzone"

    def icon(self) -> Any:
        return QIcon(str(FOLDER / "icon.svg"))

    def loadAlgorithms(self) -> None:
        for algorithm in (Run, Sites, Liquefaction, Hvsr):
            self.addAlgorithm(algorithm(*self._tools))


class Algorithm(core.QgsProcessingAlgorithm):
    """What they share. A subclass is named after its command, and adds its own parameters."""

    def __init__(self, installation: Installation, studies: Studies | None) -> None:
        super().__init__()
        self.installation, self.studies = installation, studies

    def createInstance(self) -> Algorithm:
        return type(self)(self.installation, self.studies)

    def name(self) -> str:
        return type(self).__name__.lower()

    def displayName(self) -> str:
        return say(f"plugin.algorithm.{self.name()}")

    def shortHelpString(self) -> str:
        return say(f"plugin.help.{self.name()}") + "\n" + say("plugin.help.settings")

    def kinds(self) -> list[str]:
        """The kinds of input that it takes as layers."""
        return []

    def add(self, kind: Any, name: str, *arguments: Any, **options: Any) -> None:
        label = say(f"plugin.parameter.{name.lower()}")
        self.addParameter(kind(name, label, *arguments, **options))

    def add_number(self, name: str, optional: bool = True) -> None:
        number = core.QgsProcessingParameterNumber
        self.add(number, name, number.Type.Double, optional=optional, minValue=0)

    def initAlgorithm(self, config: Any = None) -> None:
        any_table = [core.QgsProcessing.SourceType.TypeVector]
        for kind in self.kinds():
            label, layer = say(f"input_kind.{kind}"), core.QgsProcessingParameterFeatureSource
            self.addParameter(layer(kind.upper(), label, any_table, optional=True))
        self.add_own_parameters()
        self.add(core.QgsProcessingParameterCrs, "CRS", optional=True)
        self.add(core.QgsProcessingParameterFile, "PROJECT", extension="toml", optional=True)
        self.add(core.QgsProcessingParameterString, "SETTINGS", multiLine=True, optional=True)

    def add_own_parameters(self) -> None:
        label = say("plugin.parameter.table")
        self.addParameter(core.QgsProcessingParameterFeatureSink("OUTPUT", label))

    def processAlgorithm(self, parameters: Any, context: Any, feedback: Any) -> dict[str, Any]:
        with tempfile.TemporaryDirectory() as scratch:
            try:
                return self.work(Call(self, parameters, context, feedback, Path(scratch)))
            except Cancelled:
                raise core.QgsProcessingException(say("plugin.cancelled")) from None
            except Failure as failure:
                raise core.QgsProcessingException(str(failure)) from None

    def work(self, call: Call) -> dict[str, Any]:
        return call.store_table(call.run(*call.project(), *call.layers()))


class Call:
    """One run of an algorithm: its parameters as flags."""

    def __init__(
        self, algorithm: Algorithm, parameters: Any, context: Any, feedback: Any, scratch: Path
    ) -> None:
        self.algorithm, self.parameters, self.context = algorithm, parameters, context
        self.feedback, self.scratch = feedback, scratch

    def value(self, kind: str, name: str) -> Any:
        return getattr(self.algorithm, f"parameterAs{kind}")(self.parameters, name, self.context)

    def path(self, name: str) -> Path | None:
        text = self.value("String", name)
        return Path(text).resolve() if text else None

    def number(self, name: str, flag: str) -> list[object]:
        return [flag, self.value("Double", name)] if self.value("String", name) else []

    def project(self, *flag: str) -> list[object]:
        """The project file; without one, the results are in the plugin's language."""
        path = self.path("PROJECT")
        return [*flag, path] if path else ["--set", f"output.language={build.language}"]

    def layer(self, name: str, kind: str) -> list[object]:
        source = self.value("Source", name)
        if source is None:
            if self.parameters.get(name):
                raise Failure(self.algorithm.invalidSourceError(self.parameters, name))
            return []
        own = untouched_table(self.value("VectorLayer", name), self.parameters[name], kind)
        copy = self.scratch / f"{kind}.gpkg"
        return own or [f"--{kind}", write_copy(source, copy, self.context, self.feedback)]

    def layers(self) -> list[object]:
        flags = [flag for kind in self.algorithm.kinds() for flag in self.layer(kind.upper(), kind)]
        if not (flags or self.path("PROJECT")):
            raise Failure(say("plugin.no_input"))
        return flags

    def run(self, *arguments: object) -> str:
        """Run the algorithm's command, with the CRS and the settings, and return what it prints."""
        crs, feedback, flags = self.value("Crs", "CRS"), self.feedback, list(arguments)
        flags += ["--crs", crs_text(crs)] if crs.isValid() else []
        lines = map(str.strip, self.value("String", "SETTINGS").splitlines())
        flags += [flag for line in lines if line for flag in ("--set", line)]
        steps = set()

        def step(text: str, done: int, total: int) -> None:
            feedback.setProgress(100 * done / total if total else 0)
            if text not in steps:
                steps.add(text)
                feedback.pushInfo(text)

        listener = Listener(step, feedback.pushWarning, feedback.isCanceled)
        return self.algorithm.installation.program().run([self.algorithm.name(), *flags], listener)

    def store_table(self, printed: str) -> dict[str, Any]:
        def open_sink(*layout: Any) -> Any:
            return self.algorithm.parameterAsSink(self.parameters, "OUTPUT", self.context, *layout)

        return {"OUTPUT": write_table(list(csv.reader(io.StringIO(printed))), open_sink)}


class Run(Algorithm):
    def kinds(self) -> list[str]:
        return list(build.build()["kinds"])

    def add_own_parameters(self) -> None:
        self.add(core.QgsProcessingParameterRasterLayer, "ELEVATION", optional=True)
        for name in ("MAGNITUDE", "SS", "S1", "CELL"):
            self.add_number(name)
        self.add(core.QgsProcessingParameterBoolean, "LOAD", True)
        self.add(core.QgsProcessingParameterFolderDestination, "OUTPUT")
        self.addOutput(core.QgsProcessingOutputRasterLayer("PERIOD", say("raster.period")))
        for name, layer in _RESULT_LAYERS.items():
            self.addOutput(core.QgsProcessingOutputVectorLayer(name, say(f"layer.{layer}")))

    def work(self, call: Call) -> dict[str, Any]:
        folder = Path(call.value("FileOutput", "OUTPUT")).resolve()
        flags = [*call.project(), *call.layers(), *call.number("CELL", "--cell"), "--out", folder]
        for name, setting in _EARTHQUAKE.items():
            if call.value("String", name):
                flags += ["--set", f"{setting}={call.value('Double', name)}"]
        if elevation := call.value("RasterLayer", "ELEVATION"):
            flags += ["--elevation", Path(elevation.source()).resolve()]
        with self.studies.released(folder) if self.studies else nullcontext():
            call.feedback.pushInfo(call.run(*flags))
        wanted = self.studies and call.value("Boolean", "LOAD") and (folder / PROJECT).is_file()
        if wanted and self.studies and not self.studies.is_shown(folder):
            self.studies.show(folder)
        layers = {
            n: f"{folder / GEOPACKAGE}|layername={each}" for n, each in _RESULT_LAYERS.items()
        }
        period = folder / "rasters/period.tif"  # A study of Vs30 alone has none.
        return {
            "OUTPUT": str(folder),
            "PERIOD": str(period) if period.is_file() else None,
            **layers,
        }


class Sites(Algorithm):
    def kinds(self) -> list[str]:
        return list(build.build()["survey_kinds"])


class Liquefaction(Algorithm):
    _METHODS = ("tbdy", "boulanger_idriss")

    def kinds(self) -> list[str]:
        return ["boreholes", "cpt"]

    def add_own_parameters(self) -> None:
        for name in ("MAGNITUDE", "PGA", "WATER_DEPTH"):
            self.add_number(name)
        titles = ["TBDY 2018", "Boulanger & Idriss 2014"]
        self.add(core.QgsProcessingParameterEnum, "METHOD", titles, optional=True)
        super().add_own_parameters()
        self.add(core.QgsProcessingParameterFolderDestination, "DETAILS", None, True, False)

    def work(self, call: Call) -> dict[str, Any]:
        flags = [*call.project(), *call.layers(), *call.number("MAGNITUDE", "--magnitude")]
        flags += [*call.number("PGA", "--pga"), *call.number("WATER_DEPTH", "--water-depth")]
        if call.value("String", "METHOD"):
            flags += ["--method", self._METHODS[call.value("Enum", "METHOD")]]
        if details := call.value("FileOutput", "DETAILS"):
            flags += ["--out", Path(details).resolve(), "--figures", Path(details).resolve()]
        return {**call.store_table(call.run(*flags)), "DETAILS": details}


class Hvsr(Algorithm):
    def add_own_parameters(self) -> None:
        file = core.QgsProcessingParameterFile
        self.add(file, "RECORDS", file.Behavior.Folder)
        any_table = [core.QgsProcessing.SourceType.TypeVector]
        self.add(core.QgsProcessingParameterFeatureSource, "POSITIONS", any_table, optional=True)
        super().add_own_parameters()
        self.add(core.QgsProcessingParameterFolderDestination, "FIGURES", optional=True)

    def work(self, call: Call) -> dict[str, Any]:
        figures = call.value("FileOutput", "FIGURES")
        flags = [call.path("RECORDS"), *call.project("--project")]
        flags += ["--figures", Path(figures).resolve()] if figures else ["--no-figures"]
        flags += call.layer("POSITIONS", "positions")
        return {**call.store_table(call.run(*flags)), "FIGURES": figures}
