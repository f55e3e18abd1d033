"""What the desk calls things."""

from collections.abc import Callable

from sparewise.reports.figures import money

SUBJECTS = {
    "level": "Levels",
    "purchase": "Purchases",
    "transfer": "Transfers",
    "repair": "Repairs",
    "disposal": "Disposals",
}
VERBS = {"purchase": "Buy", "transfer": "Bring in", "repair": "Repair", "disposal": "Dispose of"}
STATES = {
    "unchanged": "As it is today",
    "open": "To decide",
    "automatic": "Accepted automatically",
    "accept": "Accepted",
    "reject": "Rejected",
    "change": "Changed",
    "undo": "Undone",
}
FLAGS = {
    "users_waiting": "Somebody already waits for it.",
    "unfunded": "The budget does not pay for it.",
    "decided_before": "It was decided before, and the facts have changed.",
    "override": "An override sets the level.",
    "vital_floor": "It holds the least that a vital part may.",
    "item_floor": "It holds the least that the floor on fill allows.",
    "regular_floor": "It holds the least that a part in regular use may.",
    "below_floor": "A limit or the budget keeps it below its floor.",
    "cover_cap": "The cap on years of cover allows no more.",
    "shelf_life": "Some of each least order expires unused.",
    "held": "A quarterly review kept the earlier level.",
    "unpriced": "It has no price, and is planned at that of similar parts.",
    "rejected_row": "A row of its data was rejected.",
    "default_criticality": "Its criticality is assumed.",
    "default_value": "A value that its data lacks is assumed.",
    "superseded": "Another part replaces it.",
    "one_off": "One issue was far larger than its others.",
    "stockout": "Its forecast allows for an empty shelf, or for backorders.",
    "stepping_down": "Its use has all but stopped.",
    "possible_duplicate": "It may be the same part as another.",
    "not_in_stock_table": "The stock table omits it, so its stock is taken as zero.",
    "discontinued": "It is no longer sold, so its level holds only while stock lasts.",
    "blocked": "It may not be bought, issued or disposed of.",
    "negative_stock": "Its stock is negative, which is taken as backordered. Count it before you buy.",
    "blocked_stock": "Some of its stock is blocked. Release that before you buy more.",
    "expired_stock": "Some of its stock has expired.",
    "expiring_stock": "Some of its stock will expire unused.",
    "use_predecessor": "It counts on the stock of a part that it replaces.",
    "last_time_buy": "This is the last order that the supplier takes.",
    "planned_work": "It is for a planned job.",
    "too_late": "An order can no longer reach the job in time.",
}
ORDERS = {"open": "On order", "accepted": "Accepted", "today": "Today's", "later": "Planned"}
OF_AN_ORDER = ("overdue", "no_due_date", "planned_work", "too_late", "last_time_buy", "held_over", "top_up")
TOTALS = {
    "items_stocked": "Parts stocked",
    "purchase_value": "To buy",
    "move_value": "To move",
    "cancelled_value": "Orders to cancel",
    "disposal_value": "To dispose of",
}


def signed(change: float, write: Callable[[float], str] = money) -> str:
    """
    >>> signed(1200), signed(-12.5), signed(-1e-9)
    ('+1,200', '−12.50', '0')
    """
    size = write(abs(change))
    return f"{'+' if change > 0 else '−'}{size}" if size.strip("0.") else "0"


def units(quantity: float) -> str:
    """In full, since it is what will be ordered.

    >>> units(1200.0), units(112.25)
    ('1,200', '112.25')
    """
    return f"{quantity:,.4f}".rstrip("0").rstrip(".")
