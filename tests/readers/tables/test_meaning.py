"""Synthetic tables that are well formed but could be misread, each with its right answer."""

import pytest

from microzone.model.errors import InputError
from microzone.model.settings.project import Settings
from microzone.pipeline.sites import compute_sites
from tests.support.inputs import CASES, account, answer_first, codes, layers_of, read, write


def vs30_of(survey):
    table = compute_sites(survey, Settings()).table
    return dict(zip(table["site_id"], table["vs30_m_s"].round(), strict=True))


def lines(text):
    return text.replace("|", "\n")


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("two_methods", {"A1 (masw)": 229, "A1 (remi)": 376}),
        # 30 / (4/150 + 8/200 + 18/260) and 30 / (5/160 + 9/210 + 16/600)
        ("two_methods_thick", {"A1 (masw)": 221, "A1 (remi)": 298}),
        ("depth_end", {"A1": 466}),
    ],
)
def test_profiles_that_were_misread(name, expected):
    assert vs30_of(read(profiles=CASES / f"{name}.csv")) == expected


def test_one_method_under_another_is_one_profile(read_text):
    text = (
        "site,method,top,bottom,vs|A,masw,0,10,180|A,masw,10,20,260|A,mam,20,50,420|A,mam,50,90,600"
    )
    assert list(layers_of(read_text("profiles", lines(text)))) == ["A"]


@pytest.mark.parametrize(
    ("text", "first", "second"),
    [
        ("site,top,vs|A,0,180|A,6,260|A,0,200|A,5,300", [180, 260], [200, 300]),
        (
            "site,bottom,vs|A,3,180|A,6,260|A,30,420|A,4,200|A,15,300|A,40,500",
            [180, 260, 420],
            [200, 300, 500],
        ),
        ("site,bottom,vs|A,5,180|A,30,260|A,4,200|A,25,300", [180, 260], [200, 300]),
        (
            "site,method,top,vs|A,msw,0,180|A,masw,6,260|A,remi,0,200|A,remi,5,300",
            [180, 260],
            [200, 300],
        ),
        ("site,h,vs|A,3,180|A,0,620|A,2,200|A,0,700", [180, 620], [200, 700]),
    ],
)
def test_depths_that_start_again_are_another_profile(read_text, text, first, second):
    survey = read_text("profiles", lines(text))
    velocities = {name: [vs for _, vs in layers] for name, layers in layers_of(survey).items()}
    assert velocities == {"A (1)": first, "A (2)": second}
    assert codes(survey, "warning") == ["depths_restart"]


def test_a_row_out_of_place_starts_no_other_hole(read_text):
    text = "hole,depth,N|A,1.5,8|A,3,11|A,6,19|A,4.5,14|A,7.5,25|A,9,31"
    assert read_text("boreholes", lines(text)).sites["site_id"].tolist() == ["A"]


def test_holes_are_not_merged_under_their_project():
    path = CASES / "spt_group.csv"
    assert read(boreholes=path).sites["site_id"].tolist() == ["L1", "L2", "L3"]
    named = read(boreholes={"path": path, "columns": {"site_id": "proyek"}})
    assert named.spt.groupby("site").size().tolist() == [3, 3, 3]
    assert named.findings[0].question.choices[0].answer == {"columns.site_id": "lubang"}


def test_a_sample_number_is_not_a_blow_count():
    path = CASES / "measured_n_gap.csv"
    assert read(boreholes=path).spt["blows"].tolist() == [17, 24, 33, 41]
    named = {"path": path, "columns": {"spt_n": "SPT sample number"}}
    assert codes(read(boreholes=named), "warning") == ["counts_tests"]
    assert codes(read(boreholes={**named, "confirmed": "spt_n"}), "warning") == []


def test_a_sampling_rate_is_not_a_frequency_even_if_named():
    with pytest.raises(InputError, match="sampling rate") as raised:
        read(hvsr={"path": CASES / "rate_first.csv", "columns": {"frequency": "Req. Freq."}})
    offered = [choice.answer.get("columns.frequency") for choice in raised.value.question.choices]
    assert offered == ["f0_win", "f0_ip", None]


def test_a_period_named_as_a_frequency_is_not_inverted_in_silence():
    file = {"path": CASES / "period_named.csv", "columns": {"frequency": "T_median"}}
    assert codes(read(hvsr=file), "warning") == ["named_as_another"]
    assert answer_first("hvsr", file).sites["period_s"].tolist() == [0.25, 0.5, 1.6]


@pytest.mark.parametrize("named", [{}, {"thickness": "h"}])
def test_thicknesses_that_only_grow_are_questioned(tmp_path, named):
    path = write(tmp_path, lines("site,h,vs|A,2,180|A,6,260|A,12,420|A,20,640|A,32,900"))
    file = {"path": path, "columns": named}
    assert codes(read(profiles=file), "warning") == ["thickness_grows"]
    assert vs30_of(answer_first("profiles", file)) == {"A": 466}
    assert codes(read(profiles={**file, "confirmed": ["thickness"]})) == []


def test_a_profile_4_cm_deep_is_in_km():
    file = {"path": CASES / "depth_km.csv", "units": {"vs": "km/s"}}
    with pytest.raises(InputError, match=r"only 0\.04 m deep"):
        read(profiles=file)
    # 30 / (5/180 + 10/250 + 15/400)
    assert vs30_of(answer_first("profiles", file)) == {"depth_km": 285}


def test_elevations_are_not_depths_in_silence(read_text):
    survey = read_text("profiles", lines("site,depth,vs|A,118,180|A,112,260|A,100,420|A,90,640"))
    assert codes(survey, "warning") == ["elevations"]


@pytest.mark.parametrize("mark", ["İPTAL", "iptal edildi", "Ölçüm iptal", "Cancelled", "BATAL"])
def test_a_cancelled_point_is_set_aside(read_text, mark):
    survey = read_text("hvsr", lines(f"Nokta;T0;Durum|M1;0,4;|M2;0,5;{mark}|M3 (İptal);0,6;"))
    assert (survey.sites["site_id"].tolist(), account(survey)) == (["M1"], [(1, 2)])


@pytest.mark.parametrize("remark", ["iptal edilmedi", "iptal edilen M1 yerine", "Batalhão"])
def test_a_remark_that_cancels_nothing(read_text, remark):
    assert account(read_text("hvsr", lines(f"Nokta;T0;Not|M2;0,5;{remark}"))) == [(1, 0)]


def test_a_cancelled_layer_gives_way_to_its_correction_or_takes_its_profile_along(read_text):
    text = "site;üst;vs;not|A;0;180;|A;3;900;İPTAL|A;3;260;|B;0;200;|B;4;400;İPTAL|B;9;500;"
    assert layers_of(read_text("profiles", lines(text))) == {"A": [(3, 180), (float("inf"), 260)]}


@pytest.mark.parametrize(
    ("kind", "text", "used"),
    [
        ("hvsr", "Nokta;T0;A0|M1;0,42;2,1|M2;0,55;3,0|M3;0,81;4,2|;0,59;3,1", 3),
        ("hvsr", "Nokta;T0|M1;0,42|M2;0,55|M3;0,81||;0,59|;0,2", 3),
        ("hvsr", "Nokta;T0|M1;0,42|M2;0,55|M3;0,81|;0,7", 4),
        ("profiles", "Serim;h;Vs|A;3;180|;2;260|;9;620|;;353|B;4;200", 4),
        ("profiles", "Serim;h;Vs|A;3;180|;2;260|;9;620|;;464", 3),
        ("profiles", "Serim;h;Vs|A;3;180|;2;260|;9;620|;;800", 4),
    ],
)
def test_an_average_without_a_label_is_not_data(read_text, kind, text, used):
    assert account(read_text(kind, lines(text))) == [(used, 0)]


@pytest.mark.parametrize("label", ["Rata-rata", "Promedio", "Media", "Máximo"])
def test_a_summary_in_another_language_is_no_site(read_text, label):
    text = f"site;lon;lat;f0|A;29;40;1|B;29,1;40;2,2|{label};29,05;40;1,6"
    assert read_text("hvsr", lines(text)).sites["site_id"].tolist() == ["A", "B"]


@pytest.mark.parametrize(
    "text",
    [
        "site,Tip,h,vs|A,MASW,5,150|A,MASW,25,250|A,ReMi,6,200|A,ReMi,3,400",
        "site,h,vs|A,5,150|A,,250|A,6,200|A,,400",
    ],
)
def test_stacked_thicknesses_of_two_profiles_are_told_apart(read_text, text):
    profiles = layers_of(read_text("profiles", lines(text))).values()
    assert [[vs for _, vs in layers] for layers in profiles] == [[150, 250], [200, 400]]


def test_depths_as_thicknesses_with_a_half_space_at_the_last_depth(read_text):
    text = "site,h,vs|A,2,150|A,10,200|A,30,300|A,30,500|B,3,150|B,12,250|B,30,400|B,30,600"
    assert codes(read_text("profiles", lines(text)), "warning") == ["thickness_grows"]


def test_a_deep_profile_in_km_is_not_a_shallow_one_in_metres(read_text):
    with pytest.raises(InputError, match="probably in km"):
        read_text("profiles", lines("depth,vs|0,180|0.005,250|0.3,800|1.5,2000"))
    assert layers_of(read_text("profiles", lines("depth,vs|0,180|1.5,900")))


@pytest.mark.parametrize(
    ("depths", "thicknesses"), [((1, 4, 10), [2, 4, 8]), ((1, 2, 3), [1.5, 1, 1])]
)
def test_the_middles_of_layers_are_not_offered_as_their_ends(tmp_path, depths, thicknesses):
    rows = "".join(f"A,{depth},{100 + 50 * depth}\n" for depth in depths)
    survey = answer_first("profiles", {"path": write(tmp_path, f"site,Mid Depth (m),vs\n{rows}")})
    assert survey.layers["thickness_m"].tolist() == thicknesses


def test_travel_times_are_not_offered_as_velocities(read_text):
    with pytest.raises(InputError) as raised:
        read_text("profiles", lines("depth_m,s_time_ms|2,11.7|4,24.1|6,38.2|8,51.5"))
    assert raised.value.question.choices == ()


def test_the_sampling_rates_of_several_instruments(read_text):
    with pytest.raises(InputError, match="sampling rate") as raised:
        read_text("hvsr", lines("site,Frequency (Hz),Peak|A,100,1.2|B,100,2.2|C,50,0.7"))
    choice = raised.value.question.choices[0]
    assert choice.answer == {"columns.frequency": "Peak"}
    assert choice.text("tr").startswith("'Peak' sütunu frekans (Hz)")


def test_soft_ground_may_count_two_three_four(read_text):
    assert codes(read_text("boreholes", lines("hole,depth,SPT N|A,1.5,2|A,3,3|A,4.5,4"))) == []


@pytest.mark.parametrize(
    "cell", ["0.8, 6.25", "0,8 ve 6,25", "0.8/6.25 Hz", "0.8±0.1 / 6.25±0.3", "6.25 and 0.8"]
)
def test_two_peaks_however_they_are_joined(read_text, cell):
    site = read_text("hvsr", f"site;f0\nA;{cell}\n").sites.iloc[0]
    assert (site["period_s"], site["period_second_peak_s"]) == (1.25, 0.16)


def test_a_half_space_as_italian_reports_write_it(read_text):
    text = "Profondità alla base dello strato [m];Spessore [m];Vs [m/s]|2,00;2,00;150|inf.;inf.;600"
    assert layers_of(read_text("profiles", lines(text))) == {
        "survey": [(2, 150), (float("inf"), 600)]
    }


def test_velocities_without_a_unit_beside_feet_are_questioned(tmp_path):
    path = write(tmp_path, lines("Depth (ft),Vs|10,500|40,1000"))
    assert codes(read(profiles=path), "warning") == ["speed_beside_feet"]
    assert answer_first("profiles", {"path": path}).layers["vs_m_s"].tolist() == [152.4, 304.8]


@pytest.mark.parametrize(
    ("text", "count"),
    [
        ("site,f0,f1,f2|A,1,0.5,20|B,2,0.5,20|C,3.3,0.5,20", 0),
        ("site,T0,T1|A,0.6,0.4|B,0.3,0.2|C,0.9,0.6", 0),
        ("site,f0,f1|A,1,3|B,2,6|C,3.3,9.9", 3),
    ],
)
def test_the_ends_of_a_band_are_no_further_peaks(read_text, text, count):
    assert read_text("hvsr", lines(text)).sites["period_second_peak_s"].count() == count


@pytest.mark.parametrize("remark", ["flat terrain; no access", "Düz arazi; ölçü alınamadı"])
def test_flat_land_is_no_flat_curve(read_text, remark):
    assert account(read_text("hvsr", lines(f"site,f0,remark|A,1.5,|B,,{remark}"))) == [(1, 1)]


@pytest.mark.parametrize("label", ["SPT-", ""])
def test_numbered_tests_beside_their_drives(tmp_path, label):
    rows = "".join(f"A,{1.5 * n},{label}{n},3,{4 * n},6\n" for n in (1, 2, 3))
    path = write(tmp_path, f"hole,depth,SPT,0-15,15-30,30-45\n{rows}")
    assert answer_first("boreholes", {"path": path}).spt["blows"].tolist() == [10, 14, 18]


def test_elevations_are_not_offered_as_thicknesses(read_text):
    with pytest.raises(InputError) as raised:
        read_text("profiles", lines("site,Elevation (m),Vs|A,100,150|A,95,250|A,80,500"))
    assert raised.value.question.choices == ()


def test_a_column_of_velocities_for_each_site(tmp_path):
    path = write(tmp_path, lines("Depth (m),Vs_S1,Vs_S2|0,150,160|5,250,260|20,500,600"))
    assert list(layers_of(answer_first("profiles", {"path": path}))) == ["Vs_S1", "Vs_S2"]
