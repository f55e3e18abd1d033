"""A program written against a release keeps working: the surface may grow, but nothing leaves it or changes."""

from tests.surface import RELEASED, surface


def test_everything_that_was_released_is_still_there():
    assert sorted(set(RELEASED.read_text("utf-8").splitlines()) - set(surface())) == []


def test_nothing_that_was_released_has_gained_a_requirement():
    released = RELEASED.read_text("utf-8").splitlines()

    def owner(line):
        return tuple(line.replace(".", " ").split()[:2])

    old_owners = set(map(owner, released))
    added = set(surface()) - set(released)
    assert [line for line in added if line.endswith("required") and owner(line) in old_owners] == []
