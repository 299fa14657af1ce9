"""A finished study in a few lines, for a planner."""

from microzone.model.layers import PRODUCT_FILES
from microzone.model.phrases import Message, message, phrase
from microzone.model.study import Study
from microzone.publish.text.caveats import main_caveat
from microzone.publish.text.ground import fundamental_period, typical_error, untested_method
from microzone.publish.text.liquefaction import headline


def summarise(study: Study) -> list[str]:
    """What the study found, and which files to open."""
    language = study.settings.output.language
    return [*summary_lines(study), phrase("summary.folder", language, folder=study.folder)] + [
        f"  {name:<18} {phrase(f'summary.open_{product}', language)}"
        for product, name in PRODUCT_FILES.items()
        if product in study.settings.output.products
    ]


def summary_lines(study: Study) -> list[str]:
    record = study.record
    said = _periods(study) if "period" in study.rasters else [vs30_alone(study)]
    if counts := record["resonance"].get("counts"):
        if judged := counts["total"] - counts["unknown"]:
            in_band = counts["high"] + counts["moderate"]
            said.append(message("summary.buildings", in_band=in_band, judged=judged, **counts))
            said.append(message("summary.low"))
        if counts["unknown"]:
            said.append(message("summary.unknown", count=counts["unknown"], total=counts["total"]))
    if "liquefaction" in record:
        said.append(headline(record["liquefaction"]))
    if set_aside := sum(rows["set_aside"] for rows in record["rows"]):
        said.append(message("summary.set_aside", count=set_aside))
    if warnings := record["counts"]["findings"].get("warning"):
        said.append(message("summary.warnings", count=warnings))
    said += [main_caveat(record), message("summary.screening")]
    return [line.text(study.settings.output.language) for line in said]


def vs30_alone(study: Study) -> Message:
    """What a study without periods has mapped."""
    vs30, surface = study.rasters["vs30"], study.record["surfaces"]["vs30"]
    km2 = float(f"{study.record['mapped_area_m2'] / 1e6:.3g}")
    ends = {"lowest": vs30.minimum, "highest": vs30.maximum}
    return message("summary.vs30", km2=km2, sites=surface["count"], **ends)


def _periods(study: Study) -> list[Message]:
    period, surface = study.rasters["period"], study.record["surfaces"]["period"]
    km2 = float(f"{study.record['mapped_area_m2'] / 1e6:.3g}")
    ends = {"shortest": period.minimum, "longest": period.maximum}
    said = [message("summary.ground", km2=km2, sites=surface["count"], **ends)]
    said += fundamental_period(study)
    if scores := surface["validation"]["leave_one_out"]:
        said.append(message("summary.error", error=typical_error(scores["rmse"])))
        said += untested_method(study)
    largest = study.zones.loc[study.zones["area_m2"].idxmax()]
    zone = {"shortest": largest["period_min_s"], "longest": largest["period_max_s"]}
    advice = largest["advice"].rstrip(".")
    return [*said, message("summary.zones", count=len(study.zones), advice=advice, **zone)]
