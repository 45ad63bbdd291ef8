"""Selection algorithms: the lasso, the group lasso and the structured input-output lasso."""

from pystabs.selectors._group_lasso import GroupLasso
from pystabs.selectors._lasso import Lasso
from pystabs.selectors._siol import SIOL
from pystabs.selectors._solving import Path

__all__ = ["SIOL", "GroupLasso", "Lasso", "Path"]
