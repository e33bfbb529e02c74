"""An output and a meter together, real or simulated."""

from calib.bench.opening import ResolveOptions, open_bench, open_named_meter
from calib.bench.reading import Bench, UntrustedError, is_simulated

__all__ = ["Bench", "ResolveOptions", "UntrustedError", "is_simulated", "open_bench", "open_named_meter"]
