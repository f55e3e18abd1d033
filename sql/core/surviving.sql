-- The rows of `core.lines`, in no order.
select item, site, date, net_quantity as quantity, is_foreign from netted where is_used and net_quantity > 0
union all
select item, site, date, quantity, is_foreign from movements
anti join (select distinct item, is_foreign from netted) using (item, is_foreign)
where outcome = 'used';
