-- One row per condition and wait: what a unit held for a foreign user earns if it is sold after that long. Amounts are
-- fractions of unit price, discounted to today, for an item with no rates of its own. The waits are the whole years of
-- a part's foreign life, up to 30, and the longest that pays.
create table retention_proceeds (
    condition varchar not null,  -- `serviceable` or `unserviceable`.
    years double not null,  -- The wait until the sale.
    gross_proceeds double not null,  -- The sale price, times the chance that the part is still wanted.
    forgone_proceeds double not null,  -- What a fire sale or disposal would bring in today.
    storage_cost double not null,  -- Storage until the sale, or until the part is obsolete.
    net_proceeds double not null,  -- The gross proceeds less the other two.
    is_limit boolean not null  -- Whether this is the longest wait that pays, or 0 years where none does.
);
