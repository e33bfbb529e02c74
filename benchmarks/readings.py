"""Time and memory of reading 1, 10 and 50 times the largest real files: python -m benchmarks.readings"""

import re
import tempfile
import time
import tracemalloc
from pathlib import Path

from calib.readings import read_readings
from tests.support import SHARED

FILES = ("msi_mag271qpx_qdoled_gloam.csv", "dahua_lm27_e331.ti3", "panasonic_tv_spectral.ti3")


def enlarged(path, times):
    text = path.read_text("utf-8")
    if path.suffix == ".csv":
        headings, _, rows = text.partition("\n")
        return f"{headings}\n{rows * times}"
    table = re.search(r"NUMBER_OF_SETS (\d+)\nBEGIN_DATA\n(.*?)(?=END_DATA)", text, re.DOTALL)
    return text.replace(table[0], f"NUMBER_OF_SETS {int(table[1]) * times}\nBEGIN_DATA\n{table[2] * times}")


def cost(path):
    """The least processor time of three runs, and the peak of memory."""
    seconds = []
    for _ in range(3):
        start = time.process_time()
        read_readings(path)
        seconds.append(time.process_time() - start)
    tracemalloc.start()
    read_readings(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return min(seconds), peak


def main():
    with tempfile.TemporaryDirectory() as folder:
        for name in FILES:
            first = None
            for times in (1, 10, 50):
                path = Path(folder, name)
                path.write_text(enlarged(SHARED / "data/displays" / name, times), "utf-8")
                seconds, peak = cost(path)
                first = first or (seconds, peak)
                print(
                    f"{name:32} x{times:<3} {seconds:6.3f} s ({seconds / first[0]:4.1f} times) "
                    f"{peak / 2**20:6.1f} MiB ({peak / first[1]:4.1f} times)"
                )


if __name__ == "__main__":
    main()
