from .checks.stock_model import screen_model as screen_model
