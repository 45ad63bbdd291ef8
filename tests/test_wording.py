"""One message, in the spelling of Python, the shell and R."""

import pickle

import pytest

from pystabs import InputError
from pystabs._from_r._wording import R
from pystabs._wording import PYTHON, Message, Phrase
from pystabs.cli._messages import FLAGS


@pytest.mark.parametrize(
    ("template", "python", "shell", "r"),
    [
        ("{n_subsamples}", "n_subsamples", "--subsamples", "n_subsamples"),
        ("{missing:drop}", 'missing="drop"', "--missing drop", 'missing = "drop"'),
        ("{random_state:7}", "random_state=7", "--seed 7", "seed = 7"),
        ("{standardize:False}", "standardize=False", "--no-standardize", "standardize = FALSE"),
    ],
)
def test_each_interface_has_its_own_spelling(template, python, shell, r):
    message = "Set " + Message(template) + "."
    assert message == f"Set {python}."
    for carried in (message, pickle.loads(pickle.dumps(InputError(message)))):
        spelt = [spell(carried) for spell in (PYTHON, FLAGS, R)]
        assert spelt == [f"Set {words}." for words in (python, shell, r)]


@pytest.mark.parametrize("name", ["n_jobs.csv", "a/q=1/n_splits", "{pfer}", "X has True or False"])
def test_users_text_is_never_respelt(name):
    message = Message("{name} is bad; {cure}.", name=name, cure=Phrase("a", shell="b"))
    assert [FLAGS(message), R(message)] == [f"{name} is bad; b.", f"{name} is bad; a."]
    assert FLAGS(name) == R(name) == name
