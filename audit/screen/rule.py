from .checks.rule import parameters as parameters
