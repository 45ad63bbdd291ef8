"""A mistake gets one line, in flags."""

import pytest

SELECT = "select diabetes.csv --response progression"


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--treshold 0.9", "--threshold"),
        ("--selector ridge", "'ridge' is not one of"),
        ("--subsamples 2.5", "--subsamples"),
        ("--subsamples 1", "--subsamples must be a whole number"),
        ("--seed -1", "--seed must be"),
        ("--jobs 0", "--jobs must be"),
        ("--q many", "--q must be a number or auto"),
        ("--q nan", "--q must be"),
        ("--q 3 --pfer 1 --threshold 0.9", "--q, --threshold and --pfer"),
        ("--q auto --q-rule each", "use --q-rule average"),
        ("--threshold 0.5", "above 0.5"),
        ("--l1-ratio 0", "--l1-ratio must be"),
        ("--assumption unimodal", "needs --sampling complementary."),
        ("--family binomial", "--family gaussian"),
        ("--method cv --folds 1", "--folds must be"),
        ("--method cv --pfer 1", "--pfer does not apply to --method cv"),
        ("--method screen-clean --q 3", "--q does not apply to --method screen-clean"),
        ("--method screen-clean --subsamples 0", "--subsamples does not apply"),
        ("--method cv --splits 3", "--splits does not apply"),
        ("--aggregate bh", "--aggregate does not apply to --method stability"),
        ("--folds 5", "--folds does not apply"),
        ("--method cv --groups 2 --group-stability -", "--group-stability does not apply"),
        ("--l1-weight 0", "--l1-weight does not apply to --selector lasso"),
        ("--orthonormalize", "--orthonormalize does not apply"),
        ("--output-groups all", "--output-groups does not apply"),
        ("--selector siol --family binomial", "--family does not apply to --selector siol"),
        ("--selector siol --weakness 0.5", "--weakness does not apply"),
        ("--groups 2", "--groups does not apply to the lasso"),
        ("--selector group-lasso", "needs --groups"),
        ("--selector group-lasso --groups 0", "--groups must be a whole number"),
        ("--selector group-lasso --groups 2.5", "--groups must be a whole number"),
        ("--selector group-lasso --groups 4 --step 2", "--selector siol"),
        ("--selector group-lasso --groups groups.csv", "'snp001', which is not in the data"),
        ("--selector siol --groups 2 --step 3", "--step must be at most --groups (2)"),
        ("--selector siol --groups groups.csv --step 3", "--step needs"),
        ("--group-stability -", "needs --groups"),
        ("--response bmj", "Did you mean 'bmi'?"),
        ("--covariates ages.csv", "neither a file nor a column of diabetes.csv"),
        ("--covariates progression", "explain the response"),
        ("--exclude progression", "which --exclude leaves out"),
        ("--exclude bmj", "Did you mean 'bmi'?"),
        ("--sheet responses=2", "this run reads no such table"),
        ("--sheet 2", "--sheet does not apply to the format of diabetes.csv"),
        ("--response BMI", "Did you mean 'bmi'?"),
        ("--header-row first", "--header-row must be"),
        ("--decimal . --decimal data=,", "set twice"),
        ("--scheduler 127.0.0.1", "must end in a port"),
        ("--scheduler 127.0.0.1 --jobs 2", "--jobs does not apply"),
    ],
)
def test_select(refusal, flags, message):
    assert message in refusal(f"{SELECT} {flags}")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("selct", "select"),
        ("select", "DATA"),
        ("select diabetes.csv", "--response NAME"),
        ("select absent.csv --response y", "absent.csv"),
        ("select . --response y", "directory"),
        ("select genotypes.csv --response id", "the row identifier"),
        ("select genotypes.csv --responses diabetes.csv", "has none"),
        ("select traits.csv --response trait1,trait2,trait3", "no column left"),
        ("graph diabetes.csv --response progression", "--response"),
        ("bound --q 3 --pfer 1", "--elements"),
        ("bound --elements 0 --q 3 --pfer 1", "--elements must be"),
        ("bound --elements 100 --q 3", "two of --q, --threshold and --pfer"),
        ("bound --elements 100 --q 3 --pfer 1 --subsamples 50", "--subsamples does not apply"),
        ("show diabetes.csv", "diabetes.csv"),
        ("simulate F --output new", "neither a design"),
        ("simulate A --output new --transpose", "--transpose does not apply"),
        ("simulate A --output new --n-responses 0", "--n-responses must be"),
        ("simulate A --output diabetes.csv", "must be a folder"),
        ("simulate A --output new --groups 2 --paper-groups siol", "--groups does not apply"),
        ("simulate genotypes.csv --output new --samples 9", "--samples does not apply"),
        ("simulate groups.csv --output .", "would replace"),
    ],
)
def test_commands(refusal, folder, line, message):
    assert message in refusal(line)
    assert not (folder / "new").exists()


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--output ./damaged.csv", "would replace"),
        ("--output traits.csv --covariates traits.csv", "would replace"),
        ("--selector siol --groups groups.csv --save groups.csv", "would replace"),
        ("--output a.csv --save a.csv", "would replace"),
        ("--output a.csv --groups 2 --group-stability a.csv", "would replace"),
        ("--output - --groups 2 --group-stability -", "Only one table"),
        ("--output absent/a.csv", "no folder"),
        ("--output a.doc", ".csv"),
        ("--report a.csv", ".html"),
        ("--save -", "standard output"),
    ],
)
def test_outputs_are_checked_before_any_input_is_read(refusal, folder, flags, message):
    (folder / "damaged.csv").write_text("")
    assert message in refusal(f"select damaged.csv --response y {flags}")


def test_a_scheduler_that_does_not_answer(refusal, silent_scheduler):
    message = refusal(f"{SELECT} --scheduler {silent_scheduler}")
    assert f"Cannot reach the scheduler at {silent_scheduler}" in message
