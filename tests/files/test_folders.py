"""What a folder means: the columns in its name, and the tables of a lake."""

import datetime as dt
import io

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import nunique as nu

pytestmark = pytest.mark.filterwarnings("error::nunique.InputWarning")

ROW = "user\nann\n"


def folders(write, *names):
    paths = [write(ROW, f"data/{name}/part") for name in names]
    return paths[0].parents[1]


def test_a_type_converts_the_name_as_it_is_spelt(write):
    data = folders(write, "zip=02134")
    assert list(nu.scan(data, "user", by="zip", types={"zip": "text"})) == ["02134"]
    assert list(nu.scan(data, "user", by="zip")) == [2134]


def test_a_key_of_text_stays_text_from_night_to_night(write):
    data = folders(write, "store=001", "store=002")
    first = nu.scan(data, "user", by="store", types={"store": "text"})
    later = [write(ROW, f"later/store={x}/part") for x in ("001", "A7")]
    assert list(first | nu.scan(later, "user", by="store", types={"store": "text"})) == [
        "001",
        "002",
        "A7",
    ]
    assert list(nu.scan(later, "user", by="store").extend(data)) == ["001", "002", "A7"]


def test_days_without_dashes(write):
    data, months = (
        folders(write, "dt=20240131", "dt=20240201"),
        {"by": "dt", "every": {"dt": "1mo"}},
    )
    with pytest.raises(ValueError, match=r"as a day, pass types={'dt': 'date'}"):
        nu.scan(data, "user", **months)
    table = nu.scan(data, "user", **months, types={"dt": "date"})
    assert list(table) == [dt.date(2024, 1, 1), dt.date(2024, 2, 1)]


def test_spellings_of_a_missing_value(write):
    data = folders(write, "day=2024-01-01", "day=NULL")
    table = nu.scan(data, "user", by="day")
    assert (
        list(table)
        == list(nu.scan(data, "user", by="day", types={"day": "date"}))
        == [dt.date(2024, 1, 1), None]
    )
    assert table.copy().extend(write(ROW, "alone/day=NULL/part")) == table
    assert nu.scan(folders(write, "day=none"), "user", by="day", null="none") == table


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        ("k,user\n15,ann\n", {"by": "k", "every": {"k": 10}}, "types={'k': 'int'}"),
        ('{"user": 1, "w": "2.5"}\n', {"weights": "w"}, "row 1: .*'2.5'.*types={'w': 'float'}"),
        (ROW, {"every": {"ts": "1d"}}, "'ts', which is no key.*by='ts'"),
    ],
)
def test_an_error_names_the_remedy(write, text, options, words):
    with pytest.raises(ValueError, match=words):
        nu.scan(write(text), "user", **options)


def test_open_files_are_read_and_written(write):
    table = nu.scan(io.BytesIO(b"user,key\nann,a\n"), "user", by="key")
    table.to_parquet(file := io.BytesIO())
    with open(write(file.getvalue()), "rb") as stored:
        assert nu.SketchTable.from_parquet(stored) == table
        assert not stored.closed
    with pytest.raises(TypeError, match="binary mode"):
        nu.scan(io.StringIO(ROW), "user")


def as_parquet(*users):
    pq.write_table(pa.table({"user": users}), file := io.BytesIO())
    return file.getvalue()


@pytest.mark.parametrize(
    ("format", "mark"),
    [("Iceberg", "metadata/v1.metadata.json"), ("Hudi", ".hoodie/hoodie.properties")],
)
def test_the_folder_of_a_table_is_refused_and_its_files_warn(write, format, mark):
    write("{}", f"lake/table/{mark}")
    file = write(as_parquet("ann"), "lake/table/data/day=1/part")
    for source in (file.parents[2], file.parents[3]):
        with pytest.raises(ValueError, match=f"table: this folder is a table of {format}"):
            nu.scan(source, "user")
        with pytest.raises(ValueError, match=format):
            nu.SketchTable.from_parquet(source)
    for source in (file, file.parents[1], f"{file.parents[2]}/data/*/*"):
        with pytest.warns(nu.InputWarning, match=f"inside the {format} table") as caught:
            nu.scan(source, "user")
        assert len(caught) == 1


def test_a_folder_that_is_only_named_metadata_is_data(write):
    assert nu.scan(write(ROW, "data/metadata/part").parents[1], "user").estimate() > 0
