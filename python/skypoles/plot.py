"""Pictures. Each function draws into `figure`, or a new one, and returns it.

What is drawn may be a loaded object or its path. Error bars are one mock's standard deviation from
`covariance`, which may cover fewer bins than the result.
"""

from ._draw_other import correlation, coverage, scaling
from ._draw_page import page
from ._draw_spectra import angle, bispectrum, power, shapes, sugiyama, trispectrum
from ._draw_window import window

__all__ = [
    "angle",
    "bispectrum",
    "correlation",
    "coverage",
    "page",
    "power",
    "scaling",
    "shapes",
    "sugiyama",
    "trispectrum",
    "window",
]
