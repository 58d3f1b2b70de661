"""An exam as a quiz for Moodle or Canvas."""

from decimal import Decimal

from symrel.exams.online import canvas, moodle
from symrel.exams.online.canvas import qti_zip
from symrel.exams.online.content import is_essay, numeral, part_name
from symrel.exams.online.moodle import moodle_xml
from symrel.exams.paper import Exam
from symrel.messages import Measure, Message, say

__all__ = ["export_notes", "moodle_xml", "qti_zip"]


def export_notes(exam: Exam) -> list[Message]:
    """Where a quiz differs from the paper."""
    items = [item for variant in exam.variants for item in variant.items]
    parts = [(item.number, index, part) for item in items for index, part in enumerate(item.parts)]
    essays = sorted({(number, index) for number, index, part in parts if is_essay(part)})
    scaled = sorted({(number, index) for number, index, part in parts if canvas.scale_of(part)})
    notes = [
        say(key, parts=[part_name(*place) for place in places])
        for key, places in (("online.note.essays", essays), ("online.note.scaled", scaled))
        if places
    ]
    for item in exam.variants[0].items:
        gaps = [part for part in item.parts if not is_essay(part)]
        points = sum(part.points for part in gaps)
        if len(gaps) > 1 and sum(moodle.weights(gaps)) != points:
            notes.append(
                say("online.note.weights", number=item.number, points=Measure(Decimal(numeral(Decimal(points)))))
            )
    return notes
