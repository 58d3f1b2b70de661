"""Phrases that stand for a name or a sign: "the mean time to failure is about …"."""

import re

_OWNER = r"(?:\s+(?:of the system|du syst[èe]me))?"
_LONG_RUN = r"(?:steady[- ]state|long[- ](?:run|term)|asymptotic|limiting|stationary)"
_LONG_RUN_FR = r"(?:asymptotique|stationnaire|limite|en r[ée]gime (?:permanent|stationnaire|[ée]tabli))"
_NAMES = [
    (
        re.compile(rf"(?i)(?<![\w\\{{])(?:l')?(?:{phrase}){_OWNER}(?=\s*(?:[=≈]|is\b|est\b|vaut\b|equals\b))"),
        name,
    )
    for phrase, name in (
        (r"mean time to (?:first )?failure|mean life(?:time)?|dur[ée]e de vie moyenne", "MTTF"),
        (r"temps moyen (?:avant|jusqu'à) (?:la )?(?:première )?(?:panne|d[ée]faillance)", "MTTF"),
        (r"mean time between failures|temps moyen entre (?:pannes|d[ée]faillances)", "MTBF"),
        (r"mean up ?time", "MUT"),
        (r"mean down ?time", "MDT"),
        (rf"{_LONG_RUN} unavailability|indisponibilit[ée] {_LONG_RUN_FR}", "U_∞"),
        (rf"{_LONG_RUN} availability|disponibilit[ée] {_LONG_RUN_FR}", "A_∞"),
        (r"median life(?:time)?|dur[ée]e de vie m[ée]diane", "t_med"),
        (r"system reliability|fiabilit[ée] du syst[èe]me|reliability of the system", "R_s"),
        (r"system availability|disponibilit[ée] du syst[èe]me|availability of the system", "A_s"),
        (r"(?:system )?MTTF", "MTTF"),
    )
]
_SIGNS = [
    (re.compile(rf"(?<![\w\\])(?:{phrase})(?!\w)"), sign)
    for phrase, sign in (
        (r"tends to|goes to|tend vers|converges? (?:to|vers)", "→"),
        (r"infinity|(?:l')?infini", "∞"),
        (r"per ?cent|pour ?cent", "%"),
    )
]
_INTEGRAL = re.compile(
    r"(?:∫|(?:the |l')?int[ée]grale?) (?:from|de) (?P<start>\w+) (?:to|à) (?P<end>\+?[\w∞]+)(?: of\b| de\b)?"
)
# Between two formulas, these are signs.
ABOUT = r"about|approx(?:imately|\.)?|roughly|around|nearly|environ|à peu près|approximativement"
EQUALS_IN_WORDS = re.compile(
    rf"(?i)(?:is|equals|is equal to|vaut|est(?: égale? à| de| d')?)\s*(?:(?:then|thus|therefore|donc|alors)\s*)?"
    rf"(?P<about>{ABOUT})?"
)
RESTATED = re.compile(rf"(?i)[,(\s]*(?:(?:i\.e\.,?|that is,?|soit|c'est-à-dire|or|ou)\s*)?(?P<about>{ABOUT})?")


def with_symbols(line: str) -> str:
    """Each character keeps its place."""
    for pattern, symbol in (*_NAMES, *_SIGNS):
        line = pattern.sub(lambda match, symbol=symbol: symbol.rjust(len(match[0])), line)  # type: ignore[misc]
    return _INTEGRAL.sub(lambda match: f"∫[{match['start']},{match['end']}]".ljust(len(match[0])), line)
