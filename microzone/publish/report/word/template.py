"""An empty document with every style that the report uses: our own, or a firm's completed."""

import copy
import zipfile
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path
from typing import Any

import docx
from docx.opc.constants import CONTENT_TYPE, RELATIONSHIP_TYPE
from docx.opc.oxml import serialize_part_xml
from docx.opc.packuri import PackURI
from docx.opc.part import PartFactory
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls, qn
from docx.package import Package
from docx.parts.document import DocumentPart
from docx.parts.numbering import NumberingPart
from docx.shared import Mm

from microzone.model.errors import InputError
from microzone.model.findings import Place
from microzone.model.phrases import message

_DOTX = "application/vnd.openxmlformats-officedocument.wordprocessingml.template.main+xml"
_LARGEST_UNPACKED_BYTES = 300_000_000
_LEAST_TEXT_MM = 100
# All else belongs to the template's own text, and must not travel on in a new report.
_KEPT_PARTS = ("styles", "numbering", "settings", "theme", "fontTable", "footnotes", "endnotes")
_DROPPED_SETTINGS = ("trackRevisions", "documentProtection", "writeProtection", "mailMerge",
                     "attachedTemplate", "updateFields", "savePreviewPicture")  # fmt: skip
# These follow `updateFields`, and Word insists on the order.
_LATER_SETTINGS = ("hdrShapeDefaults", "footnotePr", "endnotePr", "compat", "docVars", "rsids",
                   "mathPr", "themeFontLang", "clrSchemeMapping", "decimalSymbol")  # fmt: skip


@dataclass(frozen=True)
class Template:
    """`style_ids` go by our names for the styles, since Word translates the ids. The lengths are
    those of the text on a page. `has_own_numbers` if the firm's headings came numbered."""

    document: Any
    style_ids: dict[str, str]
    width_mm: float
    height_mm: float
    has_own_numbers: bool


def elements(markup: str) -> list[Any]:
    return list(parse_xml(f"<w:body {nsdecls('w', 'r', 'wp', 'a', 'pic')}>{markup}</w:body>"))


def open_template(path: Path | None) -> Template:
    """Raises `InputError` if the file is missing, damaged, or no Word document."""
    if path is None:
        return _completed(_plain_document())
    place = Place(str(path))
    if not path.is_file():
        raise InputError(message("template.missing"), place)
    try:
        template = _completed(_read(path))
    except OSError as error:
        raise InputError(message("template.locked", cause=error.strerror), place) from None
    except Exception:  # A damaged file can fail anywhere in zipfile, lxml or python-docx.
        raise InputError(message("template.unreadable"), place) from None
    if min(template.width_mm, template.height_mm) < _LEAST_TEXT_MM:
        raise InputError(message("template.small_page", least=_LEAST_TEXT_MM), place)
    return template


def _read(path: Path) -> Any:
    with zipfile.ZipFile(path) as archive:
        if sum(entry.file_size for entry in archive.infolist()) > _LARGEST_UNPACKED_BYTES:
            raise ValueError(path)
    PartFactory.part_type_for.setdefault(_DOTX, DocumentPart)
    part: Any = Package.open(str(path)).main_document_part
    if part.content_type not in (CONTENT_TYPE.WML_DOCUMENT_MAIN, _DOTX):
        raise ValueError(path)
    part._content_type = CONTENT_TYPE.WML_DOCUMENT_MAIN
    return part.document


def _plain_document() -> Any:
    document: Any = docx.Document()
    styles = document.styles.element
    styles[:] = [_own_styles()[0], styles.find(qn("w:latentStyles"))]
    document.part.numbering_part.element[:] = []
    for mode in document.settings.element.xpath("//w:compatSetting[@w:name='compatibilityMode']"):
        mode.set(qn("w:val"), "15")
    page = document.sections[0]
    page.page_width = page.page_height = None
    page.left_margin, page.right_margin = Mm(25), Mm(20)
    page.top_margin, page.bottom_margin = Mm(24), Mm(22)
    return document


def _own_styles() -> Any:
    return parse_xml(files(__package__).joinpath("styles.xml").read_bytes())


def _completed(document: Any) -> Template:
    _empty(document)
    _update_fields_on_opening(document.settings.element)
    style_ids = _add_styles(document.styles.element)
    has_own_numbers = _add_numbers(document, style_ids)
    page = document.sections[0]
    if not (page.page_width and page.page_height):
        page.page_width, page.page_height = Mm(210), Mm(297)

    def within(length: int, *margins: int | None) -> float:
        return (length - sum(Mm(25) if each is None else abs(each) for each in margins)) / Mm(1)

    width_mm = within(page.page_width, page.left_margin, page.right_margin, page.gutter or 0)
    height_mm = within(page.page_height, page.top_margin, page.bottom_margin)
    return Template(document, style_ids, width_mm, height_mm, has_own_numbers)


def _empty(document: Any) -> None:
    """Leave only the last upright page, with the headers and footers that are in force on it."""
    body = document.element.body
    body.get_or_add_sectPr()
    pages = [section._sectPr for section in document.sections]
    upright = [page for page in pages if not page.xpath("w:pgSz[@w:orient='landscape']")]
    page = (upright or pages)[-1]
    references = {
        (each.tag, each.get(qn("w:type"))): each
        for earlier in pages[: pages.index(page) + 1]
        for each in earlier.xpath("w:headerReference | w:footerReference")
    }
    unwanted = "w:headerReference | w:footerReference | w:printerSettings | w:cols | w:pgNumType"
    for each in page.xpath(unwanted):
        page.remove(each)
    page[:0] = [copy.deepcopy(each) for each in references.values()]
    body[:] = [page]
    used = {each.get(qn("r:id")) for each in references.values()}
    for key, relation in list(document.part.rels.items()):
        kind = relation.reltype.rpartition("/")[2]
        if key not in used and kind not in _KEPT_PARTS:
            del document.part.rels[key]
        elif kind in ("footnotes", "endnotes"):
            _keep_separators(relation.target_part)
    package = document.part.package
    for key, relation in list(package.rels.items()):
        if relation.reltype != RELATIONSHIP_TYPE.OFFICE_DOCUMENT:
            del package.rels[key]


def _keep_separators(notes: Any) -> None:
    root = parse_xml(notes.blob)
    root[:] = [note for note in root if note.get(qn("w:type"), "normal") != "normal"]
    notes._blob = serialize_part_xml(root)
    notes.rels.clear()


def _update_fields_on_opening(settings: Any) -> None:
    """Only a word processor knows the page numbers that the contents need."""
    settings[:] = [each for each in settings if _local_name(each) not in _DROPPED_SETTINGS]
    later = (n for n, each in enumerate(settings) if _local_name(each) in _LATER_SETTINGS)
    settings.insert(next(later, len(settings)), *elements('<w:updateFields w:val="true"/>'))


def _local_name(element: Any) -> str:
    return str(element.tag).rpartition("}")[2]


def _add_styles(styles: Any) -> dict[str, str]:
    present = {
        ((style.name_val or "").casefold(), style.get(qn("w:type"))): style.styleId
        for style in styles.style_lst
    }
    taken, renamed, ids = set(present.values()), dict[str, str](), {}
    for style in (own := _own_styles().style_lst):
        name, new_id = style.name_val, style.styleId
        while new_id in taken:
            new_id += "X"
        ids[name] = present.get((name.casefold(), style.get(qn("w:type"))), new_id)
        renamed[style.styleId] = ids[name]
    for style in own:
        if (new_id := renamed[style.styleId]) not in taken:
            style.styleId = new_id
            for other in style.xpath("w:basedOn | w:next"):
                other.set(qn("w:val"), renamed[other.get(qn("w:val"))])
            styles.append(style)
    return ids


def _add_numbers(document: Any, style_ids: dict[str, str]) -> bool:
    """Number the headings and mark the bullets, where the styles do not. True if headings did."""
    styles = document.styles.element
    lists: list[dict[str, tuple[str, str, int]]] = [
        {"heading 1": ("upperRoman", "%1.", 737), "heading 2": ("decimal", "%1.%2.", 850)},
        {"List Bullet": ("bullet", "•", 340)},
    ]
    is_numbered = []
    for levels in lists:
        chosen = [styles.get_by_id(style_ids[name]) for name in levels]
        is_numbered.append(bool(chosen[0].xpath("w:pPr/w:numPr/w:numId[@w:val != '0']")))
        if is_numbered[-1]:
            continue
        numbering = _numbering(document.part)
        number = 1 + max(map(int, numbering.xpath("w:abstractNum/@w:abstractNumId")), default=0)
        (definition,) = elements(
            f'<w:abstractNum w:abstractNumId="{number}"><w:multiLevelType w:val="multilevel"/>'
            + "".join(
                f'<w:lvl w:ilvl="{level}"><w:start w:val="1"/><w:numFmt w:val="{form}"/>'
                f'<w:pStyle w:val=""/><w:lvlText w:val="{text}"/><w:lvlJc w:val="left"/>'
                f'<w:pPr><w:ind w:left="{indent}" w:hanging="{indent}"/></w:pPr></w:lvl>'
                for level, (form, text, indent) in enumerate(levels.values())
            )
            + "</w:abstractNum>"
        )
        numbering.insert(len(numbering.xpath("w:numPicBullet | w:abstractNum")), definition)
        list_id = numbering.add_num(number).numId
        for level, (style, named) in enumerate(
            zip(chosen, definition.iter(qn("w:pStyle")), strict=True)
        ):
            named.set(qn("w:val"), style.styleId)
            place = style.get_or_add_pPr().get_or_add_numPr()
            place.get_or_add_ilvl().val, place.get_or_add_numId().val = level, list_id
    return is_numbered[0]


def _numbering(part: Any) -> Any:
    if all(relation.reltype != RELATIONSHIP_TYPE.NUMBERING for relation in part.rels.values()):
        # python-docx cannot make this part by itself.
        empty, name = parse_xml(f"<w:numbering {nsdecls('w')}/>"), PackURI("/word/numbering.xml")
        new = NumberingPart(name, CONTENT_TYPE.WML_NUMBERING, empty, part.package)
        part.relate_to(new, RELATIONSHIP_TYPE.NUMBERING)
    return part.numbering_part.element
