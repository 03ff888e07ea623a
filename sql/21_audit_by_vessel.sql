-- One row per year, company, vessel and fate. Drags with no landing have no company or vessel.
select
    entries.year,
    landing.company_code,
    landing.vessel_code,
    entries.fate,
    sum(entries.drags)::bigint as drags,
    sum(entries.effort_min) as effort_min,
    sum(entries.hake_kg) as hake_kg
from ledger_entries as entries
left join landing_fates as landing on entries.landing_id = landing.landing_id
group by entries.year, landing.company_code, landing.vessel_code, entries.fate
