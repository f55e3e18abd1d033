-- One row per spell in which the ledger shows an empty shelf: from the end of the day `emptied_on`, null for before the
-- ledger began, until the delivery of `refilled_on`, null for none yet.
create or replace table core.stockouts (item bigint, site bigint, emptied_on date, refilled_on date);
