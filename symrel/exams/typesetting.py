"""Papers and solutions in LaTeX."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from itertools import groupby

from symrel.derivation.steps import Step, TableStep
from symrel.exams.draft import Draft, DraftPart, Prose
from symrel.exams.paper import LETTERS, Exam, Variant
from symrel.messages import Measure, Message, say
from symrel.render.latex.document import latex_steps, preamble
from symrel.render.latex.prose import TexWords

_SHARED = r"""% Starts a new page, unless what follows fits or that would leave much more than #1 empty.
\newcommand{\keeptogether}[1]{\par\vskip 0pt plus #1\penalty-200\vskip 0pt plus -#1\relax}
% French lists would have no room around figures and tables.
\ifdefined\frenchsetup\frenchsetup{StandardLists=true}\fi
% A figure, a table or a list stays with the line before it.
\makeatletter\@beginparpenalty=9999 \makeatother
% The same source gives the same PDF.
\ifdefined\pdftrailerid\pdfinfoomitdate=1 \pdftrailerid{}\fi"""
_PAPER = r"""\geometry{hmargin=20mm}
\pagestyle{foot}
\renewcommand{\questionlabel}{\textbf{\thequestion.}}
\renewcommand{\questionshook}{\setlength{\itemsep}{14pt}}
\renewcommand{\partshook}{\setlength{\itemsep}{6pt}}
\renewcommand{\choiceshook}{\setlength{\leftmargin}{2em}\setlength{\itemsep}{4pt}}"""
_SOLUTION = r"""\makeatletter
\renewcommand{\subsection}{\@startsection{subsection}{2}{0pt}{6pt}{1pt}{\itshape}}
\makeatother"""
_NEW_SHEET = "\n\\clearpage\\ifodd\\value{page}\\else\\null\\clearpage\\fi\\setcounter{page}{1}\n"
_MOST_SCORES_IN_A_ROW = 10


def papers(exam: Exam, variants: Sequence[Variant]) -> str:
    """One paper, or several that each start on a new sheet."""
    body = _NEW_SHEET.join("\n".join(_paper(exam, variant)) for variant in variants)
    return _document(preamble(exam.language, r"\documentclass[11pt]{exam}") + _PAPER, body)


def solution(exam: Exam, variant: Variant) -> str:
    title = _title(
        exam, say("exam.solution", number=variant.number, points=points_phrase(variant.points, exam.language))
    )
    return _document(preamble(exam.language) + _SOLUTION, "\n".join([title, *(x.solution_tex for x in variant.items)]))


def _document(head: str, body: str) -> str:
    return f"{head}\n{_SHARED}\n\\begin{{document}}\n{body}\n\\end{{document}}\n"


def _title(exam: Exam, second_line: Message) -> str:
    words = TexWords(language=exam.language)
    title = exam.title.written(words)
    return rf"\begin{{center}}{{\Large\bfseries\boldmath {title}\par}}\medskip {words(second_line)}\end{{center}}"


def _paper(exam: Exam, variant: Variant) -> Iterator[str]:
    words, name = TexWords(language=exam.language), say("exam.variant", number=variant.number)
    yield rf"\footer{{\small {words(name)}}}{{}}{{\small\thepage}}"
    yield _title(exam, name)
    yield from (rf"\noindent {paragraph.written(words)}\par\smallskip" for paragraph in exam.preface)
    yield rf"\medskip\noindent {words(say('exam.name'))}\enspace\hrulefill\par\medskip"
    yield from _scores(variant, words)
    yield from (r"\begin{questions}", *(item.question_tex for item in variant.items), r"\end{questions}")


def _scores(variant: Variant, words: TexWords) -> Iterator[str]:
    """A grid with room for the marker to write in."""
    columns = [(item.number, item.points) for item in variant.items]
    cells = [(words(name), words(_figure(x))) for name, x in [*columns, (say("exam.column.total"), variant.points)]]
    yield r"\begin{center}\renewcommand{\arraystretch}{1.25}"
    for start in range(0, len(cells), _MOST_SCORES_IN_A_ROW):
        names, points = zip(*cells[start : start + _MOST_SCORES_IN_A_ROW], strict=True)
        yield rf"\begin{{tabular}}{{|l|*{{{len(names)}}}{{c|}}}}\hline"
        scores = [r"\makebox[8mm]{\rule{0pt}{5mm}}"] * len(names)
        for key, row in (("question", names), ("points", points), ("score", scores)):
            yield " & ".join([words(say(f"exam.column.{key}")), *row]) + r" \\ \hline"
        yield r"\end{tabular}\par"
    yield r"\end{center}"


def question(draft: Draft, language: str) -> str:
    words = TexWords(draft.time_unit, language)
    title = rf"\textbf{{{words(draft.title)}}} " if draft.title else ""
    # The first page would otherwise hold the title alone.
    lines = [r"\keeptogether{0.4\textheight}"] if draft.number > 1 else []
    lines += [
        rf"\question {title}({words(points_phrase(draft.points, language))})\par\nopagebreak",
        _written(draft.statement, words),
    ]
    parts = (line for part in draft.parts for line in _part(part, words))
    return "\n".join([*lines, r"\begin{parts}", *parts, r"\end{parts}"])


def _part(part: DraftPart, words: TexWords) -> Iterator[str]:
    if words.language == "fr":  # the class would write "0,5 points"
        yield rf"\pointpoints{{point}}{{{'point' if part.record.points < 2 else 'points'}}}"
    yield rf"\part[{_plain(part.record.points).replace('.', words.point)}] {part.prompt.written(words)}"
    yield from [latex_steps(part.exhibits, words)] if part.exhibits else []
    if part.record.kind == "choice":
        options = (rf"\choice {words(option.shown)}" for option in part.options)
        yield from (r"\par\nopagebreak\smallskip\begin{oneparchoices}", *options, r"\end{oneparchoices}")
    elif part.options:
        options = (rf"\choice {_roomy(words(option.shown))}" for option in part.options)
        yield from (r"\begin{choices}", *options, r"\end{choices}")


def worked_question(draft: Draft, language: str) -> str:
    words = TexWords(draft.time_unit, language)
    name = say("exam.question", number=draft.number)
    heading = say("exam.titled", name=name, title=draft.title) if draft.title else name
    points = words(points_phrase(draft.points, language))
    lines = [
        r"\keeptogether{8\baselineskip}",
        rf"\section*{{\raggedright {words(heading)} \mbox{{\mdseries\normalsize({points})}}}}",
        _written([*draft.statement, *draft.withheld], words),
    ]
    for letter, part in zip(LETTERS.lower(), draft.parts, strict=False):
        lines += _worked_part(letter, part, words)
    return "\n".join(lines)


def _worked_part(letter: str, part: DraftPart, words: TexWords) -> Iterator[str]:
    yield "\n" + rf"\keeptogether{{4\baselineskip}}\medskip\textbf{{({letter})}}"
    yield rf"\mbox{{({words(points_phrase(part.record.points, words.language))})}}"
    yield rf"{{\slshape {part.prompt.written(words)}}}"
    if part.exhibits:
        yield latex_steps(part.exhibits, words)
    if part.record.kind == "error":
        yield from _lettered([_roomy(words(option.shown)) for option in part.options])
    yield "\n" + _written(part.working, words)
    if part.record.kind == "choice":
        yield from _lettered([rf"{words(option.shown)}.\quad {words(option.feedback)}" for option in part.options])
    if len(part.scheme) == 1:
        yield "\n" + rf"{{\small\itshape {words(say('exam.scheme.line', step=part.scheme[0].step))}\par}}"
    else:
        rows = [[credit.step, _figure(credit.points)] for credit in part.scheme]
        scheme = TableStep([say("exam.column.step"), say("exam.column.points")], rows, "lr")
        yield rf"{{\small{latex_steps([scheme], words)}}}"


def _lettered(lines: Sequence[str]) -> Iterator[str]:
    yield r"\begin{itemize}\setlength{\itemsep}{0pt}"
    yield from (rf"\item[{letter}.] {line}" for letter, line in zip(LETTERS, lines, strict=False))
    yield r"\end{itemize}"


def _roomy(line: str) -> str:
    """A formula breaks at an equals sign only, and its fractions have their full size."""
    display = r"\everymath{\displaystyle}" if r"\frac" in line else ""
    return rf"{{\binoppenalty=10000\relax {display}{line}}}"


def _written(steps: Sequence[Prose | Step], words: TexWords) -> str:
    blocks = []
    for _, run in groupby(steps, key=lambda step: isinstance(step, Prose)):
        found = list(run)
        blocks += [x.written(words) for x in found if isinstance(x, Prose)]
        blocks.append(latex_steps([x for x in found if not isinstance(x, Prose)], words).strip())
    return "\n\n".join(filter(None, blocks))


def _plain(points: Decimal) -> str:
    return format(points.normalize(), "f")


def _figure(points: Decimal) -> Measure:
    return Measure(Decimal(_plain(points)))


def points_phrase(points: Decimal, language: str) -> Message:
    """In French, the plural starts at 2."""
    return say("exam.points", count=1 if language == "fr" and points < 2 else points, points=_figure(points))
