"""Any form of a table reads back the same, and any bytes give a result or a clear error."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from microzone.model.errors import InputError
from microzone.model.kinds import INPUT_KINDS
from tests.support.inputs import account, as_csv, layers_of, read, write, write_workbook

NAMES = st.from_regex(r"[A-CÇİŞ0][0-9ığü-]{0,3}[0-9]", fullmatch=True)
LAYER = st.tuples(st.integers(1, 4000).map(lambda n: n / 100), st.integers(60, 3000))
PROFILES = st.dictionaries(NAMES, st.lists(LAYER, min_size=1, max_size=4), min_size=1, max_size=4)
HEADERS = [
    ["site", "lon", "lat", "top_m", "bottom_m", "vs_m_s"],
    ["SERİM NO", "BOYLAM", "ENLEM", "ÜST DERİNLİK (m)", "ALT DERİNLİK (m)", "Vs (m/sn)"],
]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("properties")


def rows_of(profiles):
    rows = []
    for number, (name, layers) in enumerate(profiles.items()):
        top = 0
        for thickness, vs in layers:
            rows.append([name, 29 + number / 64, 41.25, top, top := round(top + thickness, 2), vs])
    return rows


@settings(max_examples=20)
@given(
    profiles=PROFILES,
    header=st.sampled_from(HEADERS),
    form=st.sampled_from([",", ";", "\t", "   ", ".xlsx", ".xls", ".ods"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1254"]),
    turkish_numbers=st.booleans(),
    titled=st.booleans(),
    merged=st.booleans(),
    random=st.randoms(use_true_random=False),
)
def test_any_form_reads_back_the_same(
    folder, profiles, header, form, encoding, turkish_numbers, titled, merged, random
):
    rows = rows_of(profiles)
    if turkish_numbers and form != ",":
        marks = str.maketrans(".,", ",.")
        rows = [[row[0], *(f"{value:,}".translate(marks) for value in row[1:])] for row in rows]
    if merged and form != "   ":
        firsts = [index == 0 or rows[index - 1][0] != row[0] for index, row in enumerate(rows)]
        rows = [
            row if first else ["", "", "", *row[3:]]
            for row, first in zip(rows, firsts, strict=True)
        ]
    else:
        random.shuffle(rows)
    table = [["Zemin etüdü"], [], header, *rows, [], ["Not: taslak"]] if titled else [header, *rows]
    if form.startswith("."):
        path = write_workbook(folder / f"a{form}", {"Sayfa1": table})
    else:
        path = write(folder, as_csv(table, form), encoding=encoding)
    survey = read(True, profiles=path, shared={"confirmed": ["top"]})  # Some are under 1 m deep.
    assert layers_of(survey) == profiles
    assert account(survey) == [(len(rows), 0)]


CELLS = st.sampled_from(
    [
        "",
        "A",
        "B",
        "0",
        "5",
        "200",
        "29",
        "41.25",
        "-1",
        "1e999",
        "1,5",
        "1.250",
        "1-2",
        "R",
        "yok",
        "∞",
        "4540000",
        "Z+4",
        "40°",
        "٣",
        "²",
    ]
)
ANY_HEADERS = st.sampled_from(
    [
        ("hvsr", "site;lon;lat;f0;T0;A0"),
        ("hvsr", "site;X;Y;f0;clear_peak;site_class"),
        ("profiles", "site;lon;lat;top;bottom;vs"),
        ("profiles", "site;layer;h;depth;vs;density"),
        ("profiles", "site;lon;lat;h;vs;PI"),
        ("profiles", "site;h1;vs1;h2;vs2;vs3"),
        ("boreholes", "site;lon;lat;depth;N;note"),
        ("buildings", "id;lon;lat;kat;height;risk"),
    ]
)


@given(
    ANY_HEADERS,
    st.lists(st.lists(CELLS, min_size=5, max_size=5), min_size=1, max_size=8),
    st.booleans(),
)
def test_every_row_is_used_or_set_aside(folder, heading, rows, need_positions):
    kind, header = heading
    text = header + "\n" + as_csv([["AB"[len(row[0]) % 2], *row] for row in rows], ";")
    survey = read(need_positions, keep_going=True, **{kind: write(folder, text)})
    assert [count.read for count in survey.row_counts] in ([len(rows)], [])
    assert survey.row_counts or survey.findings[0].severity == "error"
    assert (survey.layers["thickness_m"] > 0).all()
    assert survey.layers["vs_m_s"].between(10, 6000).all()
    assert set(survey.layers["site"]) == set(
        survey.sites.index[survey.sites["source"] == "profile"]
    )


STARTS = [
    b"",
    b"site,f0\n",
    b"\xff\xfe",
    b"PK\3\4",
    b"PAR1",
    b"SQLite format 3\0",
    b"{",
    b"<kml>",
    b"\0\0\x27\x0a",
    b"\xd0\xcf\x11\xe0",
    b'"GROUP","ISPT"\n',
    b"sep=",
]


@settings(max_examples=80)
@given(
    st.sampled_from(STARTS),
    st.binary(max_size=200) | st.text(max_size=60).map(str.encode),
    st.sampled_from(list(INPUT_KINDS)),
)
def test_arbitrary_bytes_never_give_a_traceback(folder, start, data, kind):
    path = folder / "arbitrary.csv"
    path.write_bytes(start + data)
    try:
        survey = read(**{kind: path})
    except InputError as error:
        assert str(error).startswith("arbitrary.csv")
    else:
        assert survey.row_counts[0].used
