import contextlib

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pandas.testing import assert_frame_equal

from pystabs import InputError
from pystabs.io import read_groups, read_table, write_table
from pystabs.io._output import TABLE_EXTENSIONS

pytestmark = pytest.mark.filterwarnings("ignore::pystabs.InputWarning")

seeded = settings(derandomize=True, database=None, deadline=None)
names = st.text("abé龚=+-@'\",;| \t\n\\<$07", min_size=1, max_size=6).filter(
    lambda text: text == text.strip()
)


@st.composite
def tables(draw):
    n_rows = draw(st.integers(1, 5))

    def column(cells, **options):
        return draw(st.lists(cells, min_size=n_rows, max_size=n_rows, **options))

    has_identifiers = draw(st.booleans())
    kinds = [st.floats(), st.booleans()]
    if has_identifiers:  # Otherwise distinct text would become the identifier.
        kinds.append(names.map(lambda text: text + "x"))
    headers = draw(
        st.lists(names.map(lambda text: text + "z"), min_size=1, max_size=4, unique=True)
    )
    frame = pd.DataFrame({name: column(draw(st.sampled_from(kinds))) for name in headers})
    if has_identifiers:
        frame.index = pd.Index(column(names, unique=True), name="id")
    return frame


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("tables")


@pytest.mark.parametrize("extension", TABLE_EXTENSIONS)
@settings(seeded, max_examples=20)
@given(frame=tables())
def test_a_written_table_reads_back_equal(folder, extension, frame):
    write_table(frame, folder / f"t{extension}")
    assert_frame_equal(read_table(folder / f"t{extension}"), frame, check_exact=True)


pieces = st.sampled_from(
    [*'\n\n\n\n,,,,;\t "\r.0112-é\0\\', "a", "b", "id", "NA", "TRUE", "1.5", "FID,IID", "1e999",
     "feature,group\n", "a,b\n", "1,2\n", "sep=", "Total", "\N{SUPERSCRIPT TWO}"]
)  # fmt: skip
contents = st.lists(pieces, max_size=25).map(lambda parts: "".join(parts).encode())
options = st.fixed_dictionaries(
    {},
    optional={
        "transpose": st.booleans(),
        "header_row": st.integers(0, 2),
        "decimal": st.just(","),
        "id_column": st.sampled_from([False, "", "a"]),
        "exclude": st.sampled_from(["", "a"]),
        "categorical": st.just("b"),
    },
)


@settings(seeded, max_examples=300)
@given(content=st.one_of(contents, contents, st.binary(max_size=30)), options=options)
def test_any_small_file_gives_a_table_or_an_input_error(folder, content, options):
    (folder / "any.csv").write_bytes(content)
    for chosen in ({}, options):
        with contextlib.suppress(InputError):
            table = read_table(folder / "any.csv", **chosen)
            assert len(table)
            assert table.index.is_unique
            assert table.columns.is_unique
    with contextlib.suppress(InputError):
        assert all(read_groups(folder / "any.csv").values())


@pytest.mark.parametrize("extension", [".xlsx", ".parquet", ".csv.gz", ".csv.xz"])
def test_a_file_cut_anywhere_is_refused(folder, extension):
    path = folder / f"cut{extension}"
    write_table(pd.DataFrame({"a": [1.5, 2.5], "b": [3.0, 4.0]}), path)
    content = path.read_bytes()
    for length in range(1, len(content), len(content) // 25):
        path.write_bytes(content[:length])
        with pytest.raises(InputError):
            read_table(path)
