"""PLINK's tables of samples follow PLINK's rules, and other tables' codes are pointed out."""

import pickle

import numpy as np
import pandas as pd
import pytest

from pystabs import InputError, InputWarning
from pystabs.io import Genotypes, join_tables, read_genotypes, read_samples, read_table

pytestmark = pytest.mark.filterwarnings("error")
NO = np.nan


def assert_values(table, expected):
    assert table.columns.tolist() == list(expected)
    np.testing.assert_array_equal(table.T, list(expected.values()))


@pytest.mark.parametrize(
    "content",
    [
        "#IID height\na 1.5\nb -9\nc -9.000e+00\n",
        "IID|height\na|1.5\nb|-9\nc|-9\n",
        "FID IID height\n-9 a 1.5\nf b -9\nf c -9\n",
        "#FID,IID,height\nf,a,1.5\nf,b,-9\nf,c,-9\n",
    ],
)
def test_minus_nine_is_missing_and_counted(written, content):
    with pytest.warns(InputWarning, match=r"-9 in 2 cell\(s\) of 'height'"):
        assert_values(read_table(written(content)), {"height": [1.5, NO, NO]})
    assert_values(read_table(written(content), plink_rules="none"), {"height": [1.5, -9, -9]})


STATUS = "FID IID ill treated dose\nf a 1 0 0\nf b 2 1 1\nf c 0 1 2\nf d 2 0 3\n"


def test_zero_is_missing_only_beside_a_status_of_one_and_two(written):
    expected = {"ill": [1, 2, NO, 2], "treated": [0, 1, 1, 0], "dose": [0, 1, 2, 3]}
    with pytest.warns(InputWarning, match=r"0 beside 1 and 2 in 1 cell\(s\) of 'ill'"):
        assert_values(read_table(written(STATUS)), expected)
    expected["ill"][2] = 0
    assert_values(read_table(written(STATUS), plink_rules="covariates"), expected)
    assert_values(read_table(written(STATUS, "study.covar")), expected)


def test_a_table_of_genotypes_keeps_its_zeros(written):
    rows = [
        ["IID", *(f"rs{at}" for at in range(20))],
        *([f"s{n}"] + [str(n)] * 20 for n in range(3)),
    ]
    assert read_table(written("\n".join(map(" ".join, rows)))).sum().tolist() == [3] * 20


def test_codes_in_any_table(written):
    path = written("id,age,score,site\na,-99,-99,x\nb,30,-2,?\nc,40,1.50,x\n")
    with pytest.warns(InputWarning) as caught:
        read_table(path)
    assert sorted(str(each.message).partition(": ")[2] for each in caught) == [
        "'-99' was read as a number in 'age'; if it means no value, pass na_values=-99.",
        "'?' was read as a level in 'site'; if it means no value, pass na_values=\"?\".",
    ]
    table = read_table(path, na_values=[-99, "?", 1.5])
    assert_values(table[["age", "score"]], {"age": [NO, 30, 40], "score": [NO, -2, NO]})
    assert table["site"].isna().tolist() == [False, True, False]


@pytest.mark.parametrize(
    ("name", "options", "column"),
    [
        ("y.txt", {"header_row": 0}, "V3"),
        ("y.pheno", {}, "PHENO1"),
        ("y.txt", {"plink_rules": "covariates"}, "COVAR1"),
        ("y.eigenvec", {}, "PC1"),
    ],
)
def test_with_no_header_a_row_is_a_family_an_individual_and_values(written, name, options, column):
    table = read_table(written("s1 s0 1.7\ns0 s1 1.8\n", name), **options)
    assert table.to_dict() == {column: {"s0": 1.7, "s1": 1.8}}


def test_a_guess_that_there_is_no_header_is_voiced(written):
    with pytest.warns(InputWarning, match="read as PLINK's FID, IID and values"):
        assert read_table(written("f0 s0 1.7\nf1 s1 1.8\n")).index.tolist() == ["s0", "s1"]


@pytest.mark.parametrize("content", ["s0 a 1.7\ns1 a 1.8\n", "s0 45 1.7\ns1 46 1.8\n"])
def test_other_tables_with_no_header_keep_their_second_column(written, content):
    table = read_table(written(content), header_row=0)
    assert (table.index.tolist(), table.columns.tolist()) == (["s0", "s1"], ["V2", "V3"])


RAW = "FID IID PAT MAT SEX PHENOTYPE rs1_A rs2_T\n"
RAW += "f a 0 0 1 2 0 NA\nf b a 0 2 1 1 2\nf c 0 0 0 0 2 0\n"


@pytest.mark.parametrize("content", [RAW, RAW.replace(" ", ",")])
def test_only_the_snps_of_a_raw_file_are_candidates(written, content):
    path = written(content)
    assert_values(read_table(path), {"rs1_A": [0, 1, 2], "rs2_T": [NO, 2, 0]})
    assert read_table(path, exclude=["PAT", "MAT", "SEX"], id_column="IID").shape == (3, 2)
    with pytest.warns(InputWarning, match="0 beside 1 and 2 in 2 cell"):
        samples = read_samples(path)
    assert_values(samples[["SEX", "PHENOTYPE"]], {"SEX": [1, 2, NO], "PHENOTYPE": [2, 1, NO]})
    assert samples["PAT"].tolist() == ["0", "a", "0"]


def test_a_raw_file_with_a_column_added_and_a_pedigree_with_more_traits(written):
    lines = RAW.splitlines()
    added = "\n".join([f"{lines[0]} age", *(f"{line} 30" for line in lines[1:])])
    assert read_table(written(added)).columns.tolist() == ["rs1_A", "rs2_T", "age"]
    traits = "FID IID PAT MAT SEX PHENOTYPE bmi_z\nf a 0 0 1 1.5 0.3\n"
    assert read_table(written(traits)).columns.tolist() == ["SEX", "PHENOTYPE", "bmi_z"]


def test_a_raw_file_as_genotypes(written):
    genotypes = read_genotypes(written(RAW))
    assert_values(genotypes.to_frame(), {"rs1": [0, 1, 2], "rs2": [NO, 2, 0]})
    assert genotypes.snps["allele"].tolist() == ["A", "T"]
    with pytest.raises(InputError, match="'x' in line 3 is not a number"):
        read_genotypes(written(RAW.replace("1 1 2\n", "1 1 x\n")))


@pytest.fixture
def people(written):
    def people(*pairs):
        """A table whose value is the number in the name of each sample's family."""
        rows = (f"{pair} {pair.split()[0][-1]}.5\n" for pair in pairs)
        return read_table(written("FID IID y\n" + "".join(rows)))

    return people


@pytest.mark.parametrize("order", [1, -1])
def test_an_iid_that_two_families_use_in_one_table_only(people, order):
    tables = people("f1 a", "f2 a", "f3 b"), people("f3 b", "f2 a")
    with pytest.warns(InputWarning, match="1 of table .*'f1_a'"):
        left, right = join_tables(*tables[::order])
    assert sorted(left["y"]) == [2.5, 3.5]
    assert left["y"].to_dict() == right["y"].to_dict()


def test_the_pair_is_kept_through_slicing_pickling_and_genotypes(people, written):
    genotypes = read_genotypes(written(RAW.replace("f b", "f2 a").replace("f c", "f3 b")))
    traits = pickle.loads(pickle.dumps(people("f3 b", "f4 c", "f2 a")))["y"][::2]
    with pytest.warns(InputWarning, match="'f_a'"):
        genotypes, traits = join_tables(genotypes, traits)
    assert (genotypes.calls[:, 0].tolist(), traits.tolist()) == ([1, 2], [2.5, 3.5])
    assert genotypes.fid_iid == [("f2", "a"), ("f3", "b")]


def test_one_iid_in_different_families_is_two_samples(people):
    with pytest.warns(InputWarning, match="2 remain"):
        left, _ = join_tables(people("f1 a", "f2 b", "f3 c"), people("f1 a", "f9 b", "f3 c"))
    assert left.index.tolist() == ["a", "c"]


def test_families_that_are_unknown_or_named_otherwise(people):
    known = people("0 a", "f2 b")
    for unknown in (people("0 b", "0 a"), pd.Series({"b": 1, "a": 2})):
        assert join_tables(known, unknown)[1].index.tolist() == ["a", "b"]
    assert join_tables(known, pd.Series({"f2_b": 1, "0_a": 2}))[1].tolist() == [2, 1]
    with pytest.warns(InputWarning, match="matched by IID alone"):
        assert join_tables(known, people("g5 b", "g6 a"))[1]["y"].tolist() == [6.5, 5.5]
    with pytest.raises(InputError, match="'a' is in several families of table 1"):
        join_tables(people("f1 a", "f2 a"), pd.Series({"a": 1}))


def test_snps_as_a_table_of_covariates():
    snps = pd.DataFrame({"chromosome": "1", "position": [1, 2]}, ["a", "b"])
    genotypes = Genotypes(
        np.array([[0, 1], [2, -127], [1, 2]], np.int8), pd.Index(list("xyz")), snps
    )
    assert_values(genotypes.to_frame("b", fill=True), {"b": [1, 1.5, 2]})
    for snps in (["b"], [1], [False, True]):
        assert genotypes.drop(snps).calls.tolist() == [[0], [2], [1]]
    with pytest.raises(InputError, match="'c', which is not in the data"):
        genotypes.take("c")
