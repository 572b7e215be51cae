# Your runs and sweeps. `h2grid run` reads h2grid.yaml by itself, and any other with --configfile.
#
#     h2grid run -j8 results/mine/solution.nc            the design and its tables
#     h2grid run -j8 results/mine/report.html            also tests it on other years, and draws it
#     h2grid run -j8 results/sweeps/prices/report.html   the sweep below
#
# A run holds only its differences from its base. A bare number is in MW, MWh and EUR, and a figure
# may also name its unit. A misspelt key is refused, with the nearest valid one.

runs:
  mine:
    base: small-eu-2030 # five countries at yearly 2030 costs; or small-eu, single-site, europe
    scenarios:
      count: 2 # weather years to design for; more are safer and slower
      seed: 0
    hours: 8760 # try 336 for a first look in seconds
    nodes: # replaces the base's nodes, and keeps its lines and pipes between those that remain
      - { name: DE, mean_load: 52281 } # MW
      - { name: FR, mean_load: 48599 }
    demand:
      hydrogen_share: 0.1 # of the mean electric load, in energy
      unserved_electricity_cost: 10_000 # EUR/MWh; null serves every hour
    technologies:
      wind:
        capital_cost: 1400 EUR/kW
        # nodes: { DE: { max_capacity: 300 GW } } # any setting can differ by node
      electrolyser: { efficiency: 0.62 }
      battery: { enabled: true }
    adequacy:
      years: 10 # other years that the report tests the design on
    solve:
      gap: 1.0e-3 # stop once the cost is proved to be within this share of the optimum

sweeps:
  prices:
    base: mine
    mode: one-at-a-time # or grid, for every combination
    values:
      technologies.wind.capital_cost: [1000 EUR/kW, 1800 EUR/kW]
      technologies.electrolyser.capital_cost: [900 EUR/kW, 2500 EUR/kW]
