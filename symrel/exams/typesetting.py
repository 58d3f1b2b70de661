"""Papers and solutions in LaTeX."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from itertools import groupby

from symrel.exams.paper import LETTERS, Exam, Item, Part, Prose, Variant
from symrel.render.latex.document import latex_steps, preamble
from symrel.render.latex.prose import TexWords
from symrel.results.messages import Measure, Message, say
from symrel.results.steps import Paragraph, Step, Table

# The same source gives the same PDF.
_NO_DATES = r"\ifdefined\pdftrailerid\pdfinfoomitdate=1 \pdftrailerid{}\fi"
_PAPER = r"""\geometry{hmargin=20mm}
\pagestyle{foot}
\renewcommand{\questionlabel}{\textbf{\thequestion.}}
\renewcommand{\questionshook}{\setlength{\itemsep}{14pt}}
\renewcommand{\partshook}{\setlength{\itemsep}{6pt}}"""
_SOLUTION = r"""\makeatletter
\renewcommand{\subsection}{\@startsection{subsection}{2}{0pt}{6pt}{1pt}{\itshape}}
\makeatother
% Starts a new page if fewer than four lines are left.
\newcommand{\keeptogether}{\par\vskip 0pt plus 4\baselineskip\penalty-200\vskip 0pt plus -4\baselineskip}"""


class Typesetter:
    """Writes each question once, however many variants share it."""

    def __init__(self, exam: Exam) -> None:
        self._exam, self._words = exam, TexWords(language=exam.language)
        self._questions: dict[Item, str] = {}
        self._solutions: dict[Item, str] = {}

    def papers(self, variants: Sequence[Variant]) -> str:
        """One paper, or several that each start on a new sheet."""
        head = preamble(self._exam.language).replace("{article}", "{exam}", 1)
        new_sheet = "\n\\clearpage\\ifodd\\value{page}\\else\\null\\clearpage\\fi\\setcounter{page}{1}\n"
        body = new_sheet.join("\n".join(self._paper(variant)) for variant in variants)
        return f"{head}{_PAPER}\n{_NO_DATES}\n\\begin{{document}}\n{body}\n\\end{{document}}\n"

    def solution(self, variant: Variant) -> str:
        for item in (item for item in variant.items if item not in self._solutions):
            self._solutions[item] = "\n".join(self._solved(item))
        lines = [
            self._title(say("exam.solution", number=variant.number, points=_points(_total(variant)))),
            *(self._solutions[item] for item in variant.items),
        ]
        body = "\n".join(lines)
        head = preamble(self._exam.language)
        return f"{head}{_SOLUTION}\n{_NO_DATES}\n\\begin{{document}}\n{body}\n\\end{{document}}\n"

    def _title(self, second_line: Message) -> str:
        title, words = self._exam.title.written(self._words), self._words
        return rf"\begin{{center}}{{\Large\bfseries\boldmath {title}\par}}\medskip {words(second_line)}\end{{center}}"

    def _paper(self, variant: Variant) -> Iterator[str]:
        words, name = self._words, say("exam.variant", number=variant.number)
        yield rf"\footer{{\small {words(name)}}}{{}}{{\small\thepage}}"
        yield self._title(name)
        yield rf"\medskip\noindent {words(say('exam.name'))}\enspace\hrulefill\par\medskip"
        header = [say("exam.column.question"), *(item.number for item in variant.items), say("exam.column.total")]
        points = [
            say("exam.column.points"),
            *(_figure(item.points) for item in variant.items),
            _figure(_total(variant)),
        ]
        score = [say("exam.column.score"), *[""] * (len(header) - 1)]
        yield latex_steps([Table(header, [points, score], "l" + "r" * (len(header) - 1))], words).strip()
        yield r"\begin{questions}"
        for item in variant.items:
            if item not in self._questions:
                self._questions[item] = "\n".join(self._question(item))
            yield self._questions[item]
        yield r"\end{questions}"

    def _question(self, item: Item) -> Iterator[str]:
        words = TexWords(item.time_unit, self._exam.language)
        title = rf"\textbf{{{words(item.title)}}} " if item.title else ""
        yield rf"\question {title}({words(_points(item.points))})\par\nopagebreak"
        yield _statement(item.statement, words)
        yield r"\begin{parts}"
        for part in item.parts:
            yield rf"\part[{_plain(part.points).replace('.', words.point)}] {part.prompt.written(words)}"
            if part.choices:
                options = [rf"\choice {_roomy(words(choice.shown))}" for choice in part.choices]
                yield from (r"\nopagebreak\begin{choices}", *options, r"\end{choices}")
        yield r"\end{parts}"

    def _solved(self, item: Item) -> Iterator[str]:
        words = TexWords(item.time_unit, self._exam.language)
        name = say("exam.question", number=item.number)
        heading = say("exam.titled", name=name, title=item.title) if item.title else name
        yield rf"\section*{{\raggedright {words(heading)} \textmd{{\normalsize({words(_points(item.points))})}}}}"
        yield _statement(item.statement, words)
        for letter, part in zip(LETTERS.lower(), item.parts, strict=False):
            yield "\n" + rf"\keeptogether\medskip\textbf{{({letter})}} {part.prompt.written(words)}"
            yield rf"\textbf{{({words(_points(part.points))})}}"
            yield from _options(part, words)
            yield latex_steps(part.working, words)
            yield latex_steps([Paragraph([]), *part.key], words)
            rows = [[stage, _figure(points)] for stage, points in part.scheme]
            scheme = Table([say("exam.column.step"), say("exam.column.points")], rows, "lr")
            yield rf"{{\small{latex_steps([scheme], words)}}}"


def _options(part: Part, words: TexWords) -> Iterator[str]:
    if part.choices:
        yield r"\begin{itemize}\setlength{\itemsep}{0pt}"
        for letter, choice in zip(LETTERS, part.choices, strict=False):
            feedback = rf"\quad {words(choice.feedback)}" if part.kind == "choice" else ""
            yield rf"\item[{letter}.] {_roomy(words(choice.shown))}{feedback}"
        yield r"\end{itemize}"


def _roomy(line: str) -> str:
    """Fractions at their full size."""
    return rf"{{\everymath{{\displaystyle}}{line}}}" if r"\frac" in line else line


def _statement(statement: Sequence[Prose | Step], words: TexWords) -> str:
    blocks = []
    for _, run in groupby(statement, key=lambda step: isinstance(step, Prose)):
        found = list(run)
        blocks += [x.written(words) for x in found if isinstance(x, Prose)]
        blocks.append(latex_steps([x for x in found if not isinstance(x, Prose)], words).strip())
    return "\n\n".join(filter(None, blocks))


def _total(variant: Variant) -> Decimal:
    return sum((item.points for item in variant.items), Decimal(0))


def _plain(points: Decimal) -> str:
    return format(points.normalize(), "f")


def _figure(points: Decimal) -> Measure:
    return Measure(Decimal(_plain(points)))


def _points(points: Decimal) -> Message:
    return say("exam.points", count=points, points=_figure(points))
