"""A single-stroke font for silkscreen: capitals, digits and a few signs."""

import unicodedata

from labamp.fabricate.geometry import Point

# Each stroke is a row of points, as digit pairs xy on a grid 4 wide and 6 high.
_GLYPHS = {
    "A": "00 26 40,12 32",
    "B": "00 06 36 45 44 33 03,33 42 41 30 00",
    "C": "45 36 16 05 01 10 30 41",
    "D": "00 06 26 44 42 20 00",
    "E": "46 06 00 40,03 33",
    "F": "46 06 00,03 33",
    "G": "45 36 16 05 01 10 30 41 43 23",
    "H": "00 06,40 46,03 43",
    "I": "10 30,20 26,16 36",
    "J": "01 10 20 31 36",
    "K": "00 06,46 02,13 40",
    "L": "06 00 40",
    "M": "00 06 23 46 40",
    "N": "00 06 40 46",
    "O": "10 01 05 16 36 45 41 30 10",
    "P": "00 06 36 45 44 33 03",
    "Q": "10 01 05 16 36 45 41 30 10,22 40",
    "R": "00 06 36 45 44 33 03,23 40",
    "S": "01 10 30 41 42 33 13 04 05 16 36 45",
    "T": "06 46,26 20",
    "U": "06 01 10 30 41 46",
    "V": "06 20 46",
    "W": "06 10 24 30 46",
    "X": "00 46,06 40",
    "Y": "06 23 46,23 20",
    "Z": "06 46 00 40",
    "0": "10 01 05 16 36 45 41 30 10,12 34",
    "1": "15 26 20,10 30",
    "2": "05 16 36 45 44 00 40",
    "3": "05 16 36 45 44 33 23,33 42 41 30 10 01",
    "4": "30 36 02 42",
    "5": "46 06 04 34 43 41 30 10 01",
    "6": "36 26 04 01 10 30 41 42 33 03",
    "7": "06 46 10",
    "8": "13 04 05 16 36 45 44 33 13 02 01 10 30 41 42 33",
    "9": "10 20 42 45 36 16 05 04 13 43",
    "-": "13 33",
    "+": "03 43,21 25",
    "/": "00 46",
    ".": "20 21",
    ":": "21 22,24 25",
    "_": "00 40",
    " ": "",
}
_ADVANCE = 6


def printable(text: str) -> str:
    """The text in the font's characters: accents are dropped, and anything else becomes an underscore."""
    letters = (c for c in unicodedata.normalize("NFKD", text.upper()) if not unicodedata.combining(c))
    return "".join(c if c in _GLYPHS else "_" for c in letters)


def text_width(text: str, height: float) -> float:
    """The width of a line of text, between the centres of its outer strokes."""
    return (len(printable(text)) * _ADVANCE - 2) * height / 6


def text_strokes(text: str, x: float, y: float, height: float) -> list[tuple[Point, ...]]:
    """The strokes of a line of text whose lower left corner is at (x, y)."""
    unit = height / 6
    return [
        tuple((x + (index * _ADVANCE + int(xy[0])) * unit, y + int(xy[1]) * unit) for xy in stroke.split())
        for index, character in enumerate(printable(text))
        for stroke in _GLYPHS[character].split(",")
        if stroke
    ]
