"""The analysis, topic by topic. All topics share their passes over the panel."""

from collections.abc import Callable
from typing import Any

from firmrank.analysis.decomposition import decomposition
from firmrank.analysis.evidence import Evidence, Findings
from firmrank.analysis.reranking import reranking
from firmrank.panel.transitions import Panel
from firmrank.runtime.passes import Passes, together

Topic = Callable[[Evidence], Passes[Panel, Findings] | Findings]

TOPICS: list[Topic] = [decomposition, reranking]


def analyse(evidence: Evidence) -> Passes[Panel, Findings]:
    started: dict[Topic, Any] = {topic: topic(evidence) for topic in TOPICS}
    findings: dict[Topic, Findings] = yield from together(started)
    return Findings.of_all(findings.values())
