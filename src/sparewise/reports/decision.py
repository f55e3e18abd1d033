"""What a review comes to: the first screen of the report, and the first sheet of the workbook."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from duckdb import DuckDBPyConnection

from sparewise.domain.wording import counted
from sparewise.reports.accepted import Accepted
from sparewise.reports.cash import Cash
from sparewise.reports.figures import disposal_terms, money, percent
from sparewise.warehouse.runs import Record, latest_run

SCENARIOS = {
    "today": ("Today's stock", "on hand or due in, reordering each unit as it is used"),
    "after_moves": ("After the moves", "the same stock, moved between sites"),
    "funded": ("With the funded orders", "today's stock, and what the budget pays for"),
    "current_levels": ("Your current levels", "your own min and max; ours where you give none"),
    "recommended": ("Recommended", "every part at its new maximum"),
}
ACTION_TOTALS = """
    select
        replace(action, '_unfunded', '') as action,
        count(distinct item_id) as item_count,
        sum(quantity)::double as quantity,
        sum(value) as value,
        sum(value) filter (action = 'buy_unfunded') as unfunded
    from actions
    group by all"""
# A run that was published without a write-off has no storage saving either.
DISPOSAL_GAINS = """
    select sum(proceeds), sum(holding_saved) from disposals where condition != 'on_order' and write_off is not null"""
# Each action's label, and the table that lists it.
ACTIONS = {
    "move": ("Move", "transfers"),
    "repair": ("Repair", "repairs"),
    "buy": ("Buy", "purchases"),
    "cancel": ("Cancel orders", "disposals"),
    "dispose": ("Dispose of", "disposals"),
}


class Action(NamedTuple):
    label: str
    table: str
    value: float
    funded: float
    detail: str


@dataclass(frozen=True)
class Decision:
    """`run` is the latest review or stratification, or a backtest where there is neither; then `review` is None.

    `scenarios` is `outlook` with a `label` and a `meaning`. With no stock table there are no `actions`.
    """

    run: Record
    review: Record | None
    scenarios: dict[str, dict[str, Any]]
    actions: list[Action]
    item_count: int
    site_count: int
    cash: Cash | None
    accepted: Accepted

    @property
    def title(self) -> str:
        if self.review is None:
            return f"Backtest from {self.run['as_of']}"
        if self.run["flow"] == "stratify":
            return f"Actions as of {self.run['as_of']}, on the levels of {self.review['as_of']}"
        return f"{self.run['kind'].capitalize()} review as of {self.run['as_of']}"

    @property
    def added_value(self) -> float:
        """What the funded and the accepted actions together add to the value of the stock."""
        signs = {"purchases": 1, "disposals": -1}
        listed = sum(signs.get(action.table, 0) * action.funded for action in self.actions)
        return listed + self.accepted.bought - self.accepted.disposed

    @property
    def ordered_value(self) -> float:
        return self.accepted.bought + sum(action.funded for action in self.actions if action.table == "purchases")

    @property
    def headline(self) -> str:
        if self.review is None:
            return "No levels are published yet."
        if self.cash and self.cash.is_held_over:
            return f"Within the monthly budget, {self.cash.within_budget}."
        if funded := self.scenarios.get("funded"):
            return (
                f"The budget pays for {money(self.ordered_value)} {self.run['currency']} of orders, with which "
                f"{percent(funded['expected_line_fill'])} of requests are filled at once."
            )
        plan = self.scenarios["recommended"]
        if plan["investment"] == 0:
            return "Hold no stock."
        return (
            f"Hold up to {money(plan['investment'])} {self.run['currency']} of spares to fill "
            f"{percent(plan['expected_line_fill'])} of requests at once."
        )

    @property
    def contrast(self) -> str:
        """Levels are set against levels where the user gives them, since a day's stock is not a ceiling."""
        if self.review is None:
            return "Run sparewise review to get levels and actions."
        if self.cash and self.cash.is_held_over:
            return self.cash.cost_of_delay
        if "funded" in self.scenarios:
            today, plan = (percent(self.scenarios[name]["expected_line_fill"]) for name in ("today", "recommended"))
            unfunded = sum(action.value - action.funded for action in self.actions)
            return (
                f"Today's stock fills {today}. The recommended levels would fill {plan}, and take "
                f"{money(unfunded)} {self.run['currency']} more in orders."
            )
        if other := self.scenarios.get("current_levels"):
            rival = "your current levels, which would fill"
        elif other := self.scenarios.get("today"):
            rival = "today's stock, which would fill"
        else:
            return "The data gives neither today's stock nor your current levels to compare with."
        gap = self.scenarios["recommended"]["investment"] - other["investment"]
        amount = f"{money(abs(gap))} {self.run['currency']} {'more' if gap > 0 else 'less'} than"
        return f"That is {amount if abs(gap) >= 0.01 else 'as much as'} {rival} {percent(other['expected_line_fill'])}."


def read_decision(db: DuckDBPyConnection) -> Decision:
    run = latest_run(db, "review", "stratify") or latest_run(db, "backtest")
    assert run, "A warehouse is published with a run in it."
    outlook = db.sql("from outlook").pl().rows_by_key("scenario", named=True, unique=True)
    actions = _actions(db) if "today" in outlook else []
    if not any(action.table == "transfers" for action in actions):
        outlook.pop("after_moves", None)
    scenarios = {
        name: outlook[name] | {"label": label, "meaning": meaning}
        for name, (label, meaning) in SCENARIOS.items()
        if name in outlook
    }
    items, sites = db.sql("select (select count(*) from core.items), (select count(*) from core.sites)").fetchall()[0]
    cash = Cash.of(db.sql("from cash_plan").pl(), run["currency"])
    accepted = Accepted.of(db.sql("from decision_outcomes where open_qty > 0").pl())
    return Decision(run, latest_run(db, "review"), scenarios, actions, items, sites, cash, accepted)


def _actions(db: DuckDBPyConnection) -> list[Action]:
    totals = db.sql(ACTION_TOTALS).pl()
    found, actions = totals.rows_by_key("action", named=True, unique=True), []
    gains = db.sql(DISPOSAL_GAINS).fetchall()[0]
    for name, (label, table) in ACTIONS.items():
        if total := found.get(name):
            detail = f"{counted(round(total['quantity']), 'unit')} of {counted(total['item_count'], 'item')}."
            if total["unfunded"]:
                detail += f" The budget pays for {money(total['value'] - total['unfunded'])}."
            if name == "dispose" and gains[0] is not None:
                detail += f" {disposal_terms(total['value'], *gains)}"
            actions.append(Action(label, table, total["value"], total["value"] - (total["unfunded"] or 0), detail))
        elif name in ("buy", "dispose"):
            actions.append(Action(label, table, 0, 0, "Nothing."))
    return actions
