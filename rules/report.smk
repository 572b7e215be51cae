# The report, and its key figures as PNG files.

# A run that only takes real years needs no weather model, and may have too few years to fit one.
samples_weather = lambda run: not run.network and bool(
    run.adequacy.years or not run.scenarios.historical_years
)
checks_weather = setting(lambda run: samples_weather(run) and own_weather(run))


rule build_report:
    input:
        solution=rules.solve_network.output.solution,
        adequacy=branch(
            setting(lambda run: bool(run.adequacy_batches)),
            rules.summarise_adequacy.output.results,
        ),
        weather_statistics=branch(
            checks_weather,
            rules.validate_weather.output.statistics,
            branch(
                setting(samples_weather),
                str(workflow_path("resources/bundled/validation.csv")),
            ),
        ),
        weather_pictures=branch(checks_weather, rules.validate_weather.output.figures),
        data_quality=rules.tabulate_data.output.quality,
    output:
        page=report("results/{run}/report.html", category="Report", subcategory="{run}"),
        figures=report(
            directory("results/{run}/figures"),
            patterns=["{figure}.png"],
            category="Figures",
            subcategory="{run}",
        ),
    log:
        "logs/build_report/{run}.log",
    conda:
        "../envs/environment.yaml"
    threads: 1
    resources:
        mem_mb=growing(cluster.dispatch_memory),
    params:
        limits=setting("adequacy.target.limits"),
    script:
        "../scripts/build_report.py"
