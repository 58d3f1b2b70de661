"""The value that meets a target, for a terminal and as JSON."""

from typing import Any

from symrel.algebra.digits import number_text
from symrel.algebra.printing import python_text
from symrel.algebra.tex_maths import tex
from symrel.core.findings import Finding
from symrel.messages import Measure, equal, say
from symrel.render.json_output import check_entry
from symrel.render.words import Words


def finding_lines(finding: Finding, words: Words, digits: int) -> list[str]:
    lines = [words(equal(finding.symbol, Measure(finding.number, finding.time_power, digits)))]
    if finding.formula is not None and not finding.formula.is_Integer:
        lines.append(words(equal(finding.symbol, finding.formula)))
    lines += map(words, finding.notes)
    if methods := list(dict.fromkeys(comparison.method for comparison in finding.checks.comparisons)):
        lines.append(words(say("find.checked", methods=[say(f"method.{method}") for method in methods])))
    return [words(say("find.target", target=finding.target)), *(f"  {line}" for line in lines)]


def finding_json(finding: Finding, words: Words, digits: int) -> dict[str, Any]:
    formula = finding.formula
    entry = {
        "formula": None if formula is None else python_text(formula),
        "latex": None if formula is None else tex(formula),
        "value": number_text(finding.number, digits),
        "checks": [check_entry(comparison) for comparison in finding.checks.comparisons],
    }
    note = {"note": " ".join(map(words, finding.notes))} if finding.notes else {}
    return {finding.symbol.name: entry | note}
