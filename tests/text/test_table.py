import pytest

from chronoskop import InputError
from chronoskop.text.table import Column, read_table

COLUMNS = (Column("clock"), Column("arc", ("arc deg",)), Column("hour"))


@pytest.fixture
def read(tmp_path):
    def call(text):
        path = tmp_path / "log.csv"
        path.write_text(text, encoding="utf-8")
        return [
            (row.line, *(row.read(c.name, str) for c in COLUMNS))
            for row in read_table(path, COLUMNS)
        ]

    return call


@pytest.mark.parametrize(
    ("text", "line"),
    [
        ('clock,arc,hour\na b,"1,5",2', 2),
        ("sep=;\nMunich, roof\n\nHOUR;Note;Arc (deg); Clock\n;;;\n2;hazy, windy;1,5;a b;;\n", 6),
        ("clock\tarc\thour\n# cloud\nclock\tarc\thour\n a b \t1,5\t2\n\n", 4),
        ("clock   arc   hour\na b     1,5   2\n", 2),
        ('# clock, arc and hour\n"clock", "arc", "hour",note\n"a b", "1,5", "2","two\nlines"', 3),
        ("# Columns: clock,arc,hour\n# clock;arc;hour\nclock;arc;hour\na b;1,5;2", 4),
        ("# clock;arc;hour\na b;1,5;2", 2),
    ],
)
def test_layouts_of_one_row(read, text, line):
    assert read(text) == [(line, "a b", "1,5", "2")]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no header; put clock,arc,hour"),
        ("1,2,3", "no header"),
        ("title\nclock,arc,huor\n", "line 2: .*no column hour"),
        ("clock,arc,hour,arc_deg\n", "two columns stand for arc"),
        ("clock,arc,hour\na,1,5,2", "line 2 has 4 cells"),
        ("clock,arc,hour\na,1,2\nb,1", "line 3: hour is empty"),
        ('clock,arc,hour,note\na,1,2,"\nb,1,2,"\n', "line 2: a quote"),
    ],
)
def test_a_broken_table_is_refused_by_line(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)
