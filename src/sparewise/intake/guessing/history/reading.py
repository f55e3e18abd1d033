"""A file as the history: its dates and quantities, and then which rows are demand."""

from dataclasses import dataclass

import polars as pl

from sparewise.intake.guessing.draft import Section
from sparewise.intake.guessing.evidence.balances import Balance, running_balance
from sparewise.intake.guessing.evidence.column import Column
from sparewise.intake.guessing.evidence.profile import Profile
from sparewise.intake.guessing.history.directions import take_direction
from sparewise.intake.guessing.history.hidden_kinds import ask_of_hidden_kinds
from sparewise.intake.guessing.history.kind_columns import take_kind, take_kind_from_texts
from sparewise.intake.guessing.history.kinds import kinds_of
from sparewise.intake.guessing.history.lines import drop_rows_without_parts, take_date, take_periods, take_quantities
from sparewise.intake.guessing.history.moves import take_places
from sparewise.intake.guessing.history.signs import is_mostly_use, settle_signs
from sparewise.intake.guessing.measures import take_unit
from sparewise.intake.guessing.sections import start_section, with_heads
from sparewise.intake.guessing.statuses import take_status
from sparewise.intake.sources.phrases import EXACT

QUANTITIES = ("quantity", "quantity_in", "quantity_out")


@dataclass(frozen=True)
class History:
    section: Section
    balance: Balance | None = None

    @property
    def file(self) -> Profile:
        return self.section.profile

    @property
    def is_ledger(self) -> bool:
        """A ledger has every movement, so that it needs no other history."""
        return (
            self.section.has("kind", "direction", "quantity_in", "to_site_id") or ("other_sign",) in self.section.lines
        )

    @property
    def is_vague(self) -> bool:
        """Whether no header names its quantity."""
        quantity = self.section.columns.get("quantity") or self.section.columns.get("quantity_out")
        return not self.file.periods and (quantity is None or not (quantity.is_named or quantity.fit("quantity")))

    @property
    def has_issues(self) -> bool:
        kinds = [kind for part in self.section.parts for kind in kinds_of(part).values()]
        return not kinds or "issue" in kinds or None in kinds


def read_history(file: Profile, master: Profile, stock: pl.DataFrame | None) -> History | None:
    """The file as `transactions`, if it has dates and quantities. `stock` has each `item`'s units `on_hand`."""
    section = start_section("transactions", file, master)
    if file.periods:
        take_periods(section)
        return History(section)
    parts = with_heads(section)
    if not (take_date(parts) and take_quantities(section)):
        return None
    quantities = [section.columns[name] for name in QUANTITIES if name in section.columns]
    balance = _tell_movements_apart(section, quantities, stock) if quantities else None
    take_status(parts)
    take_unit(section)
    _take_chance(section)
    drop_rows_without_parts(section)
    return History(section, balance)


def _take_chance(section: Section) -> None:
    """Of planned work, as a share or in per cent."""
    column = section.profile.find("chance", EXACT)
    if column is None or column is section.profile.own("chance") or "planned" not in kinds_of(section).values():
        return
    given = column.numbers.filter(column.is_nonzero)
    if (given < 1).any() or (given == 1).all():
        section.map("chance", column)
    else:
        section.derive("chance", f"{column.sql} / 100", column.numbers / 100, f'"{column.name}" is in per cent')


def _tell_movements_apart(section: Section, quantities: list[Column], stock: pl.DataFrame | None) -> Balance | None:
    is_two_sided = len(quantities) == 2
    sizes = quantities[0].numbers.abs() - quantities[1].numbers.abs() if is_two_sided else quantities[0].numbers
    balance = running_balance(section.profile, sizes, quantities)
    is_signed = is_two_sided or bool((sizes < 0).any())
    if is_signed:
        changes = sizes if is_two_sided or not is_mostly_use(sizes) else None
    else:
        changes = take_direction(section, sizes, balance, stock)
    if changes is None and balance:
        changes = balance.steps.fill_null(0)

    has_kind = take_kind(section, changes)
    has_way = is_two_sided or "direction" in section.columns or (not has_kind and take_places(section))
    if not has_kind and "to_site_id" not in section.columns:
        has_kind = take_kind_from_texts(section, changes)
    if is_signed and not has_way:
        settle_signs(section, sizes, balance, stock)
    if changes is None and not (has_way or has_kind):
        ask_of_hidden_kinds(section, sizes)
    return balance
