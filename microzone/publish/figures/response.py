"""Figures of strong motions and site response."""

from matplotlib.figure import Figure

from microzone.model.study import Study
from microzone.publish.figures.site_response import survey_figure
from microzone.publish.figures.strain_comparison import comparison_figure


def study_figures(study: Study) -> dict[str, Figure]:
    """What a report shows of a study's site response; captions are `response.caption.<key>`."""
    record = study.record.get("response", {})
    if "counts" not in record:
        return {}
    language = study.settings.output.language
    tables = (
        study.layer(name) for name in ("site_response", "response_spectra", "response_layers")
    )
    figures = {
        "response": survey_figure(*tables, level_g=record["design_level_g"], language=language)
    }
    if record["comparison"]:
        figures["comparison"] = comparison_figure(record["comparison"], language)
    return figures
