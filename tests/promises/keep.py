"""Keep a release's surface and files, which every later one is held to: python -m tests.promises.keep

Run it once, on the release itself. Never replace the folder of a published release.
"""

import json
import tempfile
import zipfile
from pathlib import Path

from calib import __version__
from tests.promises import surface

RUNS = (
    *("qualified", "daily", "checked", "strict", "calibrated", "panel/P01", "summary", "scored"),
    *("described", "compared", "shown", "analysed"),
)
STORED = (
    "lab.toml",
    "strict.toml",
    "annex2.*",
    "correction.ccmx",
    "kit/key.json",
    "plan/plan.json",
    "calibrated/calibration.cal",
    "demo/observers/S0[14]/record.jsonl",
    *(f"{run}/{name}" for run in RUNS for name in ("record.jsonl", "result.json")),
)


def main():
    kept = Path(__file__).with_name("kept") / __version__
    kept.mkdir(parents=True)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        parts = {
            "commands": surface.commands(),
            "names": surface.public_names(),
            "fields": surface.json_fields(folder),
        }
        with zipfile.ZipFile(kept / "files.zip", "w", zipfile.ZIP_DEFLATED) as archive:
            for path in sorted(path for pattern in STORED for path in folder.glob(pattern)):
                archive.write(path, path.relative_to(folder))
    for part, found in parts.items():
        lines = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in found.items())
        (kept / f"{part}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    main()
