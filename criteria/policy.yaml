# Every figure here is Keiho's own choice, for where JMA's tables are silent or say "about".
# To change one, put a policy.yaml with just that entry in the folder given to --criteria.
format: 1

rules:
  default_lead:
    value: 6 h
    reason: Most rows set no lead. Six hours is the longest that the tables set for a rain hazard.
  typhoon_lead:
    value: 12 h
    reason: The tables set none. JMA is reported to issue typhoon emergencies about 12 hours before arrival.
  cluster_lead:
    value: 0 h
    reason: For level 5 the tables say that the cells have appeared (出現し); only the rain is forecast.
  daily_lead:
    value: 24 h
    reason: Frost, cold and dry air are figures of a whole day, and people prepare the day before.
  hold:
    value: 2 h
    reason: A level falls only after its criterion has been unmet this long, so that a lull is no all-clear.
  feed_delay:
    value: 20 min
    reason: Feeds run about ten minutes late, so a lowering waits for the readings that could cancel it.
  stale_after:
    value: 3 h
    reason: An hourly station that has missed three reports no longer describes the present.
  withdraw_after:
    value: 24 h
    reason: A level cannot rest on one reading for ever. It is withdrawn as no_data, which is no all-clear.
  late_limit:
    value: 3 h
    reason: A reading this far behind the clock is history. It fills sums and raises nothing.
  future_limit:
    value: 5 min
    reason: Allows for clocks that drift, while one mistyped date cannot move the clock.
  known_share:
    value: 0.8
    reason: A sum with gaps is too low, so it may lower a level only if this much of its window is known.
  morning_ends:
    value: 9 h
    reason: The day's minimum temperature normally comes around dawn, so by 09:00 it is taken as known.
  humidity_decay:
    value: 0.7
    reason: The tables do not define effective humidity. This is the weight commonly used in Japan.
  typhoon_reach_km:
    value: 100
    reason: The radius of the storm area (暴風域) where a track gives none.
  record_snow_share:
    value: 0.5
    reason: '"Across the prefecture" (府県程度の広がり) is half of the stations that have a 50-year depth.'
  record_snow_stations:
    value: 2
    reason: One station alone is never "across the prefecture".
  heavy_rain_rate:
    value: 30
    reason: 激しい雨 begins at 30 mm/h in JMA's vocabulary. The tables give no figure.
  heavy_rain_within:
    value: 3 h
    reason: Heavy rain "goes on" (降り続く) if it is forecast within this time.
  depth_gap:
    value: 3 h
    reason: A rise in snow depth across a longer gap cannot be placed in any one window, so it is not counted.
  typhoon_fix_lasts:
    value: 6 h
    reason: A position that comes with no forecast stands until the next would be due in a best track.
  tank_fill_time:
    value: 7 d
    reason: The lowest tank drains over days, so an index started from empty reads low for about a week.
  relapse_within:
    value: 6 h
    reason: An all-clear that the forecasts in hand would take back within this time is not sent.
  frozen_after:
    value: 24 h
    reason: Wind, temperature and tide never keep one value for a day, so such a sensor is stuck.
  dropout_lasts:
    value: 24 h
    reason: A snow depth that stays down for longer is believed. The sensor may have been reset.
  doubt_lasts:
    value: 2 d
    reason: A faulty sensor stays on the status long enough for the next working day to see it.
  depth_dropout:
    value: 5
    reason: Snow does not lose this many centimetres, and half its depth, from one reading to the next.
  warm_dry_air:
    value: 5
    reason: At this temperature, with no precipitation in the gauge, a rise in snow depth is a fault.
  warm_air:
    value: 10
    reason: At this temperature snow does not pile up, whatever the gauge says.
  snow_temperature:
    value: 0.5
    reason: Precipitation at or below this temperature is snow, where no sensor says so.
  wetting_rain:
    value: 1
    reason: This much rain after the driest moment of the day ends dry air. A rainy day is counted from 1 mm.
  upland_altitude:
    value: 200
    reason: >-
      A station this high in metres counts for rows that name only the mountains (山沿い).
      The tables give no height, and a low one warns sooner.
  mountain_altitude:
    value: 500
    reason: >-
      A model's forecast for a point this high in metres is for the mountains (山地), not the plain.
      The tables give no height. The mountains' thresholds are the higher, so a high one warns sooner.

# A forecast that misses a threshold by no more than this lowers a level only if the next issue misses too.
margins:
  tide_level:
    value: 0.05
    reason: Successive surge forecasts differ by a few centimetres.
  water_level:
    value: 0.05
    reason: Successive river forecasts differ by a few centimetres.
  wind_speed:
    value: 1
    reason: JMA forecasts wind in whole metres a second.
  wave_height:
    value: 0.2
    reason: Wave models move by a decimetre or two from run to run.
  snowfall_12h:
    value: 2
    reason: JMA forecasts snow in whole centimetres, and twelve hours take two such figures.
  snowfall_24h:
    value: 2
    reason: The same as for the snow of twelve hours.
  temperature_min:
    value: 0.5
    reason: Half of the whole degree in which JMA forecasts it.
  visibility:
    value: 50
    reason: Half of the threshold on land, since models know fog poorly.
  soil_index:
    value: 3
    reason: About what a few millimetres of rain add.
  surface_index:
    value: 0.5
    reason: The annexes give it in whole numbers.
  basin_index:
    value: 0.1
    reason: The annexes give it to one decimal place.

# A table refers to these as ours.NAME.
figures:
  several_days:
    value: 3
    reason: 数日 has no number. Three is the fewest days that it can fairly mean, so it warns soonest.
  continuing_days:
    value: 2
    reason: 日が継続 has no number. Two days is the shortest run.
  cool_summer_departure:
    value: -4
    reason: 平年より4~5℃以上低い is a range. Its milder end warns sooner.
  marked_warming:
    value: 3
    reason: 気温の変化の大きい has no number. The same row's second case calls 3 ℃ a day large.

# First and last day, as month-day. The tables name these seasons and date none of them.
seasons:
  summer:
    from: 06-01
    to: 08-31
    reason: 夏期, for rows that compare with normals, is the summer of JMA's climate statistics.
  high_summer:
    from: 07-01
    to: 08-31
    reason: 夏期, for rows with a fixed minimum, leaves out June, when nights of 15 to 17 ℃ are ordinary.
  winter:
    from: 11-01
    to: 03-31
    reason: 冬期 takes in November and March, so that an early or late freeze is not missed.
  late_frost:
    from: 03-20
    to: 06-10
    reason: 晩霜期 runs from about the first buds to the last frosts of the northern uplands.
  early_frost:
    from: 10-01
    to: 11-15
    reason: 早霜期 runs from about the first frosts to the end of the harvest.
