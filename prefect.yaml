# For teams with their own work pools; `sparewise serve` needs none of this. See docs/operations.md.
#
#   SPAREWISE_FOLDER=/data/exports SPAREWISE_WORK_POOL=planning prefect deploy --all
#
# The workers need Sparewise installed, and the folder at that path.
name: sparewise

# The flows come from the installed package, so there is no code to fetch.
pull:
  - prefect.deployments.steps.set_working_directory:
      directory: "{{ $SPAREWISE_FOLDER }}"

definitions:
  work_pool: &work_pool
    name: "{{ $SPAREWISE_WORK_POOL }}"
    job_variables:
      env:
        DO_NOT_TRACK: "1"
        GX_ANALYTICS_ENABLED: "false"

deployments:
  - name: annual
    entrypoint: sparewise.flows.review.review
    parameters:
      folder: "{{ $SPAREWISE_FOLDER }}"
      kind: annual
    schedules:
      - cron: 0 2 1 1 *
        timezone: UTC
    work_pool: *work_pool

  - name: quarterly
    entrypoint: sparewise.flows.review.review
    parameters:
      folder: "{{ $SPAREWISE_FOLDER }}"
      kind: quarterly
    schedules:
      - cron: 0 2 1 4,7,10 *
        timezone: UTC
    work_pool: *work_pool

  # End the job that exports the files with: prefect deployment run stratify/stratify
  - name: stratify
    entrypoint: sparewise.flows.stratify.stratify
    parameters:
      folder: "{{ $SPAREWISE_FOLDER }}"
    work_pool: *work_pool
