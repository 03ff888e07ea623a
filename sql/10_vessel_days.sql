-- One row per vessel and day: its drags accumulated as in Appendix A2.
with offshore as not materialized (
    select
        vessel_code,
        drag_date,
        division,
        mesh_mm,
        latitude,
        longitude
    from sized_drags
    where fate is null and fleet_fate is null
),

totals as (
    select
        sized.vessel_code,
        sized.drag_date,
        count(*) as drags,
        sum(sized.hake_targeted::int)::bigint as targeted_drags,
        sum(sized.effort_min) as effort_min,
        avg(coalesce(sized.depth_m, depth_gaps.depth_m)) as depth_m,
        sum(sized.small_kg + coalesce(imputed.small_kg, 0)) as small_kg,
        sum(sized.medium_kg + coalesce(imputed.medium_kg, 0)) as medium_kg,
        sum(sized.large_kg + coalesce(imputed.large_kg, 0)) as large_kg,
        sum(sized.snoek_kg) as snoek_kg,
        sum(sized.horse_mackerel_kg) as horse_mackerel_kg,
        sum(sized.bycatch_kg) as bycatch_kg,
        min(sized.mesh_mm) as min_mesh_mm,
        max(sized.mesh_mm) as max_mesh_mm
    from sized_drags as sized
    left join depth_gaps
        on sized.vessel_code = depth_gaps.vessel_code and sized.drag_date = depth_gaps.drag_date
    left join imputed_drags as imputed on sized.drag_id = imputed.drag_id
    where sized.fate is null and sized.fleet_fate is null
    group by sized.vessel_code, sized.drag_date
),

-- A position is averaged over one Division's drags only.
by_division as (
    select
        vessel_code,
        drag_date,
        division,
        count(*) as drags,
        avg(latitude) as latitude,
        avg(longitude) as longitude
    from offshore
    where division is not null
    group by vessel_code, drag_date, division
),

-- Only a day with two meshes needs a count. On any other, the one mesh fills the gaps.
by_mesh as (
    select
        offshore.vessel_code,
        offshore.drag_date,
        offshore.mesh_mm,
        count(*) as drags
    from offshore
    inner join totals
        on offshore.vessel_code = totals.vessel_code and offshore.drag_date = totals.drag_date
    where totals.min_mesh_mm < totals.max_mesh_mm
    group by offshore.vessel_code, offshore.drag_date, offshore.mesh_mm
),

commonest as (
    select
        vessel_code,
        drag_date,
        max(drags) as drags
    from by_division
    group by vessel_code, drag_date
),

-- These leave the day with their effort, though a daily tally may keep their catch in it.
lost as (
    select
        vessel_code,
        drag_date,
        count(*) as drags
    from sized_drags
    where fate in ('grid_above_899', 'no_effort')
    group by vessel_code, drag_date
)

-- "Two thirds" is tested in whole numbers, and drags with an empty value count among the drags.
select
    totals.vessel_code,
    totals.drag_date as date,
    by_division.division,
    totals.drags,
    coalesce(commonest.drags, 0) as division_drags,
    totals.targeted_drags,
    coalesce(lost.drags, 0) as lost_drags,
    totals.effort_min,
    round(totals.depth_m, $decimals) as depth_m,
    round(by_division.latitude, $decimals) as latitude,
    round(by_division.longitude, $decimals) as longitude,
    if(totals.min_mesh_mm = totals.max_mesh_mm, totals.min_mesh_mm, by_mesh.mesh_mm) as mesh_mm,
    $majority_of * totals.targeted_drags >= $majority * totals.drags as hake_targeted,
    totals.small_kg,
    totals.medium_kg,
    totals.large_kg,
    totals.small_kg + totals.medium_kg + totals.large_kg as hake_kg,
    totals.snoek_kg,
    totals.horse_mackerel_kg,
    totals.bycatch_kg
from totals
left join by_division
    on
        totals.vessel_code = by_division.vessel_code
        and totals.drag_date = by_division.drag_date
        and $majority_of * by_division.drags >= $majority * totals.drags
left join by_mesh
    on
        totals.vessel_code = by_mesh.vessel_code
        and totals.drag_date = by_mesh.drag_date
        and $majority_of * by_mesh.drags >= $majority * totals.drags
left join commonest
    on totals.vessel_code = commonest.vessel_code and totals.drag_date = commonest.drag_date
left join lost on totals.vessel_code = lost.vessel_code and totals.drag_date = lost.drag_date
