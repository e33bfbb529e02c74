"""Whether a computer is ready for calib, and a file about it for a bug report."""

from calib.tools.doctor.examination import Examination, examine

__all__ = ["Examination", "examine"]
