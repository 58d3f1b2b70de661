"""An exam as a quiz for Moodle or Canvas."""

from symrel.exams.online import canvas
from symrel.exams.online.canvas import qti_zip
from symrel.exams.online.content import is_essay, part_name
from symrel.exams.online.moodle import moodle_xml
from symrel.exams.paper import Exam
from symrel.messages import Message, say

__all__ = ["export_notes", "moodle_xml", "qti_zip"]


def export_notes(exam: Exam) -> list[Message]:
    """Where a quiz differs from the paper."""
    items = [item for variant in exam.variants for item in variant.items]
    parts = [(item.number, index, part) for item in items for index, part in enumerate(item.parts)]
    essays = sorted({(number, index) for number, index, part in parts if is_essay(part)})
    scaled = sorted({(number, index) for number, index, part in parts if canvas.scale_of(part)})
    return [
        say(key, parts=[part_name(*place) for place in places])
        for key, places in (("online.note.essays", essays), ("online.note.scaled", scaled))
        if places
    ]
