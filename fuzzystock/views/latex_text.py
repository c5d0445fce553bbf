"""Text and numbers for LaTeX. They need no package, and a user's text stays text."""

import re
import unicodedata

_GREEK = dict(
    zip(
        "αβγδεζηθικλμνξπρσςτυφχψωϵϑϕϱΓΔΘΛΞΠΣΥΦΨΩµ",
        """alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma
        varsigma tau upsilon varphi chi psi omega epsilon vartheta phi varrho Gamma Delta Theta
        Lambda Xi Pi Sigma Upsilon Phi Psi Omega mu""".split(),  # noqa: SIM905
        strict=True,
    )
)
_MATH = {
    "−": "-", "×": r"\times", "÷": r"\div", "±": r"\pm", "·": r"\cdot", "≤": r"\leq", "≥": r"\geq",
    "≠": r"\neq", "≈": r"\approx", "∞": r"\infty", "→": r"\rightarrow", "←": r"\leftarrow",
    "∑": r"\Sigma", "∆": r"\Delta", "∂": r"\partial", "√": r"\surd", "∫": r"\int", "∈": r"\in",
    "°": r"{}^\circ", "′": "{}'", "″": "{}''", "‴": "{}'''",
}  # fmt: skip
_ESCAPES = (
    {character: "\\" + character for character in "&%$#_{}"}
    # After a row's closing \\, a bare [ or * would be taken as its argument.
    | {character: "{" + character + "}" for character in "[]*"}
    | {
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        "`": r"\textasciigrave{}",
        '"': r"\texttt{\char34}",
    }
    | {letter: f"$\\{name}$" for letter, name in _GREEK.items()}
    | dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo", strict=True))
    | {sign: f"${command}$" for sign, command in _MATH.items()}
    | {sign: sign for sign in "ßæÆøØœŒłŁı¡¿£€¥¢§¶©®™–—‘’“”…†‡•‰½¼¾"}
    | {sign: rf"{{\fontencoding{{T1}}\selectfont {sign}}}" for sign in "ąĄęĘįĮųŲðÐþÞđĐŋŊ«»‹›„‚"}
)
_ACCENTS = dict(
    zip("\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0323\u0326\u0327",
        "`'^~=u.\"rHvdcc", strict=True)
)  # fmt: skip
_SCRIPTS = {"<super>": "^", "<sub>": "_"}
_LIGATURE = re.compile(r"([-',])(?=\1)")
_NUMBER = re.compile(r"(?P<digits>[-+]?[\d,.]+)(?:e(?P<power>[-+]\d+))?")


def escaped(text: str) -> str:
    r"""Text that pdfLaTeX compiles, whatever it holds.

    >>> print(escaped("θ₁ ≤ 5% of crème"))
    $\theta$$_{1}$ $\leq$ 5\% of cr\`{e}me
    """
    return _LIGATURE.sub(r"\1{}", "".join(map(_character, unicodedata.normalize("NFC", text))))


def number(text: str) -> str:
    """A number as `shown` writes it, in mathematical type."""
    found = _NUMBER.fullmatch(text)
    if found is None:
        return "$" + text.replace("inf", r"\infty") + "$"
    digits = found["digits"].replace(",", "{,}")
    if found["power"] is None:
        return f"${digits}$"
    return rf"${digits} \times 10^{{{int(found['power'])}}}$"


def width_of(text: str) -> float:
    """A little more than the width of the text in Computer Modern, in widths of a digit."""
    return sum(map(_character_width, text))


def _character(character: str) -> str:
    if (command := _in_pdflatex(character)) is not None:
        return command
    # XeLaTeX and LuaLaTeX, which define \Umathcode, may have a font for it.
    return rf"\ifdefined\Umathcode {character}\else{{[U+{ord(character):04X}]}}\fi{{}}"


def _in_pdflatex(character: str) -> str | None:
    """None if pdfLaTeX has no font for it."""
    if character in _ESCAPES:
        return _ESCAPES[character]
    if unicodedata.category(character) in ("Cc", "Cf", "Zs", "Zl", "Zp"):
        return " "
    if character.isascii():
        return character
    base, *marks = list(unicodedata.normalize("NFD", character))
    if marks and (base.isascii() or base in _ESCAPES) and set(marks) <= _ACCENTS.keys():
        letter = r"\i" if base == "i" and "\u0323" not in marks else _character(base)
        for mark in marks:
            letter = f"\\{_ACCENTS[mark]}{{{letter}}}"
        return letter
    plain = unicodedata.normalize("NFKC", character)
    if plain.isascii() and plain.isalnum():
        script = _SCRIPTS.get(unicodedata.decomposition(character).partition(" ")[0])
        return f"${script}{{{plain}}}$" if script else plain
    return None


def _character_width(character: str) -> float:
    if character in " .,:;!'|[]iljfI":
        return 0.73 if character == "I" else 0.67
    if character in "-()rst_":
        return 0.8
    if character in "bdhknpquvxy":
        return 1.12
    if character in "acegoz0123456789$*/":
        return 1.0
    if character in "MW—…":
        return 2.06
    if _in_pdflatex(character) is None:
        return 9.5  # of its code, such as [U+0416]
    return 1.12 if character.islower() and character not in "mwæœωψ" else 1.67
