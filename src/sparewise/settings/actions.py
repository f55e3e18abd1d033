"""`[purchases]` and `[retention]`: what to buy, and how long surplus is worth keeping."""

from sparewise.settings.section import Amount, Section, Share


class PurchasesSettings(Section):
    budget: Amount | None = None
    """Purchases are funded in order of priority up to this amount."""


class RetentionSettings(Section):
    discount_rate: Amount = 0.10
    """The yearly cost of capital."""
    storage_rate: Amount = 0.01
    """The yearly cost of storage, as a fraction of unit price."""
    disposal_return_rate: Share = 0.10
    """What disposal brings in, as a fraction of unit price."""
