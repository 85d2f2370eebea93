"""Fuzzing a text format: small random edits to a good file."""

from hypothesis import strategies as st

_PIECES = [
    '"',
    "[",
    "]",
    "{",
    "}",
    "=",
    ",",
    "\n",
    "-",
    "0",
    "1e999",
    "nan",
    "true",
    "[]",
    "{}",
    '""',
    "\\",
    "\x00",
]


@st.composite
def mutations(draw, text):
    for _ in range(draw(st.integers(1, 3))):
        lines = text.split("\n")
        at = draw(st.integers(0, len(lines) - 1))
        key, equals, _ = lines[at].partition("=")
        cut = draw(st.integers(0, len(lines[at])))
        piece = draw(st.sampled_from(_PIECES))
        lines[at] = draw(
            st.sampled_from(["", key + equals + piece, lines[at][:cut] + piece + lines[at][cut + 1 :]])
        )
        text = "\n".join(lines)
    return text
