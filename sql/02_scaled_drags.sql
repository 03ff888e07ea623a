-- One row per drag that logged a catch: its estimates scaled to the landing, by category.
with scaled as (
    select
        drag_catch.landing_id,
        drag_catch.drag_id,
        landing_products.category,
        landing_products.is_hake,
        landing_products.is_bycatch,
        drag_catch.estimated_kg * landing_products.raising_factor as raised_kg,
        drag_catch.estimated_kg * landing_products.scale as kg
    from drag_catch
    inner join landing_products
        on
            drag_catch.landing_id = landing_products.landing_id
            and drag_catch.product_code = landing_products.product_code
)

select
    landing_id,
    drag_id,
    -- A drag's weight is its logged hake, raised and not scaled.
    sum(if(is_hake, raised_kg, 0)) as weight_kg,
    sum(if(category = 'hg_small', kg, 0)) as hg_small_kg,
    sum(if(category = 'hg_medium', kg, 0)) as hg_medium_kg,
    sum(if(category = 'hg_large', kg, 0)) as hg_large_kg,
    sum(if(category = 'hg_ungraded', kg, 0)) as hg_ungraded_kg,
    sum(if(category = 'pq', kg, 0)) as pq_kg,
    sum(if(category = 'fillet_small', kg, 0)) as fillet_small_kg,
    sum(if(category = 'fillet_medium', kg, 0)) as fillet_medium_kg,
    sum(if(category in ('fillet_ungraded', 'broken'), kg, 0)) as sizeless_kg,
    sum(if(category = 'snoek', kg, 0)) as snoek_kg,
    sum(if(category = 'horse_mackerel', kg, 0)) as horse_mackerel_kg,
    sum(if(is_bycatch, kg, 0)) as bycatch_kg
from scaled
group by landing_id, drag_id
