# The defaults of every run, then the shipped runs. config/README.md explains each key.
# To add a run, write its differences in a file of your own and pass it with --configfile.
# A bare number is in MW, MWh and EUR. A figure may also name its unit: 500 turbines, 10 EUR/kg.

data: # see docs/how-to/data.md
  source: bundled # or download: Renewables.ninja (non-commercial use only) and ENTSO-E
  bundled_edition: 1 # the years of h2grid 0.1.0; 2, as with `countries`, is better for a new study
  weather:
    source: auto # or bundled, ninja, opsd, atlite, files; auto takes files that are named
    wind: [] # capacity factors: a path, a list, or {country: path}
    solar: []
  load:
    source: auto # or bundled, entsoe, pypsa-eur, files
    files: []
    year: null # 2023 of a download, every whole year of a file

weather: # how your own or downloaded weather is fitted; see docs/method/weather.md
  marginals: empirical # or parametric (the paper's Weibull and Beta), harmonic
  copula: banded # or independent (the paper's), joint, autoregression
  band_days: 120
  couple_load: true # load responds to the weather, if their histories share a year

scenarios:
  count: 5 # sampled scenarios
  years_per_scenario: 1 # more lets stores carry energy from one year to the next
  seed: 0
  historical_years: [] # real years in place of samples, such as [2017, 2018]
  target_year: null # extrapolate the history's trend to this year
  shifts: [] # such as [{carrier: wind, change: -0.05, months: [12, 1, 2]}]

network: null # a PyPSA file to solve in place of the system below
hours: 8760 # fewer models only the start of the year
resolution: 1 # hours in a time step; 4 or 6 give a quick look at the whole year
discount_rate: null # null adds one-off prices to one year's running costs, as the paper does

adequacy: # the test on years that the design has not seen; see docs/how-to/adequacy.md
  years: 100 # sampled
  pool_years: null # score so many, and test mostly the hard ones; null is 20 x years with a target
  historical_years: [] # real years, or all; needs a history
  batch_years: 25 # sampled years in each job
  value_of_lost_load: 10_000 # EUR/MWh, where `demand` gives unserved load no price
  target: # set a limit to add hard years and solve again until its interval meets it
    unserved_share: null # of all demand
    loss_of_load_hours: null # LOLE, h/year
    shortfall_share: null # of years
    per_node: false # true holds each node to the limits, and not the whole system
    max_rounds: 3

countries: null # such as [DE, FR, PL]: real systems in place of all below; see countries.yaml

risk: # CVaR: the operating cost counts as (1 - omega) x its mean + omega x the mean beyond alpha
  omega: 0
  alpha: 0.9

ranges: # for results/<run>/ranges.csv; see docs/how-to/ranges.md
  slack: 0.01 # share by which the cost may exceed the design's
  technologies: [] # all that may be built, with line and pipe
  nodes: [] # the whole system

nodes: # mean_load in MW
  - { name: AT, mean_load: 6646 }
  - { name: FR, mean_load: 48599 }
  - { name: DE, mean_load: 52281 }
  - { name: IT, mean_load: 31532 }
  - { name: ES, mean_load: 26177 }

demand:
  hydrogen_share: 0.1 # of the mean electric load, in energy
  unserved_electricity_cost: null # EUR/MWh; null serves every hour
  unserved_hydrogen_cost: null # EUR/MWh

# Lifetimes are in years. Any setting can differ by node: `nodes: {DE: {max_capacity: 80 GW}}`.
technologies:
  wind:
    kind: generator
    profile: wind
    unit_name: turbines
    unit_size: 4 MW
    capital_cost: 3_000_000 EUR/turbine
    lifetime: 30
  solar:
    kind: generator
    profile: solar
    unit_name: panels
    unit_size: 0.8 kW
    capital_cost: 400 EUR/panel
    lifetime: 40
  electrolyser: # a converter's capacity and costs refer to its input
    kind: converter
    input: electricity
    efficiency: 0.66
    capital_cost: 0.01 EUR/MW # a token price: the marginal cost includes the plant
    marginal_cost: 200 EUR/MWh
    lifetime: 25
  fuel_cell:
    kind: converter
    input: hydrogen
    efficiency: 0.75
    capital_cost: 0.01 EUR/(kg/h)
    marginal_cost: 2 EUR/kg
    lifetime: 10
  hydrogen_storage:
    kind: store
    carrier: hydrogen
    capital_cost: 10 EUR/kg
    holding_cost: 0 EUR/kg/h
    lifetime: 100

  # Off until a run sets `enabled: true`. The sources of these prices are in docs/reference/prices.md.
  battery:
    kind: battery
    enabled: false
    capital_cost: 189.861 EUR/kWh
    lifetime: 25
    inverter: { capital_cost: 213.928 EUR/kW, lifetime: 10, fixed_cost_share: 0.003375 }
    charge_efficiency: 0.9798 # 96% for the round trip
    discharge_efficiency: 0.9798
  hydrogen_turbine:
    kind: converter
    enabled: false
    input: hydrogen
    efficiency: 0.41
    capital_cost: 238.372 EUR/kW # 581.395 per kW of output
    marginal_cost: 2.4646 EUR/MWh # 6.0111 per MWh of output
    lifetime: 25
    fixed_cost_share: 0.017795
  offshore_wind: # needs `file`
    kind: generator
    enabled: false
    profile: file
    capital_cost: 2114.99 EUR/kW
    marginal_cost: 0.0267 EUR/MWh
    lifetime: 30
    fixed_cost_share: 0.023185
  nuclear:
    kind: generator
    enabled: false
    availability: 0.9
    min_output: 0.5
    capital_cost: 10805.7 EUR/kW
    marginal_cost: 27.32 EUR/MWh # with fuel
    lifetime: 40
    fixed_cost_share: 0.0127
  geothermal: # needs `existing_capacity`; to build more, also a price that includes the wells
    kind: generator
    enabled: false
    extendable: false
    availability: 0.9
    min_output: 0.8
    lifetime: 30
    fixed_cost_share: 0.02
  run_of_river: # needs `existing_capacity` and `file`
    kind: generator
    enabled: false
    extendable: false
    profile: file
    capital_cost: 4332.79 EUR/kW
    lifetime: 80
    fixed_cost_share: 0.02
  reservoir_hydro: # needs `existing_capacity`, `hours`, and `inflow` or `inflow_file`
    kind: reservoir
    enabled: false
    extendable: false
    hours: 1000
    discharge_efficiency: 0.9
    capital_cost: 2888.53 EUR/kW
    lifetime: 80
    fixed_cost_share: 0.01
  pumped_hydro: # needs `existing_capacity`
    kind: reservoir
    enabled: false
    extendable: false
    hours: 6
    pump_share: 1
    charge_efficiency: 0.866 # 75% for the round trip
    discharge_efficiency: 0.866
    capital_cost: 2888.53 EUR/kW
    lifetime: 80
    fixed_cost_share: 0.01

# An edge may override any setting of its group, and may give its `length` in km.
lines:
  flow: transport # or dc
  existing_capacity: 1000 MW
  capital_cost_per_km: 750 EUR/MW/km
  lifetime: 40
  edges: &small-eu-edges
    - { from: FR, to: IT }
    - { from: AT, to: IT }
    - { from: FR, to: ES }
    - { from: FR, to: AT }
    - { from: DE, to: AT }
    - { from: DE, to: FR }

pipes:
  existing_capacity: 500 kg/h
  capital_cost_per_km: 380 EUR/MW/km
  marginal_cost: 0.1 EUR/kg
  lifetime: 50
  edges: *small-eu-edges

policy:
  co2_limit: null # Mt/year
  max_capacity: {} # at all nodes together, such as {wind: 300 GW}
  max_energy: {} # a year, such as {biomass: 50 TWh}
  min_home_share: 0 # of each country's demand; or such as {DE: 0.8}

solve:
  gap: 1.0e-3 # stop once the cost is proved to be within this share of the optimum
  method: interior-point # or simplex, or pypsa
  partition: auto # or day-night, days, hourly, or a number of hours
  refinement: prices # or random, or none
  time_limit: null # s

# For runs that are too large for one machine; see docs/how-to/cluster.md.
ranks: 1 # MPI processes that share out the scenarios
stored_scenarios: all # or keep the hourly results of the first so many, or of a list of names

# A run holds its differences from the defaults, or from the run that it names as `base`.
# Mappings merge; lists replace.
runs:
  small-eu: {} # the paper's example

  small-eu-download: # the same on real series; needs a network
    base: small-eu
    data: { source: download }

  single-site: # the paper's default bounds, which suit one site, and whole units
    nodes:
      - { name: site, country: DE, mean_load: 100 }
    technologies:
      wind: { max_capacity: 500 turbines, whole_units: true }
      solar: { max_capacity: 1e6 panels, whole_units: true }
      electrolyser: { max_capacity: 1e5 MW }
      fuel_cell: { max_capacity: 1e6 kg/h }
      hydrogen_storage: { max_capacity: 1e9 kg }

  small-eu-2030: # annualised 2030 prices, batteries, and the planned borders
    scenarios: { count: 10 }
    discount_rate: 0.07
    demand: { unserved_electricity_cost: 10_000 }
    technologies:
      wind: { capital_cost: 1383.31 EUR/kW, fixed_cost_share: 0.012167, marginal_cost: 1.8033 }
      solar: { capital_cost: 482.478 EUR/kW, fixed_cost_share: 0.024757 }
      electrolyser:
        { efficiency: 0.6217, capital_cost: 1886 EUR/kW, fixed_cost_share: 0.04, marginal_cost: 0 }
      fuel_cell: # 1469.38 EUR per kW of output
        { efficiency: 0.5, capital_cost: 734.69 EUR/kW, fixed_cost_share: 0.05, marginal_cost: 0 }
      hydrogen_storage: { capital_cost: 2.6741 EUR/kWh } # salt caverns
      battery: { enabled: true }
    lines:
      existing_capacity: 0
      fixed_cost_share: 0.015
      edges:
        - { from: FR, to: IT, existing_capacity: 4100, reverse_capacity: 2000 }
        - { from: AT, to: IT, existing_capacity: 680, reverse_capacity: 500 }
        - { from: FR, to: ES, existing_capacity: 5000 }
        - { from: DE, to: AT, existing_capacity: 5400 }
        - { from: DE, to: FR, existing_capacity: 3000 }
    pipes:
      existing_capacity: 0
      capital_cost_per_km: 381.833 EUR/MW/km
      fixed_cost_share: 0.031667
      marginal_cost: 0
      edges:
        - { from: FR, to: IT }
        - { from: AT, to: IT }
        - { from: FR, to: ES }
        - { from: DE, to: AT }
        - { from: DE, to: FR }

  small-eu-2040: # today's plants, land, hydro and borders, with the demand of 2040
    countries: [AT, DE, ES, FR, IT]
    demand: { year: 2040 }
    scenarios: { count: 2 }
    adequacy:
      years: 36
      pool_years: 1000
      batch_years: 18
      target: { loss_of_load_hours: 3, per_node: true, screening_years: 36, added_years: 3 }

  europe-2040: # the same for all 28 countries
    countries: [AT, BE, BG, CH, CZ, DE, DK, EE, ES, FI, FR, GB, GR, HR,
                HU, IE, IT, LT, LU, LV, NL, "NO", PL, PT, RO, SE, SI, SK]
    demand: { year: 2040 }
    lines: { max_capacity: 15 GW } # at each border; unlimited, AT-IT grows from 0.7 to over 50 GW
    technologies: # not built at `resolution: 6`, and offering them slows the solve
      rooftop_solar: { enabled: false }
      hydrogen_tank: { enabled: false }
    scenarios: { count: 1 } # and up to nine hard years
    adequacy:
      years: 18
      pool_years: 300
      batch_years: 6
      target:
        { loss_of_load_hours: 3, per_node: true, screening_years: 18, added_years: 9, max_rounds: 1 }

  small-eu-gas: # small-eu-2040 for one year in steps of three hours, with gas under a CO2 limit
    countries: [AT, DE, ES, FR, IT]
    demand: { year: 2040 }
    scenarios: { count: 1 }
    resolution: 3
    technologies: { gas: { enabled: true } }
    policy: { co2_limit: 50 }
    adequacy: { years: 0 }

  small-eu-quick: # one weather year, tested on two others: for a first sweep
    base: small-eu
    scenarios: { count: 1 }
    adequacy: { years: 2 }

sweeps: # each expands into runs; see docs/how-to/sweeps.md
  hydrogen-and-grid:
    base: small-eu-quick
    mode: grid # or one-at-a-time
    values:
      technologies.fuel_cell.efficiency: [0.25, 0.5, 0.75]
      lines.max_capacity: [1 GW, 10 GW, 100 GW]
  co2-cap: # what the last few percent cost; 75 Mt are gas for a tenth of the electricity
    base: small-eu-gas
    values:
      policy.co2_limit: [75, 40, 20, 10, 5, 0]
