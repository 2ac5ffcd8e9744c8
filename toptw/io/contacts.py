"""Addresses and telephone numbers among the user's own columns, and links made of them."""

import re
from urllib.parse import urlencode

from toptw.io.tables.cells.text import plain, words
from toptw.model.records import Place

_STREET = re.compile(r"add?ress|street|strasse|straat|anschrift|direccion|indirizzo|\badres\b")
_TOWN = re.compile(r"post(al)? ?code|zip|city|town|country|\b(state|plz|ort|stadt|ville|plaats)\b")
_NOT_A_PLACE = re.compile(r"mail|web|billing|invoice|\bip\b|capacity")
_PHONE = re.compile(r"phone|telefo|mobil|handy|\b(tel|cell|gsm)\b")
_NUMBER = re.compile(r"\+?[0-9 ()./-]+")
_DIGITS = range(5, 16)


def address_of(place: Place) -> str:
    """A town alone is no address."""
    own = {_words(key): text for key, text in place.extra.items() if text.strip()}
    own = {key: text for key, text in own.items() if not _NOT_A_PLACE.search(key)}
    street = [text for key, text in own.items() if _STREET.search(key)]
    town = [text for key, text in own.items() if _TOWN.search(key) and text not in street]
    return " ".join(", ".join(street + town).split()) if street else ""


def position_text(place: Place) -> str:
    return ",".join(f"{degrees:.6f}" for degrees in place.lat_lon or ())


def navigation_link(place: Place) -> str | None:
    """This form opens the app on Android and iOS alike, and a browser elsewhere."""
    if not (destination := position_text(place) or address_of(place)):
        return None
    return f"https://www.google.com/maps/dir/?{urlencode({'api': 1, 'destination': destination})}"


def phone_numbers(place: Place) -> list[str]:
    """Digits after an optional plus, so that no text can smuggle anything into a link."""
    cells = (text for key, text in place.extra.items() if _PHONE.search(_words(key)))
    parts = (part for cell in cells for part in re.split(r"[,;\n]| or | / (?=[+0])", cell))
    return list(dict.fromkeys(filter(None, map(_dialled, parts))))


def _dialled(text: str) -> str | None:
    text = re.split(r"ext|x|#", plain(text))[0].strip()
    if not _NUMBER.fullmatch(text):
        return None
    is_international = text.startswith(("+", "00"))
    digits = re.sub(r"\D", "", text.replace("(0)", "") if is_international else text)
    return "+" * text.startswith("+") + digits if len(digits) in _DIGITS else None


def _words(heading: str) -> str:
    return " ".join(words(heading))
