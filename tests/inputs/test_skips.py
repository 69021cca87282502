"""The setting `skip`, as it is read."""

from datetime import date

import pytest

from obsinv.errors import InputError
from obsinv.planner.inputs.sales.periods import Period
from obsinv.planner.inputs.settings import read_settings

MONTHS = [Period("month", date(2025, month, 1)) for month in range(1, 13)]


def skips(folder, *entries):
    (folder / "s.yaml").write_text("period: month\nskip:\n" + "".join(f"  - {one}\n" for one in entries))
    return read_settings(folder / "s.yaml", []).skip


@pytest.mark.parametrize(
    ("entry", "months"),
    [
        ("{from: 2025-03, to: 2025-05}", [3, 4, 5]),
        ("{from: Mar 2025}", [3]),
        ("{from: 202511, to: 2026}", [11, 12]),
        ("{from: 2025-03-31, to: 13.04.2025}", [3, 4]),
        ("{from: 2025-Q2}", [4, 5, 6]),
        ("{from: 2025-W14}", [3, 4]),
        ("{from: 2025-15}", [4]),
        ("{from: 2, to: 3}", [2, 3]),
        ("{from: 2024}", []),
    ],
)
def test_a_period_is_skipped_if_any_of_its_days_is(tmp_path, entry, months):
    (skip,) = skips(tmp_path, entry)
    assert [at for at, covered in enumerate(skip.covers(MONTHS), 1) if covered] == months
    assert skip.items is None


def test_items_keep_their_spelling_and_each_entry_its_line(tmp_path):
    first, second = skips(tmp_path, "{from: 2025, items: [007, 1e3, K1]}", "{from: 2025, items: K2}")
    assert (first.items, second.items) == (("007", "1e3", "K1"), ("K2",))
    assert "s.yaml, line 4" in second.place
    assert read_settings({"skip": [{"from": date(2025, 3, 4)}]}, []).skip[0].last == date(2025, 3, 4)


@pytest.mark.parametrize(
    ("entry", "cause"),
    [
        ("2025-03", "keys with values"),
        ("{to: 2025-03}", "needs a `from`"),
        ("{from: 2025-03, item: [a]}", "Did you mean 'items'"),
        ("{from: 2025-05, to: 2025-03}", "before its `from`"),
        ("{from: 3, to: 2025-03}", "two dates"),
        ("{from: 2025-03, items: []}", "one or more names"),
        *(
            (f"{{from: {bad}}}", "a day or a period")
            for bad in ("2025-13", "03/04/2025", "2025.10", "May", 0)
        ),
    ],
)
def test_a_mistake_is_named_with_its_line(tmp_path, entry, cause):
    with pytest.raises(InputError, match=f"s.yaml, line 4: skip.*{cause}"):
        skips(tmp_path, "{from: 2025}", entry)
