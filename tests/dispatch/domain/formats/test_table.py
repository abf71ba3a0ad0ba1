import pytest

from dispatch.domain.errors import InputError
from dispatch.domain.formats.table import Row, read_table, write_table


@pytest.fixture
def read(tmp_path):
    def read(data):
        path = tmp_path / "stations.csv"
        path.write_bytes(data.encode() if isinstance(data, str) else data)
        return [(row.text("station"), row.number("km")) for row in read_table(path, ["station"], ["km"])]

    return read


@pytest.mark.parametrize(
    "text",
    [
        "\ufeffstation,km\r\nAlder,0\r\nBeck,9.5\r\n",
        "station;km\nAlder;0\nBeck;9,5",
        "station\tkm\rAlder\t0\rBeck\t9.5\r",
        "sep=;\nstation;km\nAlder;0\nBeck;9,5\n",
        'Brook line, March\n,\nKM , Station,\n\n0, Alder ,\n９．５,"Beck" ,\n,,\n',
        "駅名,キロ程\nAlder,0\nBeck,9.5\n",
    ],
)
def test_a_table_reads_the_same_however_it_was_saved(read, text):
    assert read(text) == [("Alder", 0), ("Beck", 9.5)]


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("新大阪", "cp932"),
        ("津", "cp932"),
        ("天津南", "gbk"),
        ("Zürich", "cp1252"),
        ("Gare d’Orléans", "cp1252"),
        ("新大阪", "utf-16"),
        ("Zürich", "utf-16-be"),
    ],
)
def test_the_encoding_is_found_from_a_single_name(read, name, encoding):
    assert read(f"station,km\n{name},1\n".encode(encoding)) == [(name, 1)]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ("name,km\nAlder,0\n", "row 1: the header lacks: station"),
        ("station,km,KM\nAlder,0,1\n", "the column km appears twice"),
        ("station,km\nAlder,0\nBeck,9,5\n", "row 3: there are more cells"),
        ("station,km\n\nAlder,far\n", "row 3, column km: “far” is not a number"),
        ('station,km\n"Alder,0\nBeck,9\n', "row 2: the row cannot be read"),
        ("station,km\nМосква,0\n".encode("cp1251"), "save the file as UTF-8"),
        (b"station,km\nAlder,0" + b"\n" * 30 + b"\0x", "not a text file"),
    ],
)
def test_what_cannot_be_read_surely_is_refused(read, data, message):
    with pytest.raises(InputError, match=message):
        read(data)


def test_a_number_used_as_a_name_is_the_same_however_it_was_saved(read):
    assert read("station,km\n１０１,1.5E+01\n101.0,\n0101,\n") == [("101", 15), ("101", None), ("0101", None)]


def test_a_count_with_an_ambiguous_separator_is_refused():
    with pytest.raises(InputError, match="ambiguous"):
        Row({"min_run": "1,200"}, "row 2").whole("min_run")


@pytest.mark.parametrize("name", ["=1+1", "+44", "-A", "@cmd", "'=quoted"])
def test_a_name_that_looks_like_a_formula_is_written_as_text_and_read_back(read, name):
    text = write_table(["station", "km"], [[name, -1.5]])
    assert text.splitlines()[1] == f"'{name},-1.5"
    assert read(text) == [(name, -1.5)]
