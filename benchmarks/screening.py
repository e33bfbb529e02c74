"""How often simulated observers pass the acuity and colour tests: python -m benchmarks.screening [RUNS]

Each observer gets only the rendered pixels, of a 55-inch 1080p screen at 3 H unless the row says otherwise.
"""

import sys
from collections import Counter
from dataclasses import replace
from itertools import product

import numpy as np
from daltonlens import simulate as dalton

from calib.observers.acuity import Acuity
from calib.observers.colour import ColourVision
from calib.observers.model_eyes import centre_of, guesser, plate_reader, ring_reader
from calib.observers.procedure import Setting, simulate
from patterns import SignalFormat
from patterns.vision import Photometry

HD = Setting(SignalFormat(1920, 1080), (1.2176, 0.6849), 2.055)
UHD = replace(HD, format=SignalFormat(3840, 2160))
WIDE_GAMUT = Photometry(gamma=2.2, primaries_xy=((0.68, 0.32), (0.265, 0.69), (0.15, 0.06)))
MODELS = {
    "Brettel 1997": (dalton.Simulator_Brettel1997(), ("protan", "deutan", "tritan")),
    "Vischeck": (dalton.Simulator_Vischeck(), ("protan", "deutan", "tritan")),
    "Machado 2009": (dalton.Simulator_Machado2009(), ("protan", "deutan")),
}


def seen_by(model, kind, severity=1.0):
    deficiency = dalton.Deficiency[kind.upper()]
    return lambda rgb: model._simulate_cvd_linear_rgb(rgb[np.newaxis], deficiency, severity)[0]


def row(label, test, setting, make_observer, runs):
    verdicts = Counter()
    for seed in range(runs):
        seeded = replace(setting, seed=seed)
        verdicts[simulate(test, seeded, make_observer(seeded, seeded.random("observer"))).verdict] += 1
    shares = " | ".join(f"{100 * verdicts[name] / runs:.2f} %" for name in ("pass", "incomplete", "fail"))
    print(f"| {test.id} | {label} | {runs} | {shares} |", flush=True)


def acuity_rows(runs):
    for name, setting, acuities in (("", HD, (-0.1, 0.0, 0.2, 0.3)), (", 2160p", UHD, (0.0, 0.3))):
        for logmar in acuities:

            def reader(setting, rng, logmar=logmar):
                return ring_reader(setting, logmar, rng)

            row(f"{logmar:.1f} logMAR{name}", Acuity(), centre_of(setting, 1.5), reader, runs)
    row("guesser", Acuity(), HD, lambda _, rng: guesser(rng), 20 * runs)


def colour_rows(runs):
    def colour_row(label, vision=None, display=None):
        def reader(setting, rng):
            return plate_reader(setting, rng, vision, display)

        row(label, ColourVision(), centre_of(HD), reader, runs)

    colour_row("normal")
    for name, (model, kinds) in MODELS.items():
        for kind in kinds:
            colour_row(f"{kind}ope, {name}".replace("deutanope", "deuteranope"), seen_by(model, kind))
    for kind, severity in product(("protan", "deutan"), (0.8, 0.6, 0.4)):
        colour_row(f"{kind} of severity {severity}", seen_by(MODELS["Machado 2009"][0], kind, severity))
    brettel, kinds = MODELS["Brettel 1997"]
    for kind in kinds:
        colour_row(f"{kind} dichromat, P3 display taken for BT.709", seen_by(brettel, kind), WIDE_GAMUT)
    row("guesser", ColourVision(), HD, lambda _, rng: guesser(rng), 20 * runs)


if __name__ == "__main__":
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 500
    print("| Test | Observer | Runs | Pass | Incomplete | Fail |\n|---|---|---|---|---|---|")
    acuity_rows(count)
    colour_rows(count)
