"""Read a made-up export, and check that its accounts add up."""

import pytest
import yaml
from inputs.shop import ITEMS, SETTINGS
from pytest import approx

from obsinv.planner.inputs.item_table import Sources, read_items


@pytest.fixture
def read(tmp_path):
    def saved(name, content):
        if not isinstance(content, str | bytes):
            return content
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return tmp_path / name

    def read(sales=None, items=ITEMS, **settings):
        found = read_items(
            Sources(saved("items", items), yaml.safe_load(SETTINGS) | settings, saved("sales", sales))
        )
        found.table.refuse_faults()
        for account in found.accounts:
            *parts, planned = account.entries()
            assert sum(part.lines for part in parts) == planned.lines
            assert sum(part.units for part in parts) == approx(planned.units)
        return found

    return read
