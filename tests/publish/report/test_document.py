import copy
import io
import re
import shutil
import subprocess
import zipfile
from pathlib import Path

import docx
import numpy as np
import pandas as pd
import pytest
from docx.enum.section import WD_ORIENT
from docx.oxml.ns import qn
from docx.shared import Mm, Pt
from docx.table import Table
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

import microzone
from microzone.commands.report import write_word_report
from microzone.model.phrases import LANGUAGES, catalogue
from microzone.publish.cartography.lithology import LITHOLOGY_COLOURS
from microzone.publish.figures.panels import spread
from microzone.publish.report.outline import document_outline, outline_text, read_outline
from microzone.publish.report.parts import PARTS
from microzone.publish.report.plain_words import without_program_words
from tests.support.drilled_town import LAYERS, write_drilled_town
from tests.support.odd_study import NAME
from tests.support.printed import page_texts, variant

FIXTURES = Path(__file__).parents[2] / "fixtures"
# Looser than the product's own rule, and written without it.
TECHNICAL = re.compile(r"--[a-z]|\b[a-z]+_[a-z_0-9]+\b|\b[a-z]{3,}\.(?!csv)[a-z]{2,}\b|microzone ")


class Document:
    def __init__(self, study, **options):
        write_word_report(study, **options)
        self.path = study.folder / "report.docx"
        self.word = docx.Document(self.path)
        self.items = list(self.word.iter_inner_content())
        self.text = "\n".join(
            "".join(paragraph.xpath(".//w:t/text()")) for paragraph in self.find("//w:p")
        )
        assert not re.search(r"\b(nan|inf|NaN|None)\b(?! of)|<NA>", self.text)

    def find(self, path):
        return self.word.element.xpath(path)

    def styled(self, name):
        wanted = self.word.styles[name].style_id
        found = self.find(f"//w:p[w:pPr/w:pStyle/@w:val='{wanted}']")
        return ["".join(paragraph.xpath(".//w:t/text()")) for paragraph in found]

    def _caption(self, title):
        (place,) = (
            place
            for place, item in enumerate(self.items)
            if not isinstance(item, Table)
            and item.text.endswith(f". {title}")
            and item.style.name == "Caption"
        )
        return place

    def table(self, title):
        table = self.items[self._caption(title) + 1]
        header, *rows = ([cell.text for cell in row.cells] for row in table.rows)
        return pd.DataFrame(rows, columns=header)

    def note(self, title):
        return self.items[self._caption(title) + 1].text

    def picture(self, title):
        before = reversed(self.items[: self._caption(title)])
        figure = next(item for item in before if item.style.name == "Report Figure")
        image = self.word.part.related_parts[figure._p.xpath(".//a:blip/@r:embed")[0]]
        return np.asarray(Image.open(io.BytesIO(image.blob)).convert("RGB"))


def outlined(study, folder, content, layers=None, **settings):
    """A study whose document has one chapter."""
    path = folder / "outline.toml"
    path.write_text(f'[[chapter]]\ntitle = "Only"\ncontent = [{content}]', encoding="utf-8")
    copied = variant(study, folder, settings={"outline": str(path), **settings}, layers=layers)
    copied.record["settings"].pop("title_block")
    return copied


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    return write_drilled_town(tmp_path_factory.mktemp("drilled"), 4, 3, 3, 1)


@pytest.fixture(scope="module")
def study(project):
    Image.new("RGB", (60, 30), "red").save(project.parent / "logo.png")
    settings = {
        "surface.cell_m": 40,
        "output.products": [],
        "exclude": [{"site": "SK-4", "reason": "Casing <lost> & redrilled"}],
        "title_block": {
            "logo": project.parent / "logo.png",
            "firm": "Yer & Zemin",
            "client": "The town",
            "signatures": ["Prepared by: a geophysicist"],
        },
    }
    return microzone.run(project, settings=settings)


@pytest.fixture(scope="module")
def whole(study):
    steps = []
    document = Document(study, progress=lambda said, *count: steps.append((said.key, *count)))
    document.steps = steps
    return document


def test_it_has_a_cover_the_fifteen_chapters_and_marked_prompts(whole):
    assert whole.styled("Title") == ["Drilled town (synthetic)"]
    assert {"Yer & Zemin", "Prepared for The town"} < set(whole.styled("Report Cover"))
    assert whole.styled("Report Signature") == ["Prepared by: a geophysicist"]
    assert whole.items[0]._p.xpath(".//a:blip")
    summary, *chapters = whole.styled("Heading 1")
    assert (summary, len(chapters)) == ("Summary", 15)
    assert (chapters[6], chapters[14]) == ("Laboratory tests", "Annexes")
    prompts = whole.styled("Author Prompt")
    assert len(prompts) == whole.text.count("[AUTHOR: ") > 15
    assert max(map(len, prompts)) < 160
    assert ("progress.figures", 2, 3) in whole.steps


def test_captions_contents_and_links_are_word_s_own(whole):
    codes = [code.strip() for code in whole.find("//w:instrText/text()")]
    assert r'TOC \o "1-2" \h \z' in codes
    for label in ("Figure", "Table", "Annex figure", "Annex table"):
        numbers = re.findall(rf"(?m)^{label} (\d+)\. ", "\n".join(whole.styled("Caption")))
        assert numbers and numbers == [str(n + 1) for n in range(len(numbers))]
        assert codes.count(rf"SEQ {label.replace(' ', '_')} \* ARABIC") == len(numbers)
    tables = whole.word.tables
    assert len(tables) + len(whole.styled("Report Figure")) == len(whole.styled("Caption"))
    assert all(table._tbl.xpath("w:tr[1]/w:trPr/w:tblHeader") for table in tables)
    bookmarks = whole.find("//w:bookmarkStart/@w:name")
    assert len(bookmarks) == len(set(bookmarks))
    assert set(whole.find("//w:hyperlink/@w:anchor")) <= set(bookmarks)
    used = set(whole.find("//w:pStyle/@w:val | //w:tblStyle/@w:val"))
    assert used <= {style.style_id for style in whole.word.styles}


def test_no_setting_flag_or_column_is_named(study, whole):
    assert any(map(TECHNICAL.search, study.findings["message"]))
    assert TECHNICAL.findall(re.sub(r"tekderg|column '\w+'", "", whole.text)) == []


def test_the_tables_hold_what_was_logged(project, whole):
    holes = whole.table("Boreholes").set_index("Hole")
    assert holes["Depth to water (m)"].to_dict() == {"SK-1": "Dry", "SK-2": "2.50", "SK-3": "2.50"}
    logged = pd.read_csv(project.parent / "spt.csv").query("site_id == 'SK-2'")["spt_n"]
    blows = logged[:-1].astype(int)
    expected = ["20.0", "13", f"{blows.min()}–{blows.max()}", "1"]
    assert [*holes.loc["SK-2", ["Depth (m)", "SPTs", "N", "Refusals"]]] == expected
    samples = whole.table("Results of every sample")
    assert [*samples["PI (%)"]] == ["NP", "22", "NP", "NP"] * 3
    soils = whole.table("Tests and samples in each kind of ground").set_index("Ground")
    assert [*soils.loc["Clay", ["Samples", "Fines (%)", "PI (%)"]]] == ["3", "85", "22"]
    assert soils["SPTs"].astype(int).sum() == 39
    left_out = whole.table("Survey points that were left out")
    assert [*left_out.iloc[0, [0, 2]]] == ["SK-4", "Casing <lost> & redrilled"]


def test_a_reviewer_can_redo_the_liquefaction_tables(study, whole):
    table = whole.table("Liquefaction at SK-2")
    assessed = table[table["FS"] != "—"][["τR (kPa)", "τ (kPa)", "FS"]].astype(float)
    assert len(table) == 13 and len(assessed) > 3
    ratios = assessed["τR (kPa)"] / assessed["τ (kPa)"]
    assert [*ratios] == pytest.approx([*assessed["FS"]], abs=0.02)
    lpi = study.sites.set_index("site_id")["lpi"]["CPT-1"]
    parts = whole.table("Liquefaction at CPT-1")["LPI"].astype(float)
    assert lpi > 5 and parts.sum() == pytest.approx(lpi, abs=0.05 * len(parts))


def test_the_areas_of_a_map_s_classes_add_up_and_agree_with_its_cells(study, whole):
    table = whole.table("Depth to groundwater (m): the area of each class")
    hectares = table["Area (ha)"].astype(float)
    assert hectares.sum() == pytest.approx(study.layer("map_area").area.sum() / 1e4, abs=0.3)
    depth_m = study.raster("water_depth")[0]
    top_m = float(table.iloc[0, 0].split()[-1])
    share = (depth_m <= top_m).sum() / np.isfinite(depth_m).sum()
    assert len(table) > 1 and hectares[0] / hectares.sum() == pytest.approx(share, abs=0.06)


def test_each_site_has_its_figure(study, whole):
    captions = "\n".join(whole.styled("Caption"))
    for kind, count in {"Log of borehole": 3, "Vs profile": 3, "H/V curve of": 3}.items():
        assert len(re.findall(rf"Annex figure \d+\. {kind} ", captions)) == count
    assert "Depth to water (m): 2.50" in whole.note("Cone sounding CPT-1")
    period_s = study.sites.set_index("site_id")["period_s"]["MT-2"]
    assert f"f₀ = {1 / period_s:.3g} Hz" in whole.note("H/V curve of MT-2")
    assert "Clear peak: Yes" in whole.note("H/V curve of MT-2")
    assert study.layer("hv_criteria")["sesame_high_enough"].tolist() == [True] * 3


def test_a_log_draws_each_layer_at_its_depth(whole):
    column = whole.picture("Log of borehole SK-2")[:, 90:150]
    rows = [
        np.flatnonzero((column == [*bytes.fromhex(LITHOLOGY_COLOURS[kind][1:])]).all(2).any(1))
        for kind in ("clay", "sand", "gravel")
    ]
    per_m = (rows[-1].max() - rows[0].min()) / 18
    bases_m = [2 + (each.max() - rows[0].min()) / per_m for each in rows]
    assert bases_m == pytest.approx([layer[0] for layer in LAYERS[1:]], abs=0.1)


def test_libreoffice_opens_it_and_numbers_its_chapters_and_pages(whole, tmp_path):
    if not shutil.which("soffice"):
        pytest.skip("LibreOffice is not on the PATH")
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    convert = ["--headless", "--convert-to", "pdf", "--outdir", tmp_path, whole.path]
    subprocess.run(["soffice", profile, *convert], check=True, capture_output=True, timeout=300)
    cover, *pages = page_texts(tmp_path / "report.pdf")
    assert cover.startswith("Yer & Zemin Drilled town")
    assert "Summary" in pages[0] and "Contents" in pages[1]
    assert all(re.search(rf"\b{number}\b", page) for number, page in enumerate(pages, 2))
    text = " ".join(pages)
    # Once in the contents, as we wrote it, and once as LibreOffice counts it.
    for heading in (r"XIII\. ?Conclusions and", r"XV\.1\. ?Borehole logs"):
        assert len(re.findall(heading, text)) == 2


def test_no_table_is_cut_short(small_study, tmp_path):
    zones = small_study.zones.sample(130, replace=True, random_state=1, ignore_index=True)
    content = '"zones", "inspect", "inspection_list"'
    long = Document(outlined(small_study, tmp_path, content, {"zones": zones}))
    assert 131 in [len(table.rows) for table in long.word.tables]
    assert len(long.word.tables[-1].rows) - 1 == small_study.buildings["inspection_rank"].count()
    assert "This shows" not in long.text


def test_turkish_and_users_text(odd_study, tmp_path):
    content = '{ heading = "<b>&", text = "Bir {x}\\nİki", prompt = "Yaz" }, "inspect", "findings"'
    odd = Document(outlined(odd_study, tmp_path, content))
    assert odd.styled("Title") == [NAME.replace("\x01", " ")]
    assert odd.styled("Heading 2")[0] == "<b>&"
    assert odd.styled("Body Text")[:2] == ["Bir {x}", "İki"]
    assert "[YAZAR: Yaz]" in odd.styled("Author Prompt")
    assert odd.styled("Caption")[0].startswith("Tablo 1. ")
    assert set(odd.word.styles.element.xpath("//w:lang/@w:val")) == {"tr-TR"}


@pytest.mark.parametrize("name", ["format1", "format2"])
def test_a_study_of_an_earlier_release_has_every_part_that_it_can(name, tmp_path, monkeypatch):
    picture = io.BytesIO()
    Image.new("RGB", (4, 3)).save(picture, "png")
    monkeypatch.setattr("microzone.model.worker.Worker.submit", lambda *_: picture.getvalue)
    folder = shutil.copytree(FIXTURES / name / "study", tmp_path / "study")
    old = Document(microzone.open_study(folder))
    assert len(old.styled("Heading 1")) == 16
    assert len(old.word.tables) > 10


@pytest.mark.parametrize("language", LANGUAGES)
def test_the_outline_that_is_written_reads_back_and_has_every_part(language, tmp_path):
    outline, path = document_outline(language), tmp_path / "outline.toml"
    path.write_text(outline_text(outline, language), encoding="utf-8-sig")
    assert read_outline(path) == outline
    assert {e.part for chapter in outline.chapter for e in chapter.content} == {"", *PARTS}


def firms_template(path):
    """As a Turkish Word saves it: translated style ids, few styles, and no list of numberings."""
    firm = docx.Document()
    firm.add_paragraph("An older report's secret")
    picture = io.BytesIO()
    Image.new("RGB", (4, 3)).save(picture, "jpeg")
    firm.add_picture(picture)
    page = firm.sections[0]
    page.header.paragraphs[0].text = "Letterhead"
    page.page_width, page.left_margin, page.right_margin = Mm(210), Mm(45), Mm(45)
    firm.add_section().orientation = WD_ORIENT.LANDSCAPE
    heading = firm.styles["Heading 1"]
    heading.font.size, heading.style_id = Pt(31), "Balk1"
    kept = [copy.deepcopy(firm.styles[name].element) for name in ("Normal", "Heading 1")]
    for style in firm.styles.element.findall(qn("w:style")):
        firm.styles.element.remove(style)
    firm.styles.element.extend(kept)
    (key,) = (k for k, r in firm.part.rels.items() if r.reltype.endswith("/numbering"))
    del firm.part.rels[key]
    if path.suffix == ".dotx":
        firm.part._content_type = firm.part.content_type.replace("document.main", "template.main")
    firm.save(path)
    return str(path)


@pytest.mark.parametrize("name", ["firm.docx", "firm.dotx"])
def test_a_firm_s_template_gives_styles_and_letterhead_but_not_its_text(study, tmp_path, name):
    styled = Document(
        outlined(study, tmp_path, '"boreholes"', template=firms_template(tmp_path / name))
    )
    assert styled.word.styles["Heading 1"].font.size == Pt(31)
    assert styled.find("//w:p[w:pPr/w:pStyle/@w:val='Balk1']//w:t/text()") == ["Only"]
    (page,) = styled.word.sections
    assert page.header.paragraphs[0].text == "Letterhead"
    assert page.footer._element.xpath("//w:instrText/text()") == [" PAGE "]
    width = sum(column.width for column in styled.word.tables[0].columns)
    assert width / Mm(1) == pytest.approx(120, abs=0.2)
    assert "secret" not in styled.text
    assert not [name for name in zipfile.ZipFile(styled.path).namelist() if name.endswith("jpg")]


def test_an_earlier_report_serves_as_a_template_without_its_title(small_study, whole, tmp_path):
    later = Document(outlined(small_study, tmp_path, '"area"', template=str(whole.path)))
    assert whole.word.sections[0].header.paragraphs[0].text == "Drilled town (synthetic)"
    assert later.word.sections[0].header.paragraphs[0].text == small_study.settings.name
    assert later.path.stat().st_size < 50_000 < whole.path.stat().st_size


@pytest.mark.parametrize(
    ("key", "content", "said"),
    [
        ("template", None, "template does not exist"),
        ("template", b"\xd0\xcf\x11\xe0 an old .doc", "save it as “Word Document (.docx)”"),
        ("template", b"PK\x05\x06" + bytes(18), "not a Word document"),
        ("outline", None, "outline cannot be opened"),
        ("outline", "title = 'Özet'".encode("cp1254"), "saved as UTF-8"),
        ("outline", b"[[chapter]]\ntitle = Geology", "line 2"),
        ("outline", b"", "has no chapter"),
        ("outline", b"[[chapter]]\ntitel = 'A'", "title"),
        ("outline", b"[[chapter]]\ntitle = 'A'\ncontent = ['geolgy']", "'geology'?"),
        ("outline", b"[[chapter]]\ntitle = 'A'\ncontent = ['area', 'area']", "stands twice"),
    ],
)
def test_a_broken_template_or_outline_is_refused_before_the_work(
    cli, study, tmp_path, monkeypatch, key, content, said
):
    monkeypatch.chdir(tmp_path)
    if content is not None:
        Path("firm.file").write_bytes(content)
    settings = ("--set", "output.products=docx", "--set", f"output.{key}=firm.file")
    Path("hv.csv").write_text("longitude,latitude,period\n29,40,1\n29.01,40,1\n29,40.01,1", "utf-8")
    for command in (("run", "--hvsr", "hv.csv"), ("publish", study.folder)):
        outcome = cli(*command, *settings)
        assert outcome.status == 2
        assert said in " ".join(outcome.stderr.split())
        assert str(tmp_path / "firm.file") in outcome.stderr.replace("\n", "")
    assert not Path("out").exists()


def test_the_outline_beside_the_report_cannot_be_the_firm_s_own(cli, study, whole):
    own = f"output.outline={study.folder / 'report-outline.toml'}"
    outcome = cli("publish", study.folder, "--set", "output.products=docx", "--set", own)
    assert "Each run replaces this file" in outcome.stderr


@pytest.mark.parametrize(
    ("said", "kept"),
    [
        ("Not judged: 5. Name the column with --column storeys=HEADER.", "Not judged: 5."),
        ("They count for less; see extended_m. That is all.", "They count for less. That is all."),
        ("Holes 'extended_m' and '--hvsr' of 01_Sondaj.xlsx stop at 3.5 m.", None),
    ],
)
def test_only_what_names_the_program_is_left_out(said, kept):
    assert without_program_words(said) == (kept or said)


def test_the_report_s_own_phrases_name_nothing_that_the_filter_would_miss():
    for language in LANGUAGES:
        phrases = (text for key, text in catalogue(language).items() if key.startswith("report."))
        left = (re.sub(r"\{[^}]*\}|tekderg", "", without_program_words(text)) for text in phrases)
        assert [text for text in left if TECHNICAL.search(text) and "sheets.pdf" not in text] == []


@given(st.lists(st.tuples(st.floats(0, 100), st.floats(0.5, 5)), min_size=1, max_size=20))
def test_the_notes_of_a_log_never_cover_each_other_or_leave_it(notes):
    wanted, heights = np.array(sorted(notes, reverse=True)).T
    tops = spread(wanted, heights, 0, 100)
    edges = np.column_stack([tops, tops - heights]).ravel()
    assert (np.diff([100, *edges, 0]) <= 1e-9).all()
