# A weather model fitted to the clean series, and scenarios from it or from history.

from h2grid.weather import BUNDLED_MODEL

bundled_model = str(workflow_path(BUNDLED_MODEL))
own_weather = lambda run: run.data.weather_source != "bundled"
own_load = lambda run: run.data.load_source != "bundled"

# The file of each kind that a run needs, or none.
weather_history = lambda run: weather_series(run) if own_weather(run) else []
load_file = lambda run: load_series(run) if own_load(run) else bundled_model
copula_file = lambda run: (
    RUNS.path(rules.fit_copula.output.model, run) if own_weather(run) else bundled_model
)
weather_model = lambda run: (
    RUNS.path(rules.fit_load.output.model, run)
    if own_weather(run) or own_load(run) or not run.weather.couple_load
    else bundled_model
)
scenarios_file = lambda run: RUNS.path(
    (
        rules.select_historical_years.output.scenarios
        if run.scenarios.historical_years
        else rules.sample_scenarios.output.scenarios
    ),
    run,
)

# Keys name clean series, not the bundled file: its path differs between installations.
load_key = lambda run: own_load(run) and load_series(run)
share("marginals", weather_history, "weather.marginals")
share(
    "copula",
    weather_history,
    "weather.marginals",
    "weather.copula",
    "weather.band_days",
)
share("weather_model", weather_history, load_key, "weather")
share("sample", weather_history, load_key, "weather", "countries", "scenarios")
share(
    "history",
    weather_history,
    load_key,
    "scenarios.historical_years",
    "scenarios.shifts",
)


rule fit_marginals:
    input:
        weather=setting(weather_history),
    output:
        marginals="resources/marginals/{marginals}/{country}.nc",
    log:
        "logs/fit_marginals/{marginals}/{country}.log",
    wildcard_constraints:
        country="[A-Z]{2}",
    conda:
        "../envs/environment.yaml"
    threads: 1
    resources:
        mem_mb=growing(1000),
    params:
        kind=setting("weather.marginals"),
    script:
        "../scripts/fit_marginals.py"


rule fit_copula:
    input:
        weather=setting(weather_history),
        marginals=setting(
            lambda run: [
                RUNS.path(rules.fit_marginals.output.marginals, run, country=country)
                for country in run.countries
            ]
        ),
    output:
        model="resources/copulas/{copula}/copula.nc",
    log:
        "logs/fit_copula/{copula}.log",
    conda:
        "../envs/environment.yaml"
    threads: 1
    resources:
        mem_mb=growing(2000),
    params:
        kind=setting("weather.copula"),
        band_days=setting("weather.band_days"),
    script:
        "../scripts/fit_copula.py"


rule fit_load:
    input:
        model=setting(copula_file),
        load=setting(load_file),
        weather=setting(
            lambda run: weather_history(run) if run.weather.couple_load else []
        ),
    output:
        model="resources/weather-models/{weather_model}/weather.nc",
    log:
        "logs/fit_load/{weather_model}.log",
    conda:
        "../envs/environment.yaml"
    threads: 1
    resources:
        mem_mb=growing(2000),
    params:
        couple=setting("weather.couple_load"),
    script:
        "../scripts/fit_load.py"


rule sample_scenarios:
    input:
        model=setting(weather_model),
    output:
        scenarios="resources/scenarios/{sample}/sampled.nc",
    log:
        "logs/sample_scenarios/{sample}.log",
    conda:
        "../envs/environment.yaml"
    threads: 1
    resources:
        mem_mb=growing(lambda run: 1000 + run.scenarios.count * len(run.countries) // 3),
    params:
        countries=setting("countries"),
        years=setting("scenarios.count"),
        seed=setting("scenarios.seed"),
        target_year=setting("scenarios.target_year"),
        shifts=setting("scenarios.shifts"),
    script:
        "../scripts/sample_scenarios.py"


rule select_historical_years:
    input:
        weather=setting(weather_history),
        load=setting(load_file),
    output:
        scenarios="resources/scenarios/{history}/historical.nc",
    log:
        "logs/select_historical_years/{history}.log",
    conda:
        "../envs/environment.yaml"
    threads: 1
    resources:
        mem_mb=growing(2000),
    params:
        years=setting("scenarios.historical_years"),
        shifts=setting("scenarios.shifts"),
    script:
        "../scripts/select_historical_years.py"


rule validate_weather:
    input:
        model=setting(weather_model),
        weather=setting(weather_history),
    output:
        statistics="results/{run}/weather/statistics.csv",
        quantiles="results/{run}/weather/quantiles.csv",
        lulls="results/{run}/weather/lulls.csv",
        trend="results/{run}/weather/trend.csv",
        figures=report(
            expand(
                "results/{{run}}/weather/{figure}.png",
                figure=["quantiles", "lulls", "year", "three_days"],
            ),
            category="Weather",
            subcategory="{run}",
        ),
    log:
        "logs/validate_weather/{run}.log",
    conda:
        "../envs/environment.yaml"
    threads: 1
    resources:
        mem_mb=growing(lambda run: 1000 + 100 * len(run.countries)),
    params:
        mean_loads=setting(
            lambda run: [[node.country, node.mean_load] for node in run.nodes]
        ),
        seed=setting("scenarios.seed"),
    script:
        "../scripts/validate_weather.py"


rule bundle_weather_model:
    input:
        model=setting(weather_model),
    output:
        model="results/{run}/weather/bundled.nc",
    log:
        "logs/bundle_weather_model/{run}.log",
    conda:
        "../envs/environment.yaml"
    threads: 1
    resources:
        mem_mb=growing(1000),
    script:
        "../scripts/bundle_weather_model.py"
