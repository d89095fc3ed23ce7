"""The summary in sentences for the report, and in lines for the terminal."""

from collections.abc import Iterator

from firmrank.report.findings import Finding, Summary


def findings(summary: Summary) -> Iterator[Finding]:
    state = summary["steady_state"]
    yield Finding(f"{_basis(summary)}.", "Every figure is the model's, in a steady state.")
    yield Finding(
        f"{state['bargained_jobs']:.1%} of jobs have a bargained wage, and {state['inefficient_mobility']:.1%} of "
        "meetings on the job end with the less productive match.",
        f"Bargaining firms open {state['bargaining_share']:.1%} of the vacancies. One can outbid a more productive "
        "firm that has posted its wage and will not raise it.",
        "10.1% of meetings.",
    )
    if state["friction_share"] is not None:
        yield Finding(
            f"Search frictions make {state['friction_share']:.1%} of the variance of log wages.",
            "The rest is ability.",
            "20.9%.",
        )
    for policy in summary["minimum_wages"]:
        partial, general = policy["partial"], policy["general"]
        yield Finding(
            f"A minimum wage of {policy['minimum_wage']:g} takes workers' welfare from {state['welfare']:.1f} to "
            f"{general['welfare']:.1f}, and unemployment from {state['unemployment']:.1%} to "
            f"{general['unemployment']:.1%}.",
            f"The share of vacancies that bargain becomes {general['bargaining_share']:.1%}. If firms kept their "
            f"vacancies as they were, welfare would be {partial['welfare']:.1f} and unemployment "
            f"{partial['unemployment']:.1%}.",
        )
    if summary["minimum_wages"] and 0 < state["bargaining_share"] < 1:
        ignores = summary["entry_ignores_minimum"]
        yield Finding(
            "The mix of vacancies turns on how a bargaining firm values a meeting.",
            "Here it expects its usual share of the surplus, even where the minimum wage leaves it less."
            if ignores
            else "Here it expects what it keeps after paying the minimum wage. "
            "Set wage_setting_model.entry_ignores_minimum for the paper's condition, which leaves that cost out.",
            "Bargaining vacancies rise from 7.4% to 31% at 7.82, and to 48% at 11.72.",
        )


def headlines(summary: Summary) -> Iterator[tuple[str, str]]:
    state = summary["steady_state"]
    yield "Parameters", _basis(summary)
    yield "Steady state", _in_brief(state)
    frictions = (
        "" if state["friction_share"] is None else f"; frictions make {state['friction_share']:.1%} of wage variance"
    )
    yield "", f"{state['inefficient_mobility']:.1%} of choices on the job are inefficient{frictions}"
    for policy in summary["minimum_wages"]:
        yield f"Minimum {policy['minimum_wage']:.4g}"[:13], _in_brief(policy["general"])
    if summary["minimum_wages"]:
        yield "", "with free entry" + (", ignoring the minimum's cost in a bargain" * summary["entry_ignores_minimum"])


def _basis(summary: Summary) -> str:
    if "sample" not in summary:
        whose = "the paper's estimates" if summary["source"] == "paper" else "the parameters in the settings"
        return f"No spells were given, so the model is solved at {whose}"
    workers = f"{summary['sample']['workers']:,}"
    if summary["source"] == "simulated":
        return f"Estimated on the simulated spells of {workers} workers, not on real ones"
    return f"Estimated on the spells of {workers} workers"


def _in_brief(state: Summary) -> str:
    wage = "" if state["mean_wage"] is None else f"mean wage {state['mean_wage']:,.2f}, "
    return (
        f"unemployment {state['unemployment']:.1%}, {wage}welfare {state['welfare']:.1f}, "
        f"{state['bargaining_share']:.1%} of vacancies bargain"
    )
