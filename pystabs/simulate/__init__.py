"""Data with a known truth: random designs, planted signals, and scores against them."""

from pystabs.simulate._designs import design, paper_groups
from pystabs.simulate._plant import Planted, plant
from pystabs.simulate._score import Score, score

__all__ = ["Planted", "Score", "design", "paper_groups", "plant", "score"]
