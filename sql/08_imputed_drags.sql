-- One row per remaining drag: all its hake sized, and any vessel or company rule that excludes it.
select
    placed.* exclude (small_kg, medium_kg, large_kg, fate),
    placed.small_kg + placed.unknown_size_kg * coalesce(cell.small_share, 0) as small_kg,
    placed.medium_kg + placed.unknown_size_kg * coalesce(cell.medium_share, 0) as medium_kg,
    placed.large_kg + placed.unknown_size_kg * coalesce(cell.large_share, 0) as large_kg,
    case
        when $apply_foreign_vessel and placed.vessel_code >= $first_foreign_vessel
            then 'foreign_vessel'::fate
        -- Table A2
        when $apply_not_offshore_company and offshore_companies.company_code is null
            then 'not_offshore_company'::fate
    end as fate
from placed_drags as placed
left join offshore_companies on placed.company_code = offshore_companies.company_code
left join size_cells as cell
    on
        placed.year = cell.year
        and placed.quarter = cell.quarter
        and placed.coast is not distinct from cell.coast
        and placed.depth_class is not distinct from cell.depth_class
        and placed.position_bin is not distinct from cell.position_bin
