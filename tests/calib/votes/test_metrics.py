"""Metrics against scores: the figures against SciPy, and the files as ffmpeg's libvmaf writes them."""

import json
import subprocess
from dataclasses import replace

import imageio_ffmpeg
import numpy as np
import pytest
from scipy import optimize, stats

from calib import api
from calib.errors import InputError
from calib.votes import Stimulus, Votes, analyse
from calib.votes.further.metrics import metric_results, monotonic_cubic
from calib.votes.reading.metrics import read_metrics
from tests.calib.clips.footage import ffmpeg, real_clip
from tests.calib.clips.running import result
from tests.calib.votes import codecs
from tests.calib.votes.tables import lines

TABLE = codecs.grades(codecs.clips())
MEANS = TABLE.mean(axis=1)


def judged(**metrics):
    stimuli = [
        replace(clip, metrics={name: float(own[n]) for name, own in metrics.items() if n < len(own)})
        for n, clip in enumerate(codecs.clips())
    ]
    return {each["name"]: each for each in metric_results(analyse(codecs.voted(stimuli), rule="none"))}


def named(*ids):
    return Votes.from_array(np.ones((len(ids), 2)), stimuli=[Stimulus(name) for name in ids])


def values(votes):
    return [each.metrics for each in votes.stimuli]


def test_the_mapping_is_the_best_cubic_that_does_not_turn():
    rng, places = np.random.default_rng(0), np.linspace(0, 1, 200)
    slopes = np.column_stack([0 * places, places**0, 2 * places, 3 * places**2])
    for shape in (
        lambda x: x,
        lambda x: x**8,
        lambda x: -np.sqrt(x),
        lambda x: x > 0.5,
        lambda x: np.sin(7 * x),
    ):
        x = np.r_[0, rng.uniform(size=28), 1]
        y, powers = shape(x) + rng.normal(0, 0.1, 30), np.vander(x, 4, increasing=True)

        def misfit(weights, y=y, powers=powers):
            return np.sum((powers @ weights - y) ** 2)

        limits = (optimize.LinearConstraint(side * slopes, 0) for side in (1, -1))
        best = min(optimize.minimize(misfit, np.zeros(4), method="SLSQP", constraints=c).fun for c in limits)
        fit = monotonic_cubic(x, y)
        assert np.sum((fit(x) - y) ** 2) == pytest.approx(best, rel=1e-3)
        assert np.abs(np.diff(fit(places))).sum() == pytest.approx(abs(fit(1) - fit(0)))


def test_the_figures_are_those_of_scipy_after_the_mapping():
    noise = np.random.default_rng(1).normal(size=24)
    good, poor = np.round(20 * MEANS + 5 * noise), MEANS + 1.5 * noise
    found = judged(good=good, falling=-good, poor=poor, flat=np.ones(24), few=good[:5])
    mapped = np.polyval(np.polyfit(good, MEANS, 3), good)
    half = stats.t.ppf(0.975, 19) * stats.sem(TABLE, axis=1)
    pearson = stats.pearsonr(mapped, MEANS)
    expected = {
        "pearson": pearson.statistic,
        "spearman": stats.spearmanr(good, MEANS).statistic,
        "rmse": np.sqrt(np.sum((mapped - MEANS) ** 2) / 20),
        "outlier_ratio": np.mean(np.abs(mapped - MEANS) > half),
    }
    assert {name: found["good"][name] for name in expected} == pytest.approx(expected)
    assert found["good"]["pearson_interval"] == pytest.approx(list(pearson.confidence_interval()), abs=1e-4)
    assert [found["falling"][name] for name in ("pearson", "spearman")] == pytest.approx(
        [expected["pearson"], -expected["spearman"]]
    )
    assert [each["as_good_as_best"] for each in found.values()] == [True, True, False, None, None]
    assert found["flat"]["pearson"] is None and "same value" in found["flat"]["reason"]
    assert found["few"]["rmse"] is None and "takes 6 clips" in found["few"]["reason"]


@pytest.mark.parametrize(
    "text",
    [
        "stimulus,vmaf,psnr\nx264/a.mp4,61.5,inf\nx265/a.mp4,72.25,38\n",
        "Notes\n\nName;vmaf;Bitrate;psnr;MOS\nD:\\x265\\A.mp4;72,25;900;38;4\nD:\\x264\\a.mp4;61,5;800;;3\n",
        "Clips,Values,\nclip,vmaf,psnr\n,,dB\nx264/a.mp4,61.5,\nx265/a.mp4,72.25,38\nMean,66.9,38\n",
        ",file,vmaf,psnr\n0,x264/a,61.5,n/a\n1,x265/a,72.25,38\n2,av1/a,80,40\n",
    ],
)
def test_a_table_is_matched_with_the_stimuli_however_it_names_them(text, tmp_path):
    (tmp_path / "m.csv").write_text(text)
    votes = read_metrics(named("x264/a.mp4", "x265/a.mp4"), [tmp_path / "m.csv"])
    assert values(votes) == [{"vmaf": 61.5}, {"vmaf": 72.25, "psnr": 38}]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("stimulus,vmaf\na.mp4,61\n", "'a.mp4' may be 'x264/a.mp4' or 'x265/a.mp4'"),
        ("stimulus,vmaf\nav1/a.mp4,61\n", "names none of the stimuli"),
        ("stimulus,vmaf\nx264/a.mp4,61\nx264/a.mp4,62\n", "line 3: 'x264/a.mp4' is also on line 2"),
        ("stimulus,vmaf\nx264/a.mp4,61\nx265/a.mp4,7O\n", "line 3, column 2: '7O' is not a number"),
        ("stimulus,vmaf\nx264/a.mp4,61\nx265/a.mp4,72,25\n", "line 3: this row is not as long"),
        ("stimulus,remark\nx264/a.mp4,good\n", "no column holds a metric"),
        ('{"frames": [{"metrics": {"vmaf": 6', "not a log of libvmaf, or it is cut short"),
    ],
)
def test_a_file_that_leaves_a_doubt_is_refused(text, message, tmp_path):
    (tmp_path / "m.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        read_metrics(named("x264/a.mp4", "x265/a.mp4"), [tmp_path / "m.csv"])


@pytest.fixture(scope="module")
def coded(tmp_path_factory):
    """Real footage with sound, in two codecs at three quantisers."""
    folder = tmp_path_factory.mktemp("coded")
    ffmpeg("-i", real_clip("carphone_pristine"), "-frames:v", 6, "-r", 30, folder / "car.y4m")
    outputs = []
    for name, encoder, steps in (("a", "libx264", (42, 34, 26)), ("b", "mpeg4", (24, 12, 5))):
        for number, step in enumerate(steps):
            coding = ("-c:v", encoder, "-qp" if name == "a" else "-q:v", step, "-c:a", "pcm_s16le")
            outputs += [*coding, folder / f"car_{name}{number}.mkv"]
    ffmpeg("-i", folder / "car.y4m", "-f", "lavfi", "-i", "sine=440:d=0.2", *outputs)
    return folder


def test_libvmafs_three_logs_give_its_own_pooled_means(coded, tmp_path):
    names = {"json": "car_a0.mkv.json", "xml": "car_a1_vmaf.xml", "csv": "VMAF-car_a2.csv"}
    for kind, name in names.items():
        graph = f"libvmaf=log_fmt={kind}:log_path={name}:feature=name=psnr:shortest=1"
        inputs = ["-i", coded / "car_a0.mkv", "-i", coded / "car.y4m"]
        command = [
            imageio_ffmpeg.get_ffmpeg_exe(),
            "-v",
            "error",
            *inputs,
            "-lavfi",
            graph,
            "-f",
            "null",
            "-",
        ]
        subprocess.run(command, cwd=tmp_path, check=True, timeout=60)
    (tmp_path / "car_a9.json").write_bytes((tmp_path / names["json"]).read_bytes())
    pooled = json.loads((tmp_path / names["json"]).read_text())["pooled_metrics"]
    expected = {name: pooled[name]["mean"] for name in ("psnr_y", "psnr_cb", "psnr_cr", "vmaf")}
    votes = read_metrics(named("clips/car_a0.mkv", "car_a1.mkv", "car_a2", "car.y4m"), [tmp_path])
    assert values(votes) == [*[pytest.approx(expected, abs=1e-5)] * 3, {}]
    assert votes.notes == ("These logs are named after no stimulus, and are not used: 'car_a9.json'.",)


def test_the_checked_and_compared_files_give_rates_and_metrics_that_nobody_typed(coded, read):
    clips = sorted(path.name for path in coded.glob("*.mkv"))
    (coded / "clips.csv").write_text(lines([["source", "clip"], *(["car.y4m", name] for name in clips)]))
    result("clips", coded / "clips.csv", "--out", coded / "checked")
    compared = result("compare", coded / "clips.csv", "--out", coded / "compared")["comparisons"]
    rows = [["clip", "P1", "P2"], *([name, 2 + n % 3, 2 + n % 3] for n, name in enumerate(clips))]
    votes = read(rows, clips=[coded / "clips.csv", coded / "checked", coded / "compared"])
    stream = ffmpeg("-i", coded / clips[0], "-map", "0:v", "-c", "copy", "-f", "rawvideo", "-")
    assert votes.stimuli[0].bitrate_kbps == pytest.approx(8 * len(stream) / 0.2 / 1000)
    expected = [{"psnr_db": one["psnr_db"], "compare_score": one["score"]} for one in compared]
    for found in (
        votes,
        *(read(rows, metrics=coded / name) for name in ("compared", "compared/metrics.csv")),
    ):
        assert values(found) == expected
    fields = api.score_votes(votes, rule="none").fields
    assert [fields["bd_rate"][0][name] for name in ("anchor", "codec")] == ["h264", "mpeg4"]
    assert fields["bd_rate"][0]["percent"] is not None and fields["rate_curves"][0]["rates"] == "measured"

    def with_list(*columns):
        listed = (["car.y4m", name, *(own[n] for own in columns)] for n, name in enumerate(clips, 1))
        (coded / "typed.csv").write_text(lines([["source", "clip", *(own[0] for own in columns)], *listed]))
        return read(rows, clips=[coded / "typed.csv", coded / "checked"])

    def rates(found):
        return [each.bitrate_kbps for each in found.stimuli]

    own = rates(votes)
    decoded = with_list(["codec", *["x264"] * 3, *["x265"] * 3])
    assert not any(each.bitrate_kbps for each in decoded.stimuli) and "holds mpeg4" in decoded.notes[-1]
    targets = with_list(["codec", *"AAABBB"], ["bitrate_kbps", *[1000, 2000, 3000] * 2])
    assert rates(targets) == own and "6 of 6 files differ" in targets.notes[-1]
    low = [round(rate / 5) for rate in own]
    for names in ("AAABBB", ["x264"] * 3 + ["x265"] * 3):
        assert rates(with_list(["codec", *names], ["bitrate_kbps", *low])) == low  # the files are copies
    near = [round(rate) for rate in own]
    mislabelled = with_list(["codec", *["x264"] * 4, "xvid", "xvid"], ["bitrate_kbps", *near])
    assert rates(mislabelled) == [*near[:3], None, *near[4:]] and clips[3] in mislabelled.notes[-1]
    enlarged = with_list(["codec", *"AAABBB"], ["resolution", "16x16", *[""] * 5])
    assert rates(enlarged) == [None] * 6 and "listed as 16x16" in enlarged.notes[-1]
