-- One row per drag that passed the drag rules: its sizes, and the cell that imputed any of them.
select
    drag_id,
    weight_kg,
    depth_m,
    small_kg,
    medium_kg,
    large_kg,
    unknown_size_kg,
    coast,
    depth_class,
    position_bin
from imputed_drags
