import pytest

from pystabs import InputError, InputWarning
from pystabs.io import read_groups

CLEAN = "feature,group\n007,1\n1.50,1\n007,01\nNA,b\nNA,b\n"


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        (tmp_path / "groups.csv").write_text(text, encoding="utf-16")
        return read_groups(tmp_path / "groups.csv", **options)

    return read


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (CLEAN, {}),
        (CLEAN.replace(",", " ; ").replace("\n", "\r\n\r\n"), {}),
        ("Pathways, 2020\n" + CLEAN.replace("feature,group", "Feature,GROUP"), {}),
        ("group,note,feature\n1,,007\n1,,1.50\n01,,007\nb,,NA\n", {}),
        ('"feature" "group"\n"1" "007" 1\n"2" "1.50" 1\n"3" "007" "01"\n"4" "NA" "b"\n', {}),
        (CLEAN.partition("\n")[2], {"header_row": 0}),
    ],
)
def test_names_stay_text_and_features_may_repeat(read, text, options):
    assert read(text, **options) == {"1": ["007", "1.50"], "01": ["007"], "b": ["NA"]}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a,g\nb,g\n", "header_row=0"),
        ("feature,group\na,g\nb,\n", "row 3 has no group"),
        ("feature,group,group\na,g,h\n", "one column 'group'"),
        ("feature,group\n", "no rows"),
        ("", "no table"),
    ],
)
def test_bad_files(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_groups_spelt_nearly_alike(read):
    with pytest.warns(InputWarning, match="'race' and 'Race'"):
        read("feature,group\na,race\nb,Race\n")
