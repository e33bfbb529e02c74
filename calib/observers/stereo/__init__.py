"""The stereoscopic vision tests of BT.500-15 Part 3 Annex 7 Appendix 1, as procedures with scores."""

from calib.observers.procedure import VisionTest
from calib.observers.stereo.alignment import Aniseikonia, Cyclophoria, Deviation
from calib.observers.stereo.eye_check import EyeCheck
from calib.observers.stereo.fusion import FusionLimit, SimultaneousPerception, WorthDots
from calib.observers.stereo.letters import BinocularAcuity
from calib.observers.stereo.model_eyes import normal_observer
from calib.observers.stereo.stereopsis import CoarseStereopsis, DynamicStereopsis, FineStereopsis
from patterns.stereo.fusion import CROSSED, UNCROSSED

EYE_CHECK: VisionTest = EyeCheck("eye-check", "Which eye is which")
TESTS: tuple[VisionTest, ...] = (
    SimultaneousPerception("vt-01"),
    WorthDots("vt-02"),
    CoarseStereopsis("vt-03"),
    FineStereopsis("vt-04"),
    FusionLimit("vt-05", CROSSED),
    FusionLimit("vt-06", UNCROSSED),
    DynamicStereopsis("vt-07"),
    BinocularAcuity("vt-08"),
    Deviation("vt-09", vertical=False),
    Deviation("vt-10", vertical=True),
    Aniseikonia("vt-11"),
    Cyclophoria("vt-12"),
)

__all__ = ["EYE_CHECK", "TESTS", "normal_observer"]
