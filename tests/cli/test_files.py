"""Other forms of the same files give the same result."""

import numpy as np
import pandas as pd
import pytest

from pystabs import SIOL, GroupLasso, StabilitySelection
from pystabs.io import Genotypes

SELECT = "select --response trait1 --seed 1 --subsamples 20"


@pytest.fixture
def X():
    return pd.read_csv("genotypes.csv", index_col=0).copy()


@pytest.fixture
def Y():
    return pd.read_csv("traits.csv", index_col=0)


@pytest.fixture
def assert_as_clean(table):
    def assert_as_clean(flags):
        clean = table(f"{SELECT} genotypes.csv --responses traits.csv")
        pd.testing.assert_frame_equal(table(f"{SELECT} {flags}"), clean)

    return assert_as_clean


def test_column_options_go_to_the_files_that_have_the_column(assert_as_clean, X, Y):
    numbers = np.arange(200) * 7
    X.assign(tag=numbers, **{"notes, old": 1}).to_csv("x.csv", index=False)
    Y.assign(code=numbers, batch=[1, 2, 3, "late"] * 50)[::-1].to_csv("y.csv", index=False)
    assert_as_clean(
        "x.csv --responses y.csv --id-column tag,code --exclude 'notes, old' --categorical batch"
    )


def test_transposed_files(assert_as_clean, X, Y):
    X.assign(control=1).T.rename_axis("marker").assign(notes="ok").to_csv("x.csv")
    Y.T.to_csv("y.csv")
    assert_as_clean("x.csv --transpose --responses traits.csv --exclude control,notes")
    assert_as_clean("genotypes.csv --responses y.csv --transpose-file responses")


def test_the_advice_about_a_second_file_works(assert_as_clean, refusal, X, Y):
    with pd.ExcelWriter("book.xlsx") as book:
        Y.to_excel(book, sheet_name="traits")
        X.to_excel(book, sheet_name="markers")
    flags = "book.xlsx --sheet markers --responses book.xlsx"
    assert "as in --sheet responses=traits." in refusal(f"{SELECT} {flags}")
    assert_as_clean(f"{flags} --sheet responses=traits")


def test_text_settings_for_one_file(assert_as_clean, run, Y):
    Y.assign(**{"výška": 1}).to_csv("y.csv", sep=";", decimal=",", encoding="cp1250")
    flags = "genotypes.csv --responses y.csv"
    assert "--encoding responses=" in run(f"{SELECT} {flags}").err
    assert_as_clean(
        f"{flags} --encoding responses=cp1250 --delimiter 'responses=;' --decimal responses=, "
        "--header-row responses=1 --exclude výška"
    )


def test_unmatched_rows_are_one_warning(run, Y):
    Y[3:].to_csv("y.csv")
    status, out, err = run(f"{SELECT} genotypes.csv --responses y.csv")
    assert (status, err.count("\n")) == (0, 1)
    assert err.startswith("pystabs: warning: Rows with no match were left out: 3 of genotypes.csv")
    assert "197 samples" in out


class TestPlink:
    @pytest.fixture(autouse=True)
    def genotypes(self, X, Y):
        bed_reader = pytest.importorskip("bed_reader")
        snps = pd.DataFrame(
            {"chromosome": ["1"] * 37 + ["2"] * 63, "position": np.arange(1, 101) * 10}, X.columns
        ).assign(allele="A1")
        properties = {
            "iid": X.index.tolist(),
            "sid": X.columns.tolist(),
            "chromosome": snps.chromosome.tolist(),
            "bp_position": snps.position.tolist(),
        }
        bed_reader.to_bed("cohort.bed", np.array(X, np.int8), properties=properties)
        Y[:9:-1].to_csv("y.csv")
        return Genotypes(X.to_numpy(np.int8)[10:], X.index[10:], snps)

    @pytest.mark.parametrize(
        ("flags", "kind", "step"),
        [
            ("cohort --selector group-lasso", GroupLasso, None),
            ("cohort.bed --selector siol --step 3", SIOL, 3),
        ],
    )
    def test_windows(self, table, assert_same, monkeypatch, genotypes, Y, flags, kind, step):
        def refuse_copy(*_):
            pytest.fail("The calls were copied.")

        monkeypatch.setattr("pystabs.io._join.with_rows", refuse_copy)
        found = table(f"{SELECT} {flags} --responses y.csv --groups 5").astype({"chromosome": str})
        selector = kind(genotypes.windows(5, step))
        expected = StabilitySelection(selector, n_subsamples=20, random_state=1)
        assert_same(found, expected.fit(genotypes, Y.trait1[10:]))

    def test_families_from_a_phenotype_file(self, run, Y):
        Y.rename_axis("IID").reset_index().assign(FID=np.arange(200) // 4)[
            ["FID", "IID", "trait1"]
        ].to_csv("y.txt", sep=" ", index=False)
        out = run(f"{SELECT} cohort --responses y.txt --clusters FID").out
        assert "50 clusters" in " ".join(out.split())

    def test_windows_of_a_saved_analysis(self, run):
        flags = "--groups 5 --group-stability -"
        first = run(f"{SELECT} cohort --responses y.csv --save a.pystabs {flags}").out
        assert "chr1:360-370" in first
        assert run(f"show a.pystabs {flags}").out == first

    def test_simulate(self, run, table):
        assert run("simulate cohort --output new --signals 1 --seed 0").status == 0
        found = table("select cohort --responses new/responses.csv --seed 0").set_index("feature")
        assert found.selected[pd.read_csv("new/truth.csv").feature].tolist() == [True]

    @pytest.mark.parametrize(
        ("flags", "message"),
        [
            ("", "--responses FILE"),
            ("--responses y.csv --sheet 2", "--sheet responses=2"),
            ("--responses y.csv --exclude snp000", "neither a SNP nor a column of y.csv"),
            ("--responses y.csv --save cohort.fam", "would replace"),
            ("--responses diabetes.csv", "has none"),
        ],
    )
    def test_mistakes(self, refusal, flags, message):
        assert message in refusal(f"{SELECT} cohort {flags}")
