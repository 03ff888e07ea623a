-- One row per grid block, with the position of its middle. An edge of 0 was not recorded.
select
    code as grid,
    (nullif(minimum_latitude, 0) + nullif(maximum_latitude, 0)) / 2 as latitude,
    (nullif(minimum_longitude, 0) + nullif(maximum_longitude, 0)) / 2 as longitude,
    division
from comgrids
