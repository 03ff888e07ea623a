-- One row per size cell that has a drag: the size shares that its hake of unknown size takes.
with cells as (
    select
        year,
        quarter,
        coast,
        depth_class,
        position_bin,
        -- Donors are the drags with sized hake, foreign and inshore vessels' too.
        count(*) filter (where small_kg + medium_kg + large_kg > 0) as donors,
        sum(small_kg) as small_kg,
        sum(medium_kg) as medium_kg,
        sum(large_kg) as large_kg,
        sum(unknown_size_kg) as unknown_size_kg
    from placed_drags
    group by year, quarter, coast, depth_class, position_bin
),

-- The pools to try, finest first.
poolings (pooling, by_year, by_quarter, by_coast, by_depth, by_position) as (
    values
    (1, true, true, true, true, true),
    (2, true, true, true, true, false),
    (3, true, false, true, true, false),
    (4, false, false, true, true, false),
    (5, false, false, true, false, false),
    (6, false, false, false, false, false)
),

pools as (
    select
        cells.year,
        cells.quarter,
        cells.coast,
        cells.depth_class,
        cells.position_bin,
        cells.unknown_size_kg,
        poolings.*,
        sum(cells.donors) over pool as donors,
        sum(cells.small_kg) over pool as small_kg,
        sum(cells.medium_kg) over pool as medium_kg,
        sum(cells.large_kg) over pool as large_kg
    from cells
    cross join poolings
    -- A pool with an unknown part is skipped.
    where
        (cells.coast is not null or not poolings.by_coast)
        and (cells.depth_class is not null or not poolings.by_depth)
        and (cells.position_bin is not null or not poolings.by_position)
    window pool as (
        partition by
            poolings.pooling,
            if(poolings.by_year, cells.year, null),
            if(poolings.by_quarter, cells.quarter, null),
            if(poolings.by_coast, cells.coast, null),
            if(poolings.by_depth, cells.depth_class, null),
            if(poolings.by_position, cells.position_bin, null)
    )
)

select
    row_number() over (order by year, quarter, coast, depth_class, position_bin, pooling) as cell,
    * exclude (pooling, donors, small_kg, medium_kg, large_kg),
    donors::bigint as donors,
    small_kg / nullif(small_kg + medium_kg + large_kg, 0) as small_share,
    medium_kg / nullif(small_kg + medium_kg + large_kg, 0) as medium_share,
    large_kg / nullif(small_kg + medium_kg + large_kg, 0) as large_share
from pools
-- The last pool, of all donors, serves however few they are.
where donors >= $min_donors or not by_coast
qualify
    row_number() over (
        partition by year, quarter, coast, depth_class, position_bin order by pooling
    ) = 1
