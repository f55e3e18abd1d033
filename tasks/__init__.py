"""Thin Prefect tasks over the stages of the pipeline."""
