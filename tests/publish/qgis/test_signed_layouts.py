import numpy as np
import shapely
from PIL import Image

from microzone.publish.cartography.areas import area_legend
from tests.support.signed_town import FAULT, FIRM, LOGO_COLOUR, SIGNERS

WORD_JOINER = "\u2060"


def printed(seen):
    """The draft of suitability, and the geology."""
    return [layout for _, layout in sorted(seen["layouts"].items()) if "picture" in layout]


def test_every_layout_has_the_title_block_as_text(seen_signed):
    assert all(layer["valid"] for layer in seen_signed["layers"].values())
    for layout in seen_signed["layouts"].values():
        texts = {name: text.replace(WORD_JOINER, "") for name, text in layout["texts"].items()}
        assert [texts[name] for name in ("firm", "signature_1", "signature_2")] == [FIRM, *SIGNERS]
        assert ("stamp" in texts) == ("draft" in texts["title"])
    legends = [label for layout in seen_signed["layouts"].values() for label in layout["legend"]]
    assert {"Plan blocks", "Liquefiable: the value is only an indication"} < set(legends)


def test_the_printed_layouts_show_the_logo_and_every_class(seen_signed, signed_study):
    for layout, name in zip(printed(seen_signed), ("suitability", "geology"), strict=True):
        picture = Image.open(layout["picture"]).convert("RGB")
        pixels_of = {"#" + bytes(rgb).hex(): count for count, rgb in picture.getcolors(2**24)}
        assert pixels_of[LOGO_COLOUR] > 3000
        # A swatch of the legend has 300 pixels.
        assert all(pixels_of[e.colour] > 1000 for e in area_legend(signed_study, name).classes)
        _, top, _, height = layout["boxes"]["legend"]
        assert top + height <= layout["boxes"]["notes"][1]


def test_labels_neither_cover_each_other_nor_leave_the_map(seen_signed, signed_study):
    for layout in printed(seen_signed):
        names, outlines = zip(*layout["labels"], strict=True)
        boxes = shapely.from_wkt(outlines)
        assert shapely.box(*layout["extent"]).contains(boxes).all()
        assert np.isclose(shapely.union_all(boxes).area, shapely.area(boxes).sum())
    assert {*signed_study.sites["site_id"], "MASW-2", FAULT, "Qal", "A", "B′"} <= set(names)
