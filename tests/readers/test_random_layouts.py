"""A known study in random layouts comes back as it is, or raises a question; never as another study."""

import random

import numpy as np
import pytest

from fpatlas.errors import InputError
from tests.builders import read, write
from tests.readers.test_layouts import workbook

NAMES = [
    lambda i: f"S{i + 1}",
    lambda i: f"2301{i + 1:02}",
    lambda i: f"DS-{2021 + i}",
    lambda i: f"样品{i + 1}",
    lambda i: ["山东", "河南", "四川", "陕西", "安徽", "河北", "云南"][i],
    lambda i: ["HN", "SD", "SC", "AH", "GX", "YN", "GS"][i],
    lambda i: f"{i + 1}",
]
TIME = ["time", "RT (min)", "保留时间", "tR/min", "Ret. Time", "保留时间/min", "平均保留时间"]
BATCH = ["batch", "批号", "样品", "Sample Name", "样品编号"]
PEAK = ["峰号", "Peak", "共有峰", "Peak No."]
AREA = ["area", "峰面积", "Area (mAU*s)", "Peak Area"]
SUMMARIES = [
    (["平均值", "Mean", "R", "对照指纹图谱", "对照图谱(R)", "Average"], lambda a: a.mean(axis=0)),
    (["RSD(%)", "RSD/%", "峰面积RSD(%)", "CV%"], lambda a: 100 * a.std(axis=0, ddof=1) / a.mean(axis=0)),
    (["匹配数目"], lambda a: (a > 0).sum(axis=0)),
]


def wide(rng, names, times, areas, timed):
    """Peaks down and batches across, or the same turned round."""
    count, in_rows = len(times), rng.random() < 0.5
    series = []
    if not timed or rng.random() < 0.5:
        label = rng.choice(["{}", "峰{}", "Peak {}", "{}号峰"])
        series.append([rng.choice(BATCH if in_rows else PEAK), *(label.format(i + 1) for i in range(count))])
    if timed:
        series.append([rng.choice(BATCH if in_rows and not series else TIME), *times])
    if rng.random() < 0.3:
        series.append([rng.choice(["RI", "保留指数", "RRT"]), *(round(800 + 30 * t) for t in times)])
    if rng.random() < 0.3:
        series.append(
            [rng.choice(["name", "化合物"]), *(f"acid {'abcdefghijklmn'[i]}" for i in range(count))]
        )
    first, absent = len(series), rng.choice(["", 0, "-", "n.d."])
    series += [[name, *(a or absent for a in own)] for name, own in zip(names, areas, strict=True)]
    series += [[rng.choice(words), *of(areas).round(1)] for words, of in SUMMARIES if rng.random() < 0.4]
    for label, values in (("总峰面积", areas.sum(axis=1).round(1)), ("相似度", [0.95] * len(names))):
        if rng.random() < 0.3:
            for i, one in enumerate(series):
                one.append(label if i == 0 else values[i - first] if 0 <= i - first < len(names) else "")
    if in_rows:
        return series
    table = [list(row) for row in zip(*series, strict=True)]
    if rng.random() < 0.3:
        heads, last = table[0], first + len(names)
        upper = [*heads[:first], rng.choice(AREA), *[""] * (len(names) - 1), *heads[last:]]
        table[:1] = [upper, [""] * first + names + [""] * (len(heads) - last)]
    return table


def long(rng, names, times, areas, timed):
    heads = [rng.choice(BATCH), rng.choice(PEAK), rng.choice(TIME[:-1]), rng.choice(AREA), "Area %", "Height"]
    shown = [0, 3, 2 if timed else 1] + [i for i in (4, 5) if rng.random() < 0.5]
    rng.shuffle(shown)
    rows = [
        [name, i + 1, t, own[i], round(100 * own[i] / own.sum(), 2), round(own[i] / 9, 1)]
        for name, own in zip(names, areas, strict=True)
        for i, t in enumerate(times)
    ]
    if rng.random() < 0.5:
        rows.sort(key=lambda row: row[1])
    return [[row[i] for i in shown] for row in [heads, *rows]]


def blocks(rng, names, times, areas, timed):
    heads = [rng.choice(TIME[:-1]), rng.choice(AREA)]
    lists = [[[t, a] for t, a in zip(times, own, strict=True) if a] for own in areas]
    if rng.random() < 0.5:
        title = rng.choice(["{}", "Sample: {}", "批号：{}"])
        return [row for n, own in zip(names, lists, strict=True) for row in [[title.format(n)], heads, *own]]
    gap = [""] * rng.randrange(2)
    lists = [[[n, ""], heads, *own, *[["", ""]] * len(times)] for n, own in zip(names, lists, strict=True)]
    return [[cell for part in row for cell in part + gap] for row in zip(*lists, strict=False)]


def saved(rng, table, folder):
    table = [[f"表{rng.randint(1, 9)} 丹参指纹图谱"], []][: rng.randrange(3)] + table
    stem, form = rng.choice(["areas", "峰面积", "data"]), rng.choice([",", ",", "\t", ";", "xlsx"])
    content = "".join(",".join(map(str, row)) + "\n" for row in table)
    if form == "xlsx":
        return write(folder / f"{stem}.xlsx", workbook(Sheet1=content))
    content = content.replace(",", form)
    return write(folder / f"{stem}.csv", content.encode(rng.choice(["utf-8-sig", "gbk", "utf-16"])))


def trial(seed, folder):
    """True if the study came back, False if a question did."""
    rng, numbers = random.Random(seed), np.random.default_rng(seed)
    batches, peaks = rng.randint(2, 7), rng.randint(3, 14)
    names = list(map(rng.choice(NAMES), range(batches)))
    times = (2 + np.cumsum(numbers.uniform(0.5, 5, peaks))).round(2).tolist()
    areas = (numbers.lognormal(6, 1, peaks) * numbers.lognormal(0, 0.3, (batches, peaks))).round(1)
    areas[rng.randrange(batches), rng.randrange(peaks)] = 0
    layout = rng.choice([wide, wide, wide, long, blocks])
    timed = layout is blocks or rng.random() < 0.6
    path = saved(rng, layout(rng, names, times, areas, timed), folder)
    try:
        runs = read(path)
    except InputError:
        return False
    assert [(run.name, run.timed) for run in runs] == [(name, timed) for name in names], seed
    for run, own in zip(runs, areas, strict=True):
        table = run.channels[0].peaks
        expected = np.array(times if timed else range(1, peaks + 1))
        assert table.area[table.area > 0] == pytest.approx(own[own > 0]), seed
        assert table.time[table.area > 0] == pytest.approx(expected[own > 0]), seed
    return True


def test_a_study_comes_back_or_a_question_does(tmp_path):
    answers = [trial(seed, tmp_path) for seed in range(400)]
    assert np.mean(answers) > 0.8
