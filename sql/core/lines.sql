-- One row per request in the history, net of returns, by item, site and date. `is_foreign` marks those of foreign users.
create or replace table core.lines as from surviving;
