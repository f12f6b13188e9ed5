"""The folder of other tools' files, which only the tests that compare with them may use."""

import os
from pathlib import Path

import pytest

NAMED = os.environ.get("BLOCHCL_TEST_DATA")
DATA = Path(NAMED or Path(__file__).resolve().parents[2] / "shared" / "data").resolve()
NO_DATA = "other tools' files are absent"


@pytest.fixture(scope="session")
def shared_data():
    if not (DATA / "SOURCES.tsv").is_file():
        if NAMED:
            pytest.fail(f"BLOCHCL_TEST_DATA names {DATA}, which has no SOURCES.tsv")
        pytest.skip(NO_DATA)
    return DATA


@pytest.hookimpl(wrapper=True, tryfirst=True)
def pytest_terminal_summary(terminalreporter):
    """One line for all that the lack of data skips, in place of one for each test."""
    skipped = terminalreporter.stats.get("skipped", [])
    others = [report for report in skipped if NO_DATA not in str(report.longrepr)]
    if len(others) == len(skipped):
        return (yield)
    terminalreporter.stats["skipped"] = others
    outcome = yield
    terminalreporter.stats["skipped"] = skipped
    terminalreporter.write_line(
        f"Skipped the comparisons with other tools' files ({len(skipped) - len(others)} here, and "
        f"those among the C tests): {DATA} is absent, and BLOCHCL_TEST_DATA names no other folder."
    )
    return outcome
