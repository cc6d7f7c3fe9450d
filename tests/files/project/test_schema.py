import dataclasses

import pytest

from portsel_gui.files.project.kinds import NUMBER, Record
from portsel_gui.files.project.schema import PROJECT


def records(kind):
    if isinstance(kind, Record):
        yield kind
        for part in kind.keys.values():
            yield from records(part)
    elif hasattr(kind, "kind"):
        yield from records(kind.kind)


RECORDS = {record.make.__name__: record for record in records(PROJECT)}


@pytest.mark.parametrize("name", RECORDS)
def test_every_field_has_a_key(name):
    record = RECORDS[name]
    fields = {field.name for field in dataclasses.fields(record.make) if field.init}
    assert set(map(record.field, record.keys)) == fields, "bring files/project/schema.py up to date"


def test_a_renamed_field_keeps_its_key_and_a_new_one_takes_its_default():
    rule = dataclasses.make_dataclass("Rule", [("floor", float), ("cap", float, 1.0)])
    record = Record(rule, {"min_weight": NUMBER, "cap": NUMBER}, {"min_weight": "floor"})
    assert record.read({"min_weight": 0.1}, None) == rule(0.1, 1.0)
    assert record.write(rule(0.1), []) == {"min_weight": 0.1, "cap": 1.0}
