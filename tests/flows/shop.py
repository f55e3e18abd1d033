"""The smallest folder that gives every kind of result."""

MONTHS = [f"{year}-{month:02}-15" for year in (2023, 2024) for month in range(1, 13)]


def write_shop(folder):
    """Three parts with two years of issues: one short, one in excess, one never used."""
    issues = [f"belt,{day},2" for day in MONTHS] + [f"seal,{day},1" for day in MONTHS[::4]]
    tables = {
        "items": ["item_id,unit_price,lead_time_days", "belt,40,30", "seal,15,60", "shaft,900,120"],
        "transactions": ["item_id,date,quantity", *issues],
        "stock": ["item_id,on_hand", "belt,0", "seal,400", "shaft,1"],
    }
    for name, lines in tables.items():
        (folder / f"{name}.csv").write_text("\n".join(lines) + "\n")
    return folder
