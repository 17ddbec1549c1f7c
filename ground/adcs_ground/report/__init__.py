"""HTML reports: single files that open offline."""

from .page import Table, page
from .pages import overlay, render, run_page
from .plots import time_plots
from .run import Run
from .sources import load
from .thinning import thinned

__all__ = ["Run", "Table", "load", "overlay", "page", "render", "run_page", "thinned", "time_plots"]
