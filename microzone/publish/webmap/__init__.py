"""`map.html`: the study as one web page that works from disk, with no network."""

from microzone.model.layers import PRODUCT_FILES
from microzone.model.study import Study
from microzone.publish.cartography.legends import study_title
from microzone.publish.webmap.blocks import Blocks
from microzone.publish.webmap.description import describe_study
from microzone.publish.webmap.document import page_end, page_start


def write_web_map(study: Study) -> None:
    """Write `map.html` into the study's folder."""
    title = study_title(study)
    with (study.folder / PRODUCT_FILES["map"]).open("wb") as page:
        page.write(page_start(title, study.settings.output.language).encode("utf-8"))
        blocks = Blocks(page)
        study_block = blocks.add_json(describe_study(blocks, study, title))
        page.write(page_end(study_block).encode("utf-8"))
