"""Bytes to text. Unicode declares itself; a legacy code page is known by the words that it yields."""

import codecs
import re
from collections.abc import Callable
from itertools import pairwise

import charset_normalizer

from data.errors import InputError
from data.tables.options import ENCODINGS, AmbiguityError

# What Windows writes under these names is a superset of each standard.
_CODECS = {"big5": "cp950", "gbk": "gb18030", "shift-jis": "cp932", "euc-kr": "cp949"}
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_SYMBOLS = "€£¥°§©®™–—‘’“”„«»…·×±\u00a0"
_FINANCIAL_CHINESE = set("日期银銀行金控保险險证證券指数數收盘盤价價市值股中国國台")


def decode(name: str, content: bytes, encoding: str | None) -> tuple[str, str | None]:
    """The text, and the code page if one had to be inferred. A byte-order mark overrules `encoding`."""
    codec = next((codec for mark, codec in _MARKS.items() if content.startswith(mark)), None)
    head = content[:2000]
    if codec is None and head.count(0) > len(head) // 5:
        codec = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    inferred = None
    if codec is None:
        if re.search(rb"[\x00-\x08\x0e-\x19]", head):
            raise InputError(f"{name} is not a CSV, TSV, Excel or Parquet file.")
        try:
            # Text that is valid UTF-8 is so by design, and one answer can then serve a folder of mixed files.
            return content.decode(), None
        except UnicodeDecodeError:
            inferred = None if encoding else _code_page(name, content)
            codec = str(encoding or inferred)
    try:
        return content.decode(_CODECS.get(codec, codec)), inferred
    except LookupError:
        raise InputError(f"There is no encoding {encoding!r}.", "encoding") from None
    except UnicodeError as error:
        line = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(f"{name}, row {line} is not {codec} text.", "encoding" if encoding else None) from None


def _code_page(name: str, content: bytes) -> str:
    lines = [line for line in content.splitlines() if not line.isascii()]
    sample = b"\n".join(lines[:200])
    texts = {}
    for encoding in ENCODINGS:
        if not encoding.startswith("utf"):
            try:
                texts[encoding] = sample.decode(_CODECS.get(encoding, encoding))
            except UnicodeDecodeError:
                continue
    fitting = [encoding for encoding, fits in _TESTS.items() if encoding in texts and fits(texts[encoding])]
    if "cp1252" in fitting:
        return "cp1252"
    if len(fitting) != 1:
        # Traditional characters saved as GBK are outside its everyday part, but still spell words of finance.
        fitting = [each for each in fitting or texts if len(_FINANCIAL_CHINESE & set(texts[each])) >= 2] or fitting
    if len({texts[encoding] for encoding in fitting}) == 1:
        return fitting[0]
    # On a few names in a sea of digits the detector is often wrong, so it only orders the choices.
    ranked = [match.encoding for match in charset_normalizer.from_bytes(sample)]
    codec = {encoding: _CODECS.get(encoding, encoding).replace("-", "_") for encoding in texts}
    choices = sorted(fitting or texts, key=lambda each: [*ranked, codec[each]].index(codec[each]))
    raise AmbiguityError(
        f"{name} is not Unicode text, and its code page is unclear.",
        "encoding",
        {encoding: f"{ENCODINGS[encoding]}: {_foreign_words(texts[encoding])[0][:20]}" for encoding in choices},
    )


def _foreign_words(text: str) -> list[str]:
    return [word for word in re.findall(r"[A-Za-z\x80-\U0010ffff]+", text) if not word.isascii()] or [""]


def _alphabet(letters: str, latin: bool = True) -> Callable[[str], bool]:
    """A test that every word is spelt with these letters: among ASCII ones if `latin`, and else without any."""

    def fits(text: str) -> bool:
        for word in _foreign_words(re.sub(f"[{_SYMBOLS}](?![\x80-\U0010ffff]{{2}})", " ", text)):
            foreign = [letter for letter in word if not letter.isascii()]
            mixed = len(foreign) < len(word)
            odd_case = any(a.islower() and b.isupper() and not b.isascii() for a, b in pairwise(word))
            if odd_case or not all(letter.lower() in letters for letter in foreign):
                return False
            if (len(word) > 1 and not mixed) or re.search("[^A-Za-z]{4}", word) if latin else mixed:
                return False
        return True

    return fits


def _common_characters(codec: str, *ranges: tuple[int, int]) -> Callable[[str], bool]:
    """A test that nine characters in ten are in the part of an East Asian standard that holds the everyday ones."""

    def fits(text: str) -> bool:
        codes = [int.from_bytes(each.encode(codec, "replace")) for each in text if not each.isascii()]
        common = sum(any(low <= code <= high for low, high in ranges) for code in codes)
        inside_a_word = re.search(r"[a-z][^\x00-\x7f][a-z]", text)
        return common >= 0.9 * len(codes) and not inside_a_word

    return fits


_TESTS = {
    "cp1252": _alphabet("àáâãäåæçèéêëìíîïñòóôõöøùúûüßœ"),
    "cp1250": _alphabet("áâäăąćçčďđéęěíîĺľłńňóôöőŕřśşšţťúůüűýźżž"),
    "cp1251": _alphabet("абвгдеёжзийклмнопрстуфхцчшщъыьэюяіїє", latin=False),
    "cp1253": _alphabet("αβγδεζηθικλμνξοπρσςτυφχψωάέήίόύώϊϋ", latin=False),
    "cp1254": _alphabet("çğıi̇öşüâ"),
    "big5": _common_characters("cp950", (0xA140, 0xA1FE), (0xA440, 0xC67E)),
    "gbk": _common_characters("gb2312", (0xA1A1, 0xA3FE), (0xB0A1, 0xD7F9)),
    "shift-jis": _common_characters("cp932", (0x8140, 0x8396), (0x889F, 0x9872)),
    "euc-kr": _common_characters("euc-kr", (0xA1A1, 0xA3FE), (0xB0A1, 0xC8FE)),
}
