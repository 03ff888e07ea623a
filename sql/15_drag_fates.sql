-- One row per input drag: its one fate, and the hake that is booked under it.
select
    imputed.drag_id,
    imputed.landing_id,
    imputed.year,
    imputed.effort_min,
    imputed.latitude,
    imputed.longitude,
    imputed.small_kg + imputed.medium_kg + imputed.large_kg as hake_kg,
    imputed.recovered_from,
    -- A drag that reached a day inherits the day's fate.
    coalesce(imputed.fate, days.fate) as fate
from imputed_drags as imputed
left join days on imputed.vessel_code = days.vessel_code and imputed.drag_date = days.date

union all

-- An excluded landing's drags hold no hake here, because the audit books the landing's whole.
select
    drag_id,
    landing_id,
    year(drag_date) as year,
    effort_min,
    latitude,
    longitude,
    small_kg + medium_kg + large_kg + unknown_size_kg as hake_kg,
    recovered_from,
    fate
from sized_drags
where fate is not null

union all

select
    drag_id,
    landing_id,
    year(drag_date) as year,
    effort_min,
    null as latitude,
    null as longitude,
    0 as hake_kg,
    null as recovered_from,
    'dropped_by_correction'::fate as fate
from dropped_drags
