"""Print layouts: each map on the paper, and at the scale, that it has in `sheets.pdf`."""

from xml.etree.ElementTree import Element

from matplotlib.transforms import Bbox

from microzone.model.phrases import phrase
from microzone.model.study import Study
from microzone.publish.cartography.legends import raster_title, study_title
from microzone.publish.cartography.themes import Theme, caveat_of, crs_name, law_title
from microzone.publish.print.paper import PADDING_MM, Paper
from microzone.publish.print.series import tiled_themes
from microzone.publish.print.view import View, round_up
from microzone.publish.qgis.contents import Contents, Layer
from microzone.publish.qgis.layout_items import Layout
from microzone.publish.xml_elements import inert

_LETTER_MM_PER_POINT = 0.24


def add_layouts(parent: Element, study: Study, contents: Contents) -> None:
    paper, series, language = Paper.of(study), contents.series, study.settings.output.language
    for number, theme in enumerate(contents.themes.values(), start=1):
        # QGIS lists layouts by name, so the number keeps their order.
        layout = Layout(parent, f"{number:02} {inert(theme.title)}", paper)
        _compose(layout, study, contents, theme, paper.view(theme.bounds))
    if series and contents.sheet_index:
        tiled = tiled_themes(study, contents.themes)
        for number, theme in enumerate(tiled, start=len(contents.themes) + 1):
            name = phrase("series.atlas", language, title=inert(theme.title), scale=series.scale)
            layout = Layout(parent, f"{number:02} {name}", paper)
            layout.make_atlas(contents.sheet_index)
            _compose(layout, study, contents, theme, series.view(series.tiles[0]))


def _compose(layout: Layout, study: Study, contents: Contents, theme: Theme, view: View) -> None:
    output, panel, language = (
        study.settings.output,
        layout.paper.panel,
        study.settings.output.language,
    )
    width = panel.width - PADDING_MM

    def box(top: float, height: float, indent: float = 0, across: float = width) -> Bbox:
        return Bbox.from_bounds(panel.x0 + PADDING_MM + indent, top - height, across, height)

    layers, legend = _layers_and_legend(study, contents, theme)
    layout.add_map(view, layers, grid_m=round_up(40 * view.metres_per_mm))
    headings = (("study", study_title(study), 0, 9.5), ("title", theme.title, 9, 13))
    for name, text, down, largest_pt in headings:
        size_pt = max(min(largest_pt, 2 * width / (_LETTER_MM_PER_POINT * len(text))), 6)
        layout.add_label(name, box(panel.y1 - down, 12), inert(text), size_pt, name == "title")
    layout.add_legend(box(panel.y1 - 20, panel.height - 110), legend)

    if layout.is_atlas:
        numbers = {"number": '[% "sheet" %]', "count": "[% @atlas_totalfeatures %]"}
        sheet = phrase("series.sheet", language, **numbers)
        layout.add_label("sheet", box(panel.y0 + 91, 6, 18, 60), sheet, 11, True)
    layout.add_north_arrow(box(panel.y0 + 88, 20, across=12), phrase("print.north", language))
    # An expression, so that the figure stays true when the user zooms the map.
    ratio = f"format_number(map_get(item_variables('map'), 'map_scale'), 0, '{language}')"
    scale = f"1:[% {ratio} %] ({output.paper})"
    layout.add_label("scale", box(panel.y0 + 84, 6, 18, 55), scale, 10, True)
    layout.add_scale_bar(box(panel.y0 + 76, 8, 17, 55), view)
    layout.add_label("notes", box(panel.y0 + 64, 70), inert(_notes(study, contents, theme)), 7.5)


def _notes(study: Study, contents: Contents, theme: Theme) -> str:
    language, record, note = study.settings.output.language, study.record, theme.note
    if theme.subject == "zones":
        law = law_title(study, record["resonance"]["main_law"])
        # QGIS's labels also give the advice at 90 %, so the note on them differs from the PDF's.
        own = (
            phrase("zone_label.note", language) + " " + phrase("zone_label.law", language, law=law)
        )
        note = note.replace(contents.themes["zones"].note, own)
    note = f"{note} {caveat_of(study, theme)}".strip()
    grid = phrase("print.grid", language, crs=crs_name(study))
    made = phrase("print.made", language, date=record["created"][:10], version=record["version"])
    return "\n\n".join(filter(None, [note, phrase("print.screening", language), f"{grid}\n{made}"]))


def _layers_and_legend(
    study: Study, contents: Contents, theme: Theme
) -> tuple[list[Layer], list[tuple[Layer, str]]]:
    """The map's layers from the top down, and those that its legend explains, with headings."""
    language, ground = study.settings.output.language, contents.grounds[theme.name]
    overlays = contents.of(*theme.overlays)
    if theme.subject == "index" and contents.sheet_index:
        overlays.insert(0, contents.sheet_index)
    legend = [(ground.colours, raster_title(study, theme.raster) if theme.raster else theme.title)]
    legend += [(layer, phrase("layer.sites", language)) for layer in ground.sites]
    legend += [(layer, layer.name) for layer in (*ground.gaps, *ground.hatch, *overlays)]
    over = [*ground.sites, *overlays]
    if theme.subject == "buildings":
        buildings = [layer for layer in contents.of("buildings") if layer.shape]
        legend[:0] = [(layer, phrase("field.risk", language)) for layer in buildings[:1]]
        over += buildings
    # The mask trims a raster's edge cells, but the survey's cells are shown whole.
    return [*over, *(contents.mask if theme.raster else []), *ground.layers], legend
