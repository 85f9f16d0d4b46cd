"""Fonts for names in any script."""

from __future__ import annotations

import logging
import unicodedata
from collections.abc import Iterator
from contextlib import suppress
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_CJK = (
    "CJK",
    "HIRAGANA",
    "KATAKANA",
    "HANGUL",
    "BOPOMOFO",
    "FULLWIDTH",
    "HALFWIDTH",
    "IDEOGRAPHIC",
)

_logger = logging.getLogger("bpframe")


def add_fallback_fonts(figure: Figure) -> None:
    """Give the texts installed fonts for the letters that theirs lacks, or say what to install."""
    from matplotlib import font_manager
    from matplotlib.text import Text

    texts = [each for each in figure.findobj(Text) if not each.get_text().isascii()]
    if not texts:
        return
    missing = {letter for each in texts for letter in each.get_text() if letter.isprintable()}
    missing -= _covered(font_manager.findfont(texts[0].get_fontproperties()), missing)
    families = []
    for path, name in _installed_fonts() if missing else ():
        if found := _covered(path, missing):
            families.append(name)
            if not (missing := missing - found):
                break
    for each in texts:
        each.set_fontfamily([*each.get_fontfamily(), *families])
    if missing:
        _logger.warning(
            "no installed font has %s, which the picture shows as boxes: install %s",
            "".join(sorted(missing)[:8]),
            " and ".join(sorted(set(map(_font_for, missing)))),
        )


def _installed_fonts() -> Iterator[tuple[str, str]]:
    """Paths and families, also of fonts that are newer than Matplotlib's cache."""
    from matplotlib.font_manager import findSystemFonts, fontManager

    for path in {*findSystemFonts()}.difference(each.fname for each in fontManager.ttflist):
        with suppress(OSError, RuntimeError, NotImplementedError):
            fontManager.addfont(path)
    for font in sorted(fontManager.ttflist, key=lambda each: ("Sans" not in each.name, each.name)):
        # The font of last resort has a box for every letter.
        if font.style == "normal" and not font.name.replace(" ", "").startswith(
            ("LastResort", ".")
        ):
            yield font.fname, font.name


def _covered(path: str, letters: set[str]) -> set[str]:
    from matplotlib.font_manager import get_font

    try:
        font = get_font(path)
    except (OSError, RuntimeError):
        return set()
    return {letter for letter in letters if font.get_char_index(ord(letter))}


def _font_for(letter: str) -> str:
    script = unicodedata.name(letter, "?").replace("-", " ").split()[0]
    if script in _CJK:
        return "Noto Sans CJK"
    is_letter = unicodedata.category(letter)[0] in "LM" and script not in ("VARIATION", "COMBINING")
    return f"Noto Sans {script.title()}" if is_letter else "Noto Sans Symbols 2 or Noto Emoji"
