"""Further headers of the fields: Indonesian, Spanish, Italian, and names made of parts.

Each table adds to the attribute of that name in `fields.py`, by the field's name.
"""

from itertools import product


def _both_ways(first: str, second: str) -> str:
    """Each of the `first` words with each of the `second`, in either order."""
    pairs = product(first.split(","), second.split(","))
    return ",".join(f"{one} {other},{other} {one}" for one, other in pairs)


_DEPTH = "depth, derinlik, derinliği, kedalaman, profundidad, profondità, prof"
_STARTS = """top, from, start, upper, baş, başı, başlangıç, başlangıcı, ilk, üst, atas, awal, dari,
    desde, inicial, superior, techo, da, iniziale, tetto"""
_ENDS = """bottom, to, end, lower, son, sonu, bitiş, bitişi, alt, bawah, akhir, sampai, hasta,
    final, inferior, finale, letto, base"""
_FLOORS = "story, stories, storey, storeys, floor, floors, level, levels, piani, pisos, plantas"
_COUNTS = "number of, no of, num, nb, n, nr, number, numero, numero de, numero di, n de, no de"
_PLURAL_COUNTS = ",".join(
    f"{count} {floor}" for count, floor in product(_COUNTS.split(","), _FLOORS.split(","))
)

ALIASES = {
    "longitude": """longtitude, longitute, bujur, bujur timur, bujur barat, garis bujur, longitud,
        longitud oeste, longitud este, longitudine, longitudine est, longitudine ovest,
        lon w, long w, longitude w, longitude west, lon e, long e, longitude e, longitude east""",
    "latitude": """lattitude, lintang, lintang selatan, lintang utara, garis lintang, latitud,
        latitud sur, latitud norte, latitudine, latitudine nord, latitudine sud,
        lat s, latitude s, latitude south, lat n, latitude n, latitude north""",
    "easting": "timur, este, est, coordenada este, utm este, coordinata est",
    "northing": "utara, norte, nord, coordenada norte, utm norte, coordinata nord",
    "x": "coordenada x, coordinata x, coord x",
    "y": "coordenada y, coordinata y, coord y",
    "frequency": """frekuensi, frekuensi dominan, frekuensi natural, frekuensi alami,
        frekuensi resonansi, frecuencia, frecuencia fundamental, frecuencia dominante,
        frecuencia predominante, frecuencia natural, frecuencia de resonancia, frecuencia pico,
        frequenza, frequenza fondamentale, frequenza di risonanza, frequenza di picco""",
    "period": """periode, perioda, periode dominan, perioda dominan, periode natural, tdom, periodo,
        periodo fundamental, periodo dominante, periodo predominante, periodo natural,
        periodo del suelo, periodo fondamentale, periodo di risonanza, periodo proprio""",
    "amplitude": """amplifikasi, faktor amplifikasi, amplitudo, amplitud, amplificación,
        factor de amplificación, amplitud h/v, ampiezza, amplificazione, ampiezza h/v,
        ampiezza del picco""",
    "site_class": "kelas situs, kelas tanah, clase de sitio, categoria di sottosuolo",
    "thickness": """ketebalan, tebal, ketebalan lapisan, tebal lapisan, espesor,
        espesor del estrato, espesor de capa, spessore, spessore strato""",
    "top": _both_ways(_DEPTH, _STARTS) + ", desde, techo, tetto, batas atas",
    "bottom": _both_ways(_DEPTH, _ENDS)
    + """, hasta, letto, batas bawah,
        profondità alla base dello strato""",
    "depth": "kedalaman, profundidad, profondità, prof, depth bgs, depth bgl, sample depth",
    "layer_number": "lapisan, no lapisan, capa, estrato, strato, sismostrato",
    "vs": """kecepatan gelombang geser, kecepatan geser, kecepatan gelombang s,
        velocidad de onda de corte, velocidad de ondas de corte, velocidad de corte,
        velocidad de onda s, velocità onde s, velocità vs, velocidad vs, kecepatan vs,
        velocità onde di taglio,
        velocità delle onde di taglio""",
    "method": "metode, método, metodo di indagine, tipo di indagine, técnica",
    "density": "densitas, massa jenis, rapat massa, densidad, densità",
    "spt_n": """measured n, field n, raw n, n measured, n raw, blows/ft, blows per foot, bpf,
        nilai n, nilai spt, nilai n spt, jumlah pukulan, golpes, número de golpes, n golpes,
        nº golpes, nº de golpes,
        darbe adedi, golpes/pie, colpi, numero di colpi, n colpi, nº colpi""",
    "water_depth": """muka air tanah, kedalaman muka air tanah, nivel freático, napa,
        profundidad del nivel freático, falda, profondità falda, livello di falda""",
    "storeys": f"""{_PLURAL_COUNTS}, storey count, story count, lantai, jumlah lantai, jml lantai,
        pisos, plantas, niveles, número de niveles, piani, piani fuori terra""",
    "height": "tinggi, tinggi bangunan, altura, altura del edificio, altezza, altezza edificio",
}
LAST_RESORT = {
    "site_id": """boring, boring no, boring id, cpt id, titik, nama titik, kode titik, no titik,
        titik ukur, titik pengukuran, titik bor, stasiun, lubang, lubang bor, no bor, lintasan,
        punto, estación, sitio, sondeo, sondaje, pozo, perfil, stazione, sito, sondaggio, misura,
        profilo, id punto, nama, nombre, nome, kode, código, codice, lokasi""",
    "top": "dari, da",
    "bottom": "sampai",
    "vs": "kecepatan, velocidad, velocità",
    "soil": """jenis tanah, deskripsi tanah, litologi, tipo de suelo, suelo, litología, terreno,
        tipo di terreno""",
    "remark": "comments, keterangan, catatan, observaciones, comentarios, osservazioni",
    "building_id": "id bangunan, id edificio, edificio",
    "structure": "struktur, jenis struktur, estructura, sistema estructural, struttura",
    "name": "kelurahan, desa, kecamatan, barrio, distrito, comuna, quartiere, nama, nombre, nome",
}
KEYWORDS = {
    "site_id": "titik, stasiun, punto, estación, sondeo, stazione, sondaggio",
    "longitude": "bujur, longitudine",
    "latitude": "lintang, latitud, latitudine",
    "frequency": "frekuensi, frecuencia, frequenza",
    "period": "periode, perioda, periodo",
    "amplitude": "amplifikasi, amplitud, amplificación, ampiezza",
    "storeys": "lantai, pisos, piani",
}
