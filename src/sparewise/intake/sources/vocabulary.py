"""The headers that planners, spreadsheets and ERP systems give to Sparewise's columns."""

import re
from functools import cache, lru_cache

from sparewise.domain import schema
from sparewise.intake.sources.sheet import plain

# The best name comes first. Those after the bar are also used for other things, so a match on one is unsure.
NAMES = {
    "item_id": "item no, item number, itemnum, item code, item ref no, item ref, part no, part number, partnum, "
    "part id, part code, material number, material no, material code, matnr, sku, stock code, stock no, stock number, "
    "material, item, part, nsn, niin, pn, article, article no, article number, product code, product id, artikel, "
    "artikelnummer, artikelnr, materialnummer, teilenummer, articulo | product, reference, code, codigo, id",
    "description": "item description, material description, part description, desc, descr, item name, part name, "
    "short text, maktx, nomenclature, bezeichnung, materialkurztext, omschrijving, designation, descripcion | name",
    "unit_price": "price, unit cost, standard price, std price, standard cost, std cost, stdcost, moving price, "
    "moving average price, moving avg price, average cost, avg cost, avgcost, price each, cost each, price per unit, "
    "cost per unit, verpr, stprs, preis, einzelpreis, stuckpreis, prix, prix unitaire, precio, prijs | last cost, "
    "purchase price, net price, item cost, cost",
    "price_per": "price unit, peinh, preiseinheit | per",
    "lead_time": "leadtime, delivery time, del time, planned delivery time, planned deliv time, pl deliv time, plifz, "
    "supplier lead time, purchase lead time, procurement lead time, lieferzeit, planlieferzeit, levertijd, "
    "delai, delai de livraison, plazo de entrega, lt | pdt, lead, delivery",
    "lead_time_unit": "lead time uom, lt unit, lt uom, delivery time unit",
    "item_group": "material group, matl group, matkl, commodity group, commodity, product group, part group, "
    "warengruppe | group, family, category, class",
    "criticality": "crit, criticality code, criticality class, ved, kritikalitat",
    "min_order_qty": "moq, minimum order quantity, min order quantity, minimum order, min order, bstmi",
    "order_multiple": "pack size, rounding value, bstrf | pack qty, multiple",
    "current_reorder_point": "reorder point, rop, reorder level, minbe, meldebestand | min, minimum, min level, "
    "min stock, min qty",
    "current_max_level": "max, max level, max stock, maximum stock, maximum stock level, max stock level, max qty, "
    "mabst, hochstbestand | maximum",
    "superseded_by": "replaced by, successor, follow up material, nfmat",
    "is_repairable": "repairable, reparable | rotable, rotating",
    "date": "posting date, pstng date, budat, transaction date, trans date, txn date, issue date, date issued, "
    "movement date, actual date, usage date, demand date, buchungsdatum, datum, fecha | document date, doc date, "
    "order date, entry date, timestamp, day, month, period",
    "quantity": "qty, qty issued, quantity issued, issue qty, issued qty, issue quantity, qty used, transaction qty, "
    "trans qty, menge, quantite, cantidad, aantal, demand, usage, consumption, verbrauch | qty in unit of entry, "
    "qty in une, quantity in une, issued, used, units",
    "kind": "movement type, mvt, mvt type, mvmt type, bwart, bewegungsart, bwa, issue type, transaction type, "
    "trans type, txn type, movement code, movement, transaction code | type",
    "site_id": "site, plant, werks, werk, storeroom, storeloc, warehouse | base, store, location, storage location, "
    "sloc, lgort, lager",
    "on_hand": "qty on hand, quantity on hand, stock on hand, on hand qty, on hand quantity, soh, qoh, stock, "
    "current stock, stock qty, in stock, unrestricted, unrestricted stock, unrestricted use, labst, curbal, "
    "current balance, serviceable, bestand, lagerbestand, voorraad | balance, total stock, inventory, available",
    "on_order": "qty on order, quantity on order, on order qty, open po qty, open orders, due in, bestellbestand",
    "backordered": "backorders, backorder qty, due out",
    "counted_on": "count date, last count date, physcntdate, stock date",
    "parent_site_id": "parent site, parent, supplying plant | depot",
    "equipment_id": "equipment, equipment no, equnr, asset, assetnum | machine",
}
# Columns that a file may have beside the table's own, and that go into another.
HELPERS = {"lead_time_days": ("lead_time", "lead_time_unit"), "unit_price": ("price_per",)}
QUALIFIER = re.compile(
    r"\(.*\)|\[.*\]|(?<![a-z])(in )?(usd|eur|gbp|chf|cad|aud|(calendar |working )?days|weeks|wks|months|years|tage)\W*$"
)


@lru_cache(2**14)
def key(header: str) -> str:
    """What is left of a header without case, accents, spaces and punctuation.

    >>> key(" Lead Time (days)") == key("lead_time_days")
    True
    """
    return re.sub(r"[\W_]", "", plain(header).replace("#", "no")) or header.strip()


def stem(header: str) -> str:
    """The key without a unit or a remark in brackets.

    >>> stem("PRICE (£)"), stem("Lead time in weeks")
    ('price', 'leadtime')
    """
    return key(QUALIFIER.sub("", plain(header)))


def column_names(table: str) -> list[str]:
    """What `[sources.TABLE.columns]` may name."""
    return [name for own in schema.tables("raw")[table].columns for name in (own, *HELPERS.get(own, ()))]


def required(table: str) -> list[str]:
    return [name for name, column in schema.tables("raw")[table].columns.items() if column.is_required]


@cache
def synonyms(column: str) -> dict[str, bool]:
    """The keys of a column's usual headers, best first, each with whether it is sure."""
    sure, _, unsure = NAMES.get(column, "").partition("|")
    found = {key(name): True for name in (column, *sure.split(","))}
    return {name: name in found for name in (*found, *map(key, unsure.split(","))) if name}


def is_known(header: str) -> bool:
    return key(header) in _every_key() or stem(header) in _every_key()


@cache
def own_keys() -> set[str]:
    """The keys of Sparewise's own names for the columns of every table."""
    return {key(column) for table in schema.tables("raw") for column in column_names(table)}


@cache
def _every_key() -> set[str]:
    usual = {name for column in NAMES for name, is_sure in synonyms(column).items() if is_sure}
    return usual | own_keys()
