"""`pystabs bound`."""

from typing import Annotated

from pystabs.cli._flags import panel, refuse
from pystabs.cli._method import Assumption

option = panel(None)


def bound(
    elements: Annotated[
        int, option("How many candidates there are: features, times responses.", "K")
    ],
    q: Annotated[float | None, option("How many picks a subsample makes.", "Q", "--q")] = None,
    threshold: Annotated[float | None, option("The share of subsamples needed.", "T")] = None,
    pfer: Annotated[float | None, option("The expected false positives to allow.", "E")] = None,
    assumption: Annotated[
        Assumption,
        option("none (default); for complementary pairs, unimodal or r-concave.", "NAME"),
    ] = "none",
    subsamples: Annotated[
        int | None, option("Under an assumption, twice the number of pairs (default 100).", "N")
    ] = None,
) -> None:
    """Work out the third of q, threshold and pfer from the other two, without data."""
    from pystabs import error_bound

    if subsamples is not None and assumption == "none":
        refuse(["subsamples"], "the bound without --assumption")
    pairs = {} if subsamples is None else {"n_subsamples": subsamples}
    print(
        error_bound(elements, q=q, threshold=threshold, pfer=pfer, assumption=assumption, **pairs)
    )
