"""Where pickles from an earlier release look for `Replan`."""

from evrp.evaluation.result import Replan

__all__ = ["Replan"]
