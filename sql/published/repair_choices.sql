-- One row per item that `metric` plans, under `choose_repair`: what becomes of its failed units, and what each way would cost. The rest of the plan follows it.
create table repair_choices (
    item_id varchar not null,  -- The part.
    description varchar not null,  -- What it is.
    choice varchar not null,  -- `discard`: all are bought anew. `depot`: none is repaired at a base. `base`: bases repair their `base_repair_fraction`, and the depot the rest.
    current_choice varchar not null,  -- The way that the inputs describe.
    annual_cost double,  -- A year's repairs and purchases, plus the holding rate × (investment + multiplier × backorders), at this choice's best levels. Blank where its repair has no cost.
    annual_saving double,  -- How much more `current_choice` would cost. Blank where that has no cost.
    discard_annual_cost double,  -- `annual_cost` under that choice, with what it would change for the items that assemblies link to this one. Blank where it is ruled out.
    depot_annual_cost double,  -- The same for depot repair.
    base_annual_cost double,  -- The same for base repair.
    resupply_cost double,  -- The repairs and purchases within `annual_cost`.
    current_resupply_cost double,  -- The same under `current_choice`.
    reason varchar not null  -- The choice in words, with whatever ruled another out.
);
