# The run that fits the bundled model; resources/bundled/README.md has the command.
runs:
  bundled:
    base: europe
    weather: { marginals: harmonic, copula: autoregression }
    data: # point these at your copies
      weather: { wind: data/weather/wind.csv.gz, solar: data/weather/solar.csv.gz }
      load: { files: data/load/load_2015_iso3.csv }
