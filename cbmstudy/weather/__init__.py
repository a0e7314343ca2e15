"""A site's hourly wind and waves, and a turbine's power curve, from the files that people have.

weather = read_weather(["era5_wind.csv", "era5_waves.csv"])
weather.accessibility(max_wind=None, max_wave=1.5, shift=(7, 19))     # a share for each month
"""

from cbmstudy.weather.power_curve import read_power_curve
from cbmstudy.weather.reader import read_weather
from cbmstudy.weather.series import Weather
from cbmstudy.weather.synthetic import synthetic_weather

__all__ = ["Weather", "read_power_curve", "read_weather", "synthetic_weather"]
