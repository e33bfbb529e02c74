"""The structures of libXrandr and libXss that pyglet does not bind."""

import ctypes
from ctypes import POINTER, c_char_p, c_int, c_ulong, c_ushort, c_void_p


class XMonitor(ctypes.Structure):
    _fields_ = (
        ("name", c_ulong),
        *((name, c_int) for name in ("primary", "automatic", "noutput", "x", "y", "width", "height")),
        ("size_mm", c_int * 2),
        ("outputs", POINTER(c_ulong)),
    )


class XGamma(ctypes.Structure):
    _fields_ = (("size", c_int), ("curves", POINTER(c_ushort) * 3))


class XTransforms(ctypes.Structure):
    _fields_ = (
        ("pending", c_int * 9),
        ("pending_filter", c_char_p),
        ("pending_count", c_int),
        ("pending_parameters", c_void_p),
        ("current", c_int * 9),
    )


class XSaverInfo(ctypes.Structure):
    _fields_ = (("window", c_ulong), ("state", c_int), ("kind", c_int), ("rest", c_ulong * 3))
