"""The stages of the pipeline as tasks."""

from sparewise.runs import pipeline
from sparewise.tasks.stage import stage

ingest = stage("Reading the exports")(pipeline.ingest)
validate = stage("Checking the data")(pipeline.validate)
estimate_demand = stage("Estimating demand")(pipeline.estimate_demand)
set_levels = stage("Setting levels")(pipeline.set_levels)
keep_levels = stage("Taking the published levels")(pipeline.keep_levels)
place_stock = stage("Placing stock")(pipeline.place_stock)
replay = stage("Replaying the history")(pipeline.backtest)
check_results = stage("Checking the results")(pipeline.finish)
