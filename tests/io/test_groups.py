import pandas as pd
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


@pytest.mark.parametrize("name", ["sets.gmt", "sets.txt"])
def test_gene_sets_and_a_name_that_comes_twice(written, name):
    text = "a|http://example.org|g1|g2|g1|\nb||g2\r\n\na|na|g3\nb|again|g2\nc|nothing|\n"
    with pytest.warns(InputWarning) as caught:
        groups = read_groups(written(text, name))
    assert groups == {"a": ["g1", "g2"], "b": ["g2"], "a#2": ["g3"]}
    assert "'b', 'a' are listed more than once" in str(caught[0].message)
    assert "no members were left out: 'c'" in str(caught[1].message)


SNPS = pd.DataFrame(
    {"chromosome": ["1"] * 4 + ["23", "2"], "position": [201, 100, 101, 200, 150, 150]},
    ["after", "before", "first", "last", "on_x", "elsewhere"],
)
INTERVALS = {
    "BED": "track name=genes\nchr1|100|200|A;1|0|+\nchrX|0|500|B\nchr1|900|950|empty\n",
    "BED of exons": "1 100 101 A;1\n1 199 200 A;1\nX 0 500 B\n1 900 950 empty\n",
    "GFF3": "##gff-version 3\nchr1|.|gene|101|200|.|+|.|ID=g1;Name=A%3B1\n"
    "chr1|.|exon|1|900|.|+|.|Parent=g1\nchrX|.|gene|1|500|.|-|.|ID=B\n"
    "chr1|.|gene|901|950|.|-|.|ID=empty\n##FASTA\n>1\nACGT\n",
    "GTF": '#!genome-build x\n1|h|gene|101|200|.|+|.|gene_id "g1"; gene_name "A;1"; level 2;\n'
    'X|h|gene|1|500|.|-|.|gene_id "B";\n1|h|gene|901|950|.|-|.|gene_id "empty";\n',
}


@pytest.mark.parametrize("name", INTERVALS)
def test_intervals_gather_snps_by_position(written, name):
    path = written(INTERVALS[name])
    with pytest.warns(InputWarning, match="2 of 3 intervals hold SNPs; 3 of 6 SNPs are in none"):
        assert read_groups(path, snps=SNPS) == {"A;1": ["first", "last"], "B": ["on_x"]}
    with pytest.warns(InputWarning, match="1 of 6 SNPs"):
        assert read_groups(path, snps=SNPS, flank=1)["A;1"] == ["before", "first", "last", "after"]


@pytest.mark.filterwarnings("ignore::pystabs.InputWarning")
def test_chromosome_23_is_not_x_in_cattle(written):
    cattle = SNPS.replace({"2": "29"})
    assert list(read_groups(written(INTERVALS["BED"]), snps=cattle)) == ["A;1"]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (INTERVALS["BED"], {}, "pass the genotypes as snps="),
        (INTERVALS["BED"][:-12], {"snps": SNPS}, "line 4 is not"),
        (INTERVALS["GTF"][:-30], {"snps": SNPS}, "line 4 is not"),
        (INTERVALS["GFF3"], {"snps": SNPS, "feature_type": "CDS"}, "it has 'gene', 'exon'"),
        ("NC_000001.11|0|500\n", {"snps": SNPS}, "'NC_000001.11'; they are on '1'"),
        ("chr1|5000|6000\n", {"snps": SNPS}, "one genome build"),
        ("chr1|0|6000\n", {"snps": SNPS.assign(position=0)}, "no positions"),
        (CLEAN, {"flank": 5}, "no intervals"),
    ],
    ids=lambda value: str(value)[:12],
)
def test_bad_intervals(written, text, options, message):
    with pytest.raises(InputError, match=f"genes: .*{message}"):
        read_groups(written(text, "genes"), **options)
