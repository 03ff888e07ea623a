-- One row per remaining drag with hake of unknown size: that hake in the sizes of its cell.
select
    placed.drag_id,
    placed.unknown_size_kg * cell.small_share as small_kg,
    placed.unknown_size_kg * cell.medium_share as medium_kg,
    placed.unknown_size_kg * cell.large_share as large_kg,
    cell.cell
from placed_drags as placed
inner join size_cells as cell
    on
        placed.year = cell.year
        and placed.quarter = cell.quarter
        and placed.coast is not distinct from cell.coast
        and placed.depth_class is not distinct from cell.depth_class
        and placed.position_bin is not distinct from cell.position_bin
where placed.unknown_size_kg > 0
