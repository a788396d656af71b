"""The credit that Open-Meteo's licence (CC BY 4.0) requires wherever its data is shown."""

OPEN_METEO = "open-meteo"
OPEN_METEO_CREDIT = "Weather data by Open-Meteo.com"
OPEN_METEO_URL = "https://open-meteo.com/"


def is_open_meteo(source: str) -> bool:
    """Whether the `source` of a forecast or of evidence is Open-Meteo, under any feed name or model."""
    return source.startswith(OPEN_METEO)
