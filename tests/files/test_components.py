"""Components from a spreadsheet's CSV."""

from fractions import Fraction

import pytest
from support import cli, solve_json

import symrel

MODEL = 'time_unit = "h"\n[system]\nstructure = "series(parallel(Pump), Valve)"\ncomponents = "parts.csv"\n'
PUMP, VALVE = Fraction(8, 1008), Fraction(9, 40009)
DOWN = float(1 - (1 - PUMP**2) * (1 - VALVE))


@pytest.fixture
def model(tmp_path):
    def write(sheet, more="", encoding="utf-8"):
        (tmp_path / "parts.csv").write_text(sheet, encoding=encoding)
        (tmp_path / "plant.toml").write_text(MODEL + more)
        return tmp_path / "plant.toml"

    return write


@pytest.mark.parametrize(
    ("sheet", "encoding"),
    [
        ("name,mttf,mttr,count\nPump,1000,8,2\nValve,20000,4.5,\n", "utf-8"),
        ('Name,MTTF,MTTR,Qty\nPump,"1,000",8,2\nValve,"20,000",4.5,1\nTotal,,,3\n', "utf-8-sig"),
        ("Pièces\n\nNom;MTTF (h);MTTR;Quantité\nPump;1.000;8;2\nValve;20.000;4,5;1\n", "cp1252"),
        ("Tag\tFailure rate [FIT]\tMTTR (min)\tcount\nPump\t1e6\t480\t2\nValve\t50 000\t270\t-\n", "utf-16"),
        ("name,failure,mttr,count\n,1/year,days,\nPump,8.76,8 h,2\nValve,0.438,0.1875,1\n", "utf-8"),
    ],
)
def test_a_sheet_gives_the_same_value_however_it_was_saved(model, sheet, encoding):
    found = solve_json(model(sheet, encoding=encoding), "steady-unavailability", "--numeric")
    assert float(found["steady-unavailability"]["value"]) == pytest.approx(DOWN, rel=1e-13)


@pytest.mark.parametrize(
    ("sheet", "said"),
    [
        ("name,mttf,mttr\nPump,1000,8\nValve,-5,4\n", 'parts.csv, row 3, column "mttf": -5 is not positive'),
        ("name,mttf,mttr\nPump,1000,8\nValve,20000,4,5\n", "row 3: it has more cells than the header"),
        ("name;mttf;mttr\nPump;1000;8\nValve;20.000;4\n", 'row 3, column "mttf": "20.000" is ambiguous'),
        ("name;mttf;mttr\nPump;1000;8\nValve;20000;04-May\n", 'row 3, column "mttr": "04-May" is a date'),
        ("name,mttf\nPump,1000\nValve,1\nPump,2\n", 'row 4, column "name": "Pump" is in row 2 too'),
        ("name,mttf\nPump,1000\nValv,1\n", 'row 3, column "name": the system never names "Valv"'),
        ("name,count,MTBF\nPump,2,1000\n", 'the column "MTBF" is not known'),
    ],
)
def test_an_error_names_the_row_and_the_column(model, sheet, said):
    outcome = cli("solve", model(sheet))
    assert (outcome.status, said in outcome.err) == (2, True), outcome.err


def test_a_sheet_stands_beside_the_table_and_describes_its_parts(model):
    sheet = "name,mttf,mttr,count,description,supplier\nPump,1000,8,2,feed pump,any\n"
    with pytest.warns(UserWarning, match='"supplier" is not used'):
        plant = symrel.load(model(sheet, "[components]\nValve = { mttf = 20000, mttr = 4.5 }\n"))
    assert float(plant.steady_unavailability()) == pytest.approx(DOWN, rel=1e-13)
    assert "feed pump" in plant.derivation("steady-unavailability").latex()


def test_python_takes_a_sheet(model):
    sheet = model("name,mttf,mttr,count\nPump,1000,8,2\nValve,20000,4.5,1\n").with_name("parts.csv")
    plant = symrel.System("series(parallel(Pump), Valve)", components=sheet)
    assert float(plant.steady_unavailability()) == pytest.approx(DOWN, rel=1e-13)


def test_an_exam_folder_carries_the_sheet(model, tmp_path):
    model("name,mttf,mttr,count\nPump,1000,8,2\nValve,20000,4.5,1\n")
    part = '{ ask = "steady-unavailability", kind = "number", points = 2 }'
    (tmp_path / "exam.toml").write_text(f'[[question]]\nmodel = "plant.toml"\nparts = [{part}]\n')
    assert cli("exam", tmp_path / "exam.toml", "-o", tmp_path / "out").status == 0
    (tmp_path / "parts.csv").unlink()
    (tmp_path / "answers.csv").write_text(f"student,variant,1a\nS1,1,{DOWN:.4g}\n")
    assert cli("mark", tmp_path / "out", tmp_path / "answers.csv").status == 0
    assert "S1,1,2" in (tmp_path / "answers-marked.csv").read_text(encoding="utf-8-sig")
