from microzone.cli.console import print_main_findings
from microzone.model import finding_ranks
from microzone.model.findings import Finding, Place
from microzone.model.phrases import catalogue, message


def test_every_ranked_code_is_a_phrase():
    codes = {key.rpartition(".")[2] for key in catalogue()}
    assert {*finding_ranks._GRAVE, *finding_ranks._GUESSES, *finding_ranks._HARMLESS} <= codes


def test_the_gravest_are_printed_first_and_the_harmless_only_counted(capsys):
    findings = [
        Finding("note", message("finding.repeated_row"), Place("a.csv")),
        Finding("note", message("finding.default_pga", pga=0.3)),
        Finding("warning", message("finding.buildings_lower_bound", count=2)),
        Finding("warning", message("finding.districts_off_map", count=2)),
        Finding("warning", message("finding.disagrees", own=1.0, around=0.2), Place("a.csv")),
        Finding("set_aside", message("finding.no_position"), Place("a.csv")),
        Finding("warning", message("caveat.no_period")),
    ]
    print_main_findings(findings)
    *shown, folded = capsys.readouterr().err.splitlines()
    expected = [findings[n].text() for n in (6, 5, 4, 3, 1)]
    assert [line.partition(": ")[2] for line in shown] == expected
    assert "ask nothing of you: 2." in folded
