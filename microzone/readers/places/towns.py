"""Türkiye's provincial capitals, to say in words where a pair of degrees is."""

import numpy as np

from microzone.readers.places.reference_systems import distance_km

# Name, longitude and latitude, good to a few kilometres.
_CAPITALS = """Adana 35.32 37.00, Adıyaman 38.28 37.76, Afyonkarahisar 30.54 38.76,
Ağrı 43.05 39.72, Aksaray 34.03 38.37, Amasya 35.83 40.65, Ankara 32.85 39.93, Antalya 30.71 36.90,
Ardahan 42.70 41.11, Artvin 41.82 41.18, Aydın 27.84 37.85, Balıkesir 27.89 39.65,
Bartın 32.34 41.63, Batman 41.13 37.89, Bayburt 40.23 40.26, Bilecik 29.98 40.14,
Bingöl 40.50 38.88, Bitlis 42.11 38.40, Bolu 31.61 40.74, Burdur 30.29 37.72, Bursa 29.06 40.19,
Çanakkale 26.41 40.15, Çankırı 33.62 40.60, Çorum 34.96 40.55, Denizli 29.09 37.78,
Diyarbakır 40.23 37.91, Düzce 31.16 40.84, Edirne 26.56 41.68, Elazığ 39.22 38.68,
Erzincan 39.49 39.75, Erzurum 41.27 39.90, Eskişehir 30.52 39.78, Gaziantep 37.38 37.07,
Giresun 38.39 40.91, Gümüşhane 39.48 40.46, Hakkari 43.74 37.58, Antakya 36.16 36.20,
Iğdır 44.04 39.92, Isparta 30.55 37.76, İstanbul 28.97 41.02, İzmir 27.14 38.42,
Kahramanmaraş 36.93 37.58, Karabük 32.62 41.20, Karaman 33.22 37.18, Kars 43.09 40.60,
Kastamonu 33.78 41.38, Kayseri 35.49 38.72, Kırıkkale 33.51 39.85, Kırklareli 27.22 41.73,
Kırşehir 34.16 39.15, Kilis 37.12 36.72, İzmit 29.92 40.77, Konya 32.49 37.87, Kütahya 29.98 39.42,
Malatya 38.32 38.35, Manisa 27.43 38.61, Mardin 40.74 37.31, Mersin 34.63 36.81, Muğla 28.36 37.22,
Muş 41.49 38.74, Nevşehir 34.71 38.62, Niğde 34.68 37.97, Ordu 37.88 40.98, Osmaniye 36.25 37.07,
Rize 40.52 41.02, Adapazarı 30.40 40.78, Samsun 36.33 41.29, Siirt 41.94 37.93, Sinop 35.15 42.03,
Sivas 37.02 39.75, Şanlıurfa 38.79 37.16, Şırnak 42.46 37.52, Tekirdağ 27.51 40.98,
Tokat 36.55 40.31, Trabzon 39.72 41.00, Tunceli 39.55 39.11, Uşak 29.41 38.68, Van 43.38 38.50,
Yalova 29.27 40.65, Yozgat 34.81 39.82, Zonguldak 31.79 41.45"""


def nearest_town(longitude: float, latitude: float) -> tuple[str, float]:
    """The nearest provincial capital, and its distance in km.

    >>> nearest_town(29.1, 40.2)[0]
    'Bursa'
    """
    towns = np.array([town.split() for town in _CAPITALS.split(",")])
    km = distance_km(towns[:, 1].astype(float), towns[:, 2].astype(float), (longitude, latitude))
    return str(towns[np.argmin(km), 0]), float(km.min())
