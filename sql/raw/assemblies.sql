-- One row per part that the repair of an assembly may replace. A part may itself be an assembly, and be in several.
create table assemblies (
    parent_item_id varchar not null,  -- The assembly.
    item_id varchar not null,  -- The part.
    replacement_share double not null,  -- The share of the assembly's repairs that take one unit of this part. An assembly's shares add up to at most 1.
    quantity double  -- Units of the part in one assembly. It is shown, and does not multiply demand. Default: 1.
);
