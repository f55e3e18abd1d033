"""A part's network as the rows of a tree, which the macro `network` draws for the report and the desk.

A row for each site keeps the text at one size on any screen. Where there are too many, the quietest are summed up.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby
from typing import Any, NamedTuple

from sparewise.domain.wording import counted
from sparewise.reports.figures import number, whole
from sparewise.reports.part_network import PartNetwork

MOST_SITES, MOST_LINKS, NAME_CHARACTERS = 32, 8, 26
NO_SITE = -1
Site = dict[str, Any]


class Row(NamedTuple):
    """`kind` is the class that styles it. `edge` labels the line to the nearest row above with a lower `depth`."""

    kind: str
    depth: int
    name: str
    sentence: str
    edge: str = ""
    level: float | None = None
    stock: float | None = None
    wait_days: float | None = None
    repair_share: float | None = None
    is_pooled: bool = False
    leads_to: dict[str, str] | None = None

    @property
    def label(self) -> str:
        """Long names often differ only at one end, so the middle is left out.

        >>> Row("base", 0, "Maintenance base of the northern region 12", "").label
        'Maintenance …ern region 12'
        """
        half, is_long = NAME_CHARACTERS // 2, len(self.name) > NAME_CHARACTERS and self.kind != "heading"
        return f"{self.name[: half - 1]}…{self.name[-half:]}" if is_long else self.name


@dataclass(frozen=True)
class Drawing:
    item_id: str
    rows: list[Row]
    supply: str

    @classmethod
    def of(cls, network: PartNetwork, site_id: str = "") -> "Drawing":
        """The named site is always among those that are drawn."""
        sites, below = network.sites.with_row_index("place").to_dicts(), defaultdict(list)
        for site in sorted(sites, key=lambda site: (site["pool"] or "", site["is_depot"])):
            below[site["parent"]].append(site)
        tree = _Tree(network.item_id, sites, below, _shown(sites, site_id))
        return cls(network.item_id, [*tree.rows(NO_SITE, 0), *_links(network)], _supply(below[NO_SITE]))

    def above(self, index: int) -> int:
        """The row from which this one hangs."""
        return next(row for row in range(index, -1, -1) if self.rows[row].depth < self.rows[index].depth)

    def most(self, *measures: str) -> float:
        """The greatest at any one site, which is a full bar."""
        sites = (row for row in self.rows if row.kind in ("depot", "hub", "base", "site"))
        return max((getattr(row, name) or 0 for row in sites for name in measures), default=0)


class _Tree(NamedTuple):
    item_id: str
    sites: list[Site]
    below: dict[int, list[Site]]
    shown: set[int]

    def rows(self, parent: int, depth: int) -> Iterator[Row]:
        children = self.below[parent]
        for pool, members in groupby((site for site in children if site["place"] in self.shown), lambda at: at["pool"]):
            if pool is not None:
                yield Row("pool", depth, f"Pool {pool}", f"Pool {pool}: these lend to each other.", is_pooled=True)
            for site in members:
                yield self._row(site, depth)
                yield from self.rows(site["place"], depth + 1)
        if rest := [each for site in children if site["place"] not in self.shown for each in self._with_bases(site)]:
            yield _summed(depth, counted(len(rest), "more site"), rest)

    def _with_bases(self, site: Site) -> list[Site]:
        return [site, *(each for base in self.below[site["place"]] for each in self._with_bases(base))]

    def _row(self, site: Site, depth: int) -> Row:
        kind = ("hub" if depth else "depot") if site["is_depot"] else "base" if depth else "site"
        days, share, pool = number(site["ship_days"]), site["repair_share"], site["pool"]
        facts = [
            *([f"{days} days from {self.sites[site['parent']]['site_id']}"] if depth else []),
            *_figures(site),
            *([f"repairs {share:.0%} of what reaches it"] if share else []),
            *([f"borrows from pool {pool} in {number(site['lateral_days'])} days"] if pool else []),
        ]
        figures = site["level"], site["stock"], site["wait_days"], share
        sentence, address = f"{site['site_id']}, a {kind}: {', '.join(facts)}.", {"item": self.item_id}
        address["site"] = site["site_id"]
        return Row(kind, depth, site["site_id"], sentence, f"{days} d", *figures, pool is not None, address)


def _shown(sites: list[Site], site_id: str) -> set[int]:
    """Those that owe most, each with the sites above it."""
    shown: set[int] = set()
    for site in sorted(sites, key=lambda site: (site["site_id"] != site_id, -(site["backorders"] or 0))):
        place, more = site["place"], set()
        while place != NO_SITE and place not in shown:
            more.add(place)
            place = sites[place]["parent"]
        if len(shown) + len(more) <= MOST_SITES:
            shown |= more
    return shown


def _links(network: PartNetwork) -> Iterator[Row]:
    for kind, heading in ("assembly", "Used in repairs of"), ("part", "Its repairs use"):
        if not (items := network.links.filter(kind=kind).to_dicts()):
            continue
        yield Row("heading", 0, heading, f"{heading}:")
        for item in items[:MOST_LINKS]:
            share, name = f"{number(100 * item['replacement_share'])}%", item["item_id"]
            whose = "its" if kind == "assembly" else "the"
            described = f"{name}, {item['description']}".removesuffix(", ")
            sentence = f"{described}: in {share} of {whose} repairs. Over all sites, {', '.join(_figures(item))}."
            figures = item["level"], item["stock"], item["wait_days"]
            yield Row("item", 1, name, sentence, share, *figures, leads_to={"item": name})
        if rest := items[MOST_LINKS:]:
            yield _summed(1, f"{len(rest):,} more", rest)


def _summed(depth: int, name: str, rest: list[Site]) -> Row:
    """Their levels and stock together, and the mean wait of all their requests."""
    total: Site = {
        measure: sum(known) if (known := [each[measure] for each in rest if each[measure] is not None]) else None
        for measure in ("level", "stock")
    }
    asked = [each for each in rest if each["wait_days"] is not None]
    issues = sum(each["issues"] for each in asked)
    total["wait_days"] = sum(each["wait_days"] * each["issues"] for each in asked) / issues if issues else None
    return Row("rest", depth, name, f"{name}, together: {', '.join(_figures(total))}.", "", *total.values())


def _figures(of: Site) -> Iterator[str]:
    yield "no level yet" if of["level"] is None else f"level {whole(of['level'])}"
    if of["stock"] is not None:
        yield f"{number(of['stock'])} on hand"
    if of["wait_days"] is not None:
        yield f"a mean wait of {number(of['wait_days'])} days"


def _supply(tops: list[Site]) -> str:
    """How long the one site at the top takes to replace a unit."""
    if len(tops) != 1:
        return ""
    [top] = tops
    ways = [f"repairs in {number(top['depot_days'])} days"] * top["repairs_at_depot"]
    ways += [f"buys in {number(top['buying_days'])} days"] * (top["condemned"] > 0)
    return f"{top['site_id']} {' and '.join(ways)}." if ways else ""
