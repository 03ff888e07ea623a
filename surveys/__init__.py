"""Swept-area biomass from survey hauls, and its calibration for the OMP. No public API.

`biomass.survey_biomass` gives the estimates, and `calibration.calibrate` those that the OMP uses.
"""
