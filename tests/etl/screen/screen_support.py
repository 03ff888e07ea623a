"""Screens a source as `check` does, without the time that its exclusion rules take."""

from hakeomp.pipeline.configuration import resolve
from hakeomp.pipeline.stages.screening import collate, screen_source
from hakeomp.pipeline.stages.source import EVERYTHING, read_source


def screen(source, year=None, config=None):
    settings = resolve(config, year=year)
    checked = read_source(source, settings, EVERYTHING, needed=(), for_omp=None)
    return collate(settings, screen_source(checked, settings))
