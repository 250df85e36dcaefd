"""What the words above a column of sizes or of counts say about its numbers."""

import re
from typing import NamedTuple

from windrel import InputError, is_unit, unit_factor

_SYMBOLS = ("-", "1", "S", "a", "y", "min")  # as in "stress (S)", which is not in seconds
_SUPERSCRIPTS = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789")
_BRACKETS = re.compile(r"[\[(]([^\[\]()]*)[\])]")

_HALF_RANGE = re.compile(r"(?:half|semi)[- ]?ranges?|(?:range|Δ ?[sσε]) ?/ ?2\b", re.I)
_DOUBLE_AMPLITUDE = re.compile(r"(?:double|peak[- ]to[- ]peak|p-?p)[- ]amplitudes?", re.I)
_AMPLITUDE = re.compile(r"amplitud|\bamp[ls]?\b|\b(?:s|σ|ε|sigma) ?a\b", re.I)
_RANGE = re.compile(r"ranges?\b|schwingbreite|peak[- ]to[- ]peak|\bdelta|(?-i:[Δ∆])", re.I)

_TIMES = r"years?|yrs?|y|a|months?|days?|d|hours?|hrs?|h|minutes?|min|seconds?|sec|s"
_PER = r"\bper |(?<!\bm)(?<!km)(?<!\dm)/ ?"  # but not in m/s
_YEARLY = r"annual(?:ly)?(?! mean| average| wind)|yearly|per annum|pro jahr|p\.a"
_RATE = re.compile(rf"(?:{_PER})(\d+(?:\.\d+)?)? ?({_TIMES})\b|\b(?:{_YEARLY})\b\.?", re.I)
_SPAN = re.compile(r"(?<![\w.^])(\d+(?:\.\d+)?)[- ]?(?:years?|yrs?|y|a)\b", re.I)
_WORDS = {"thousand": 1e3, "kcycle": 1e3, "million": 1e6, "tsd": 1e3, "mio": 1e6, "mcycle": 1e6, "billion": 1e9}
_LETTERS = {"k": 1e3, "K": 1e3, "M": 1e6, "mn": 1e6, "mln": 1e6, "mil": 1e6, "mill": 1e6, "'000": 1e3, "000s": 1e3}
_WORD = re.compile(rf"(?<!\d )\b({'|'.join(_WORDS)})(?:s|en)?\b", re.I)
_POWER = r"(?:10 ?(?:\^|\*\*) ?-?(\d\d?)|(?:1|(?=e\+?0?[369]))e[-+]?(\d\d?)|1((?:[, ]?000)+)s?)"
_FILLER = re.compile(r"\b(?:in|of|cycles?|counts?|revs?|revolutions)\b|^ ?[x×*·]|\.$", re.I)


class Counts(NamedTuple):
    """A column holds cycles over `factor`. They are those of `years` if that is stated, as a rate or as a total."""

    factor: float
    years: float | None
    is_rate: bool


def fits(given: str, *wanted: str) -> bool:
    """Whether `given` is a unit of the same kind as one of these."""
    for unit in wanted:
        try:
            unit_factor(given, unit)
        except InputError:
            continue
        return True
    return False


def size_units(name: str, stated: str = "") -> list[str]:
    """The `stated` unit if it is known. Or else those of stress, strain or load among the words, as in "range_MPa"."""
    if is_unit(stated) and stated not in _SYMBOLS:
        return [stated]
    text = f"{name} {stated}"
    found = [unit for unit in _BRACKETS.findall(text) if fits(unit, "Pa", "N", "Nm")]
    text = _BRACKETS.sub(lambda m: " " if m[1] in found else m[0], text)
    text = re.sub(r"(?<![\w/^])[\d.,]+ ?[^\s\d]+", " ", text)  # a value, such as "fy = 355 MPa", is no column's unit
    for word in re.split(r"[\s_,;:\\()\[\]]+", text):
        for unit in (word, word.partition("/")[2], word.partition("/")[0]):
            is_strain = unit in ("%", "με", "µε", "μm/m", "µm/m") or unit.casefold() == "microstrain"
            if is_strain or (len(unit) > 1 and unit.casefold() != "bar" and fits(unit, "Pa", "N", "Nm")):
                found.append(unit)
                break
    return list(dict.fromkeys(found))


def measure_in(title: str) -> str | None:
    """Whether the title speaks of a "range" or of an "amplitude", if of one alone."""
    text = _DOUBLE_AMPLITUDE.sub("range", _HALF_RANGE.sub("amplitude", title.replace("_", " ")))
    found = [name for name, pattern in (("range", _RANGE), ("amplitude", _AMPLITUDE)) if pattern.search(text)]
    return found[0] if len(found) == 1 else None


def says_logarithm(title: str) -> bool:
    return bool(re.match(r"(?:log|lg|ln)(?:10)?(?:[ _(]|[NS]\b)", title, re.I))


def says_cumulative(title: str) -> bool:
    pattern = r"(?<!non-)(?<!non )(?<!not )\b(?:cum|kum|accum|exceed|summenh)|[>≥]"
    return bool(re.search(pattern, title.replace("_", " "), re.I))


def says_half_cycles(title: str) -> bool:
    return bool(re.match(r"(?:(?:number|no\.?) of )?(?:half[-_ ]?cycles|reversals)", title, re.I))


def counts_in(name: str, stated: str) -> Counts:
    """The meaning of counts under this name and unit. InputError if the unit is not one of counts."""
    name, unit = (_plain(text) for text in (_BRACKETS.sub(lambda m: "" if m[1] == stated else m[0], name), stated))
    years = None
    if rate := _RATE.search(unit) or _RATE.search(name):
        years = float(rate[1] or 1) * unit_factor((rate[2] or "year").casefold(), "year")
    elif span := _SPAN.search(unit) or _SPAN.search(name):
        years = float(span[1])
    name, unit = (_SPAN.sub("", _RATE.sub("", text)).strip(" ,") for text in (name, unit))
    unit = _FILLER.sub("", unit).strip()
    if factor := _magnitude(unit):
        return Counts(factor, years, bool(rate))
    if is_unit(unit) and unit not in ("-", "1", "N"):
        if not fits(unit, "1/year"):
            raise InputError(f"it is in {stated}, which is no number of cycles. Name the column that counts them.")
        return Counts(unit_factor(unit, "1/year"), 1.0, True)
    if re.fullmatch(r"10e[-+]?\d+", unit, re.I):
        raise InputError(f"'{stated}' could be two powers of ten. Write it as in 10^6.")
    if word := _WORD.search(f"{name} {unit}"):
        return Counts(_WORDS[word[1].casefold()], years, bool(rate))
    power = re.search(rf"(?:[×*·/]|\bn?x|\bin) ?({_POWER})(?: cycles)?(?: ;|$)|^({_POWER}) ", name, re.I)
    return Counts((power and _magnitude(power[1] or power[0].strip())) or 1.0, years, bool(rate))


def _plain(text: str) -> str:
    raised = re.sub("(?<=10)(?=[⁻⁰¹²³⁴-⁹])", "^", text).translate(_SUPERSCRIPTS)
    return raised.replace("_", " ")


def _magnitude(text: str) -> float | None:
    """Such as 1e6 for "10^6". Nobody counts in millionths, so N × 10^-6 is in millions too."""
    if power := re.fullmatch(_POWER, text, re.I):
        return 10.0 ** int(power[1] or power[2] or power[3].count("0"))
    word = _WORD.fullmatch(text)
    return _WORDS[word[1].casefold()] if word else _LETTERS.get(text)
