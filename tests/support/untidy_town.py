"""The synthetic town as a Turkish municipality might keep it: untidy workbooks without a CRS."""

from pathlib import Path

import pandas as pd

from tests.support.make_city import City, write_city

CRS = "EPSG:5254"

# In Turkish survey tables X is north and Y is east.
_HEADERS = {
    "site_id": "Nokta No",
    "easting": "Y (Sağa)",
    "northing": "X (Yukarı)",
    "frequency_hz": "Hâkim Frekans (Hz)",
    "amplitude": "Büyütme",
    "thickness_m": "Kalınlık (m)",
    "vs_m_s": "Vs (m/sn)",
    "depth_m": "Derinlik (m)",
    "spt_n": "SPT-N",
}
_BOOKS = {"hvsr": "Mikrotremör ölçümleri", "profiles": "MASW sonuçları", "boreholes": "Sondajlar"}


def write_untidy_town(folder: Path, width_m: float, slip_id: str = "", **counts: int) -> None:
    """One H/V point, named `slip_id` if that is given, has a frequency five times too high."""
    write_city(folder, City(seed=3, width_m=width_m), **counts).unlink()
    for kind, name in _BOOKS.items():
        if not (plain := folder / f"{kind}.csv").exists():
            continue
        table = pd.read_csv(plain).filter(_HEADERS)
        plain.unlink()
        if kind == "hvsr":
            slip = table["frequency_hz"].idxmin()
            table.loc[slip, "frequency_hz"] *= 5
            table.loc[slip, "site_id"] = slip_id or table.loc[slip, "site_id"]
            table["frequency_hz"] = [f"{hz:.2f}".replace(".", ",") for hz in table["frequency_hz"]]
        with pd.ExcelWriter(folder / f"{name}.xlsx", engine="xlsxwriter") as book:
            table.rename(columns=_HEADERS).to_excel(
                book, sheet_name="Sayfa1", startrow=3, index=False
            )
            book.sheets["Sayfa1"].merge_range("A1:E1", f"ÖRNEK BELEDİYESİ (yapay veri): {name}")
    for kind, name in {
        "buildings": "binalar",
        "districts": "mahalleler",
        "boundary": "sınır",
    }.items():
        if (layer := folder / f"{kind}.geojson").exists():
            layer.rename(layer.with_stem(name))
    (folder / "telefon listesi.csv").write_text("Ad;Dahili\nSantral;100\nArşiv;114\n", "utf-8")
