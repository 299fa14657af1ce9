"""WordprocessingML as text. Adding a large table cell by cell would take python-docx minutes."""

import re
from html import escape

TWIPS_PER_MM = 1440 / 25.4
TAB = "<w:r><w:tab/></w:r>"
KEEP_WITH_NEXT = "<w:keepNext/>"
ON_A_NEW_PAGE = "<w:pageBreakBefore/>"

_NO_GAPS = 'distT="0" distB="0" distL="0" distR="0"'
_EMU_PER_MM = 36_000
_NOT_XML = re.compile("[\x00-\x1f\x7f\ud800-\udfff\ufffe\uffff]")


def printable(text: str) -> str:
    """With a space for each character that XML cannot hold."""
    return _NOT_XML.sub(" ", text)


def escaped(text: str) -> str:
    return escape(printable(text))


def run(text: str, properties: str = "") -> str:
    style = properties and f"<w:rPr>{properties}</w:rPr>"
    return f'<w:r>{style}<w:t xml:space="preserve">{escaped(text)}</w:t></w:r>'


def paragraph(style_id: str, runs: str = "", properties: str = "") -> str:
    """`properties` must be in the schema's order, or Word calls the file damaged."""
    return f'<w:p><w:pPr><w:pStyle w:val="{escaped(style_id)}"/>{properties}</w:pPr>{runs}</w:p>'


def field_start(instruction: str) -> str:
    code = f'<w:r><w:instrText xml:space="preserve"> {escaped(instruction)} </w:instrText></w:r>'
    return _field_mark("begin") + code + _field_mark("separate")


def field_end() -> str:
    return _field_mark("end")


def field(instruction: str, shown: str) -> str:
    """`shown` stands until the field is next updated."""
    return field_start(instruction) + run(shown) + field_end()


def _field_mark(kind: str) -> str:
    return f'<w:r><w:fldChar w:fldCharType="{kind}"/></w:r>'


def bookmark(number: int, name: str, runs: str) -> str:
    start = f'<w:bookmarkStart w:id="{number}" w:name="{name}"/>'
    return f'{start}{runs}<w:bookmarkEnd w:id="{number}"/>'


def link(name: str, runs: str) -> str:
    return f'<w:hyperlink w:anchor="{name}">{runs}</w:hyperlink>'


def tab_stops(*stops: tuple[str, str, float]) -> str:
    """Each is an alignment, a leader and a distance in millimetres."""
    tabs = (
        f'<w:tab w:val="{side}" w:leader="{leader}" w:pos="{round(at_mm * TWIPS_PER_MM)}"/>'
        for side, leader, at_mm in stops
    )
    return f"<w:tabs>{''.join(tabs)}</w:tabs>" if stops else ""


def drawing(number: int, relation: str, size_mm: tuple[float, float], description: str) -> str:
    """A picture that stands in the line."""
    width, height = (round(length * _EMU_PER_MM) for length in size_mm)
    extent, name = f'cx="{width}" cy="{height}"', f'id="{number}" name="Picture {number}"'
    return (
        f"<w:r><w:drawing><wp:inline {_NO_GAPS}><wp:extent {extent}/>"
        f'<wp:docPr {name} descr="{escaped(description)}"/>'
        '<wp:cNvGraphicFramePr><a:graphicFrameLocks noChangeAspect="1"/></wp:cNvGraphicFramePr>'
        '<a:graphic><a:graphicData uri="http://schemas.openxmlformats.org/drawingml/2006/picture">'
        f"<pic:pic><pic:nvPicPr><pic:cNvPr {name}/><pic:cNvPicPr/></pic:nvPicPr>"
        f'<pic:blipFill><a:blip r:embed="{relation}"/><a:stretch><a:fillRect/></a:stretch>'
        f'</pic:blipFill><pic:spPr><a:xfrm><a:off x="0" y="0"/><a:ext {extent}/></a:xfrm>'
        '<a:prstGeom prst="rect"><a:avLst/></a:prstGeom></pic:spPr></pic:pic>'
        "</a:graphicData></a:graphic></wp:inline></w:drawing></w:r>"
    )
