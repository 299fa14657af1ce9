"""The Layers panel: its groups, their order, and what is switched on at first."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from xml.etree.ElementTree import Element

from microzone.model.phrases import phrase
from microzone.model.study import Study
from microzone.publish.cartography.areas import AREA_LAYERS
from microzone.publish.cartography.overlays import LINES
from microzone.publish.qgis.contents import Contents, Layer
from microzone.publish.xml_elements import add, inert, set_attributes

_PLACED = ("survey_suggestions", "excluded_sites", "sites", "buildings", *LINES)
_DRAWN_WITH_MAPS = ("zones", "survey_grid", *AREA_LAYERS)


@dataclass(frozen=True)
class Leaf:
    layer: Layer
    checked: bool = True


@dataclass(frozen=True)
class Group:
    """In an exclusive group, switching one child on switches the others off."""

    name: str
    children: Sequence["Group | Leaf"]
    checked: bool = True
    expanded: bool = True
    exclusive: bool = False


def layer_tree(study: Study, contents: Contents) -> Group:
    language = study.settings.output.language
    drawn = [
        *_PLACED,
        *(name for name in _DRAWN_WITH_MAPS if name in contents.themes),
        "unsupported",
        "doubtful",
    ]
    others = contents.of(*(table for table in contents.vectors if table not in drawn))
    used = {layer.key: layer for ground in contents.grounds.values() for layer in ground.sites}
    survey: list[Group | Leaf] = [
        *_leaves(contents.of("survey_suggestions"), checked=False),
        *_leaves(contents.of("excluded_sites", "sites")),
        Group(phrase("qgis.group.sites_used", language), _leaves(used.values()), False, False),
        *_leaves((layer for layer in others if layer.shape), checked=False),
    ]
    ground = [
        *_leaves(contents.of("faults", "contacts")),
        *_leaves(contents.of("sections", "relief"), checked=False),
    ]
    planning = [
        *_leaves(contents.of("actions"), checked=False),
        *_leaves(contents.of("buildings", "map_area", "districts")),
        *_leaves(contents.zone_outlines),
        *_leaves(contents.of("contours"), checked=False),
        *_leaves(filter(None, [contents.sheet_index]), checked=False),
        *_leaves(contents.mask, checked=False),
    ]
    tables = _leaves(layer for layer in others if not layer.shape)
    groups = [
        Group(phrase("qgis.group.survey", language), survey),
        Group(phrase("qgis.group.ground", language), ground),
        Group(phrase("qgis.group.planning", language), planning),
        Group(phrase("qgis.group.maps", language), _maps(study, contents), exclusive=True),
        Group(phrase("qgis.group.tables", language), tables, expanded=False),
    ]
    return Group("", [group for group in groups if group.children])


def layers_in(node: Group | Leaf) -> Iterator[Layer]:
    if isinstance(node, Leaf):
        yield node.layer
    else:
        for child in node.children:
            yield from layers_in(child)


def add_node(parent: Element, node: Group | Leaf) -> Element:
    state = "Qt::Checked" if node.checked else "Qt::Unchecked"
    if isinstance(node, Leaf):
        layer = node.layer
        return add(
            parent,
            "layer-tree-layer",
            id=layer.id,
            name=layer.name,
            checked=state,
            expanded=node.checked,
        )
    group = add(parent, "layer-tree-group", name=node.name, checked=state, expanded=node.expanded)
    if node.exclusive:
        shown = next(number for number, child in enumerate(node.children) if child.checked)
        set_attributes(group, **{"mutually-exclusive": True, "mutually-exclusive-child": shown})
    for child in node.children:
        add_node(group, child)
    return group


def _maps(study: Study, contents: Contents) -> list[Group]:
    """Each map is a group with its own hatching, so that one click shows both."""
    maps = []
    for theme in contents.themes.values():
        first, layers = theme.name == study.base_map, contents.grounds[theme.name].layers
        maps.append(Group(inert(theme.title), _leaves(layers), first, first))
    name = phrase("qgis.backdrop", study.settings.output.language)
    return [*maps, Group(name, _leaves(contents.backdrop), checked=False, expanded=False)]


def _leaves(layers: Iterable[Layer], checked: bool = True) -> list[Leaf]:
    return [Leaf(layer, checked) for layer in layers]
