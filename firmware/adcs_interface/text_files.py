"""Text files as editors save them. What cannot be read for certain is refused by name."""

import codecs
import re
import tomllib
import warnings
from pathlib import Path
from typing import Any

from .errors import InputError, InputWarning

MAX_FILE_BYTES = 4 * 1024 * 1024

# Python's stand-ins for the bytes that are not UTF-8.
_LEGACY = re.compile("[\udc80-\udcff]")
_STRING_OR_COMMENT = re.compile(r"""(("{3}|'{3})[\s\S]*?(?:\2|\Z)|"(?:\\.|[^"\\\n])*+"?|'[^'\n]*+'?)|#.*""")
_WORD = re.compile(r"(?:[A-Za-z0-9]|[^\x00-\x7f\udca0])+")
# Nearly all of these have the same byte in every Windows code page for an alphabet.
_SIGNS = set("\xa0·«»…‘’“”„–—°±µ§©®€•™‰")
_WESTERN_SIGNS = set("¡¿£¥¹²³¼½¾×÷ªº´")
_WESTERN_ALPHABETS = ("àâæçéèêëîïôœùûüÿ", "äöüßé", "áéíñóúü", "áâãàçéêíóôõú", "àèéìòù", "åäöæøé", "áðéíóúýþæö")
_OTHER_ALPHABETS = {
    "cp1250": ("ąćęłńóśźż", "áčďéěíňóřšťúůýžäĺľôŕ", "áéíóöőúüű", "ăâîşţ", "čćđšž"),
    "cp1254": ("çğıi\u0307öşü",),
    "cp1257": ("ąčęėįšųūž", "āčēģīķļņšūž"),
}


def _in_code_page(text: str, code_page: str) -> str:
    return _LEGACY.sub(lambda byte: bytes([ord(byte[0]) & 0xFF]).decode(code_page, "replace"), text)


def _letters(word: str) -> set[str]:
    return {letter for letter in "".join(set(word) - _SIGNS - _WESTERN_SIGNS).lower() if not letter.isascii()}


def _fits(letters: set[str], alphabets: tuple[str, ...]) -> bool:
    return any(letters <= set(alphabet) for alphabet in alphabets)


def _is_western_word(word: str) -> bool:
    """Another script, read as Windows-1252, gives accents and signs in an order that no such word has."""
    if not re.search("[A-Za-z0-9]", word):
        return bool(re.fullmatch("[“«‘]?[àèéåöøáíóÀÉ]|±°", word)) or (len(word) == 1 and not _letters(word))
    for part in re.split("[’·–—×]", word.lstrip("«“‘„‚¡¿©§±£¥€").rstrip("»”’“…®™°‰€¹²³ªº")):
        letters = re.sub(r"^[\d¼½¾°±µ]+|(?<=[a-z])[²³]$|(?<=\d)°", "", part)
        if not letters.isascii() and not (
            letters.isalpha()
            and (letters[1:].islower() or len(letters) == 1 or (letters.isupper() and len(letters) > 2))
            and not re.search(r"[^ -~]{3}", letters)
            and _fits({letter for letter in letters.lower() if not letter.isascii()}, _WESTERN_ALPHABETS)
        ):
            return False
    return True


def _is_western(words: set[str]) -> bool:
    if not all(_is_western_word(_in_code_page(word, "cp1252")) for word in words):
        return False
    text = " ".join(words)
    western = _letters(_in_code_page(text, "cp1252"))
    # Names from several Western languages may stand together, unless they spell one other language.
    return _fits(western, _WESTERN_ALPHABETS) or not any(
        _fits(letters := _letters(_in_code_page(text, page)), alphabets) and letters != western
        for page, alphabets in _OTHER_ALPHABETS.items()
    )


def _from_code_page(text: str, path: Path) -> str:
    """A file does not say which code page it is in, and its few such bytes cannot tell one script from another."""

    def legacy_words(text: str) -> set[str]:
        return {word for word in _WORD.findall(text) if _LEGACY.search(word)}

    uncommented = _STRING_OR_COMMENT.sub(lambda found: found[1] or "", text)
    words = legacy_words(uncommented)
    doubtful = (byte for byte in _LEGACY.finditer(uncommented) if _in_code_page(byte[0], "cp1252") not in _SIGNS)
    western = _is_western(words)
    if first := next(doubtful, None) or (None if western else _LEGACY.search(uncommented)):
        where = f"{path}: line {uncommented.count(chr(10), 0, first.start()) + 1} is not UTF-8"
        if not western:
            raise InputError(
                f"{where} but in a legacy code page, such as Windows-1250, Windows-1251, Shift JIS or GBK, "
                "and the file does not say which; save it with the encoding UTF-8"
            )
        advice = "if its letters look wrong, save it with the encoding UTF-8"
        warnings.warn(f"{where}, and was read in the code page Windows-1252; {advice}", InputWarning, stacklevel=2)
    if not _is_western(legacy_words(text)):
        text = _STRING_OR_COMMENT.sub(lambda found: found[1] or _LEGACY.sub("?", found[0]), text)
    return _in_code_page(text, "cp1252")


def _decode(raw: bytes) -> str:
    if raw.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return raw.decode("utf-32")
    if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return raw.decode("utf-16")
    # Without a mark, UTF-16 shows by the zero half of its first character.
    if 0 in raw[:2]:
        return raw.decode("utf-16-be" if raw[0] == 0 else "utf-16-le")
    return raw.decode("utf-8-sig", "strict" if 0 in raw else "surrogateescape")


def read_text(path: Path, most_bytes: int = MAX_FILE_BYTES) -> str:
    try:
        with path.open("rb") as file:
            raw = file.read(most_bytes + 1)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    if len(raw) > most_bytes:
        raise InputError(f"{path}: larger than the limit of {most_bytes >> 20} MiB")
    try:
        text = _decode(raw).replace("\r\n", "\n").replace("\r", "\n")
    except UnicodeDecodeError:
        raise InputError(f"{path}: not a text file") from None
    if _LEGACY.search(text):
        text = _from_code_page(text, path)
    # No-break spaces come with text pasted from a web page.
    return text.replace("\xa0", " ")


def read_toml(path: Path) -> dict[str, Any]:
    text = read_text(path)
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: not valid TOML: {error}{_advice(text, str(error))}") from None


def _advice(text: str, error: str) -> str:
    """The line at which TOML stopped, and the usual cause of such a line."""
    if not (place := re.search(r"at line (\d+)", error)):
        return ""
    line = text.split("\n")[int(place[1]) - 1].strip()
    causes = (
        (r"^[^#]*[“”„‘’]", 'write straight quotes, "like these"'),
        (r"^[^#\"']*[−–]", "write a minus sign as -"),
        (r"^[^#=]*[µμ²]", "keys are in ASCII: write u for µ, and 2 for ²"),
        (r"^[^=\[#]*$", "a line that is neither KEY = VALUE nor [TABLE] must start with #"),
        (r"=\s*[-+]?\d+,\d", "write a decimal point, and no commas between thousands"),
        (r"[=\[,]\s*[-+]?(\.\d|\d+\.(?!\d))", "a decimal point needs a digit on each side"),
        (r"=\s*(True|False|TRUE|FALSE)\b", "write true and false in lower case"),
        (r"=\s*[-+]?[\d.]+(e[-+]?\d+)?\s*(?!e[-+]?\d)[A-Za-zµ°%]", "the unit goes at the end of the key, as in _rpm"),
        (r'=\s*"[^"]*\\', "write a path with /, or between 'single quotes'"),
        (r"=\s*(?!true|false|inf|nan)[A-Za-z]", 'a word needs "quotes"'),
    )
    cause = next((f"; {cause}" for pattern, cause in causes if re.search(pattern, line[:500])), "")
    return f": {line:.80}{cause}"
