"""The report's chapters, in order. Every table of a run has one exhibit here."""

from firmrank.report.exhibit import Chapter
from firmrank.report.exhibits import changes, data, decomposition, earnings, fit, groups, noise, samples

CHAPTERS: list[Chapter] = [
    decomposition.CHAPTER,
    noise.CHAPTER,
    samples.CHAPTER,
    fit.CHAPTER,
    earnings.CHAPTER,
    groups.CHAPTER,
    changes.CHAPTER,
    data.CHAPTER,
]
