-- One row per day and category of by-catch. It is empty unless each category has its own quantile.
with offshore as not materialized (
    select
        drag_id,
        landing_id,
        vessel_code,
        drag_date
    from sized_drags
    where fate is null and fleet_fate is null and $quantile_by_species
),

shares as (
    select
        offshore.vessel_code,
        offshore.drag_date,
        landed.category,
        coalesce(drag_catch.estimated_kg * landed.scale, 0)
        + if(scaled.weight_kg > 0, landed.dne_kg * scaled.weight_kg / landing.weight_kg, 0)
            as kg
    from offshore
    inner join scaled_drags as scaled on offshore.drag_id = scaled.drag_id
    inner join landing_totals as landing on offshore.landing_id = landing.landing_id
    inner join landing_products as landed
        on offshore.landing_id = landed.landing_id and landed.is_bycatch
    left join drag_catch
        on offshore.drag_id = drag_catch.drag_id and landed.product_code = drag_catch.product_code
)

select
    vessel_code,
    drag_date as date,
    category,
    sum(kg) as kg
from shares
group by vessel_code, drag_date, category
