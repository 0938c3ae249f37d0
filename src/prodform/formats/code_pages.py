"""Files that are not Unicode: find the code page in which their words look like words."""

from __future__ import annotations

import re
import unicodedata
import warnings
from itertools import pairwise

from ..errors import ModelError, Place

# Statistical detectors need prose, and a model has only a few names. So the usual pages are tried first, in order.
_USUAL = ("cp1252", "cp1253", "cp1250", "cp1251", "mac_roman", "cp850")
_DECLARED = re.compile(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)["']""")
_WORD = re.compile(rb"[A-Za-z\x80-\xff]+")
_SIGNS = re.compile("[–—‘’“”„«»…×÷·•°±§©®™€£¿¡²³½\u00a0]")
_SAMPLE = 2000


def decode_legacy(content: bytes, name: str) -> str:
    if (declared := _DECLARED.match(content)) and (text := _decoded(content, declared[1].decode())) is not None:
        return text
    words = list(dict.fromkeys(word for word in _WORD.findall(content) if not word.isascii()))[:_SAMPLE]
    oddness = {page: _oddness(words, page) for page in _USUAL if _decoded(content, page) is not None}
    page = min(oddness, key=oddness.__getitem__)
    if oddness[page] * 2 > len(words):
        page = _detected(content) or page
    text = _decoded(content, page)
    if text is None:
        raise ModelError("cannot tell how this file is encoded. Save it in UTF-8.", Place(name))
    cause = f"{name} is not in UTF-8, so it was read as {page}. If names look wrong, save it in UTF-8."
    warnings.warn(cause, UnicodeWarning, stacklevel=1)
    return text


def _decoded(content: bytes, encoding: str) -> str | None:
    try:
        return content.decode(encoding)
    except (LookupError, ValueError):
        return None


def _oddness(words: list[bytes], page: str) -> int:
    return sum(not all(map(_is_word, _SIGNS.split(word.decode(page)))) for word in words)


def _is_word(word: str) -> bool:
    if word.isascii() or word in ("à", "µ"):
        return True
    scripts = {unicodedata.name(letter, "?").split()[0].replace("MICRO", "LATIN") for letter in word}
    if not word.isalpha() or len(scripts) > 1:
        return False
    if any(a.islower() and b.isupper() and not b.isascii() for a, b in pairwise(word)):
        return False
    if scripts == {"GREEK"}:
        # A long Greek word has one accent, and none has a final sigma before its end.
        accents = len(unicodedata.normalize("NFD", word)) - len(word)
        return "ς" not in word[:-1] and (accents == 1 or (accents == 0 and (len(word) < 5 or word.isupper())))
    return scripts != {"LATIN"} or any(map(str.isascii, word))


def _detected(content: bytes) -> str | None:
    from charset_normalizer import from_bytes

    match = from_bytes(content, cp_exclusion=["utf_16", "utf_16_le", "utf_16_be"]).best()
    return match.encoding if match else None
