"""A job: plan with another target, publish nothing, and print as JSON how that differs from a published run."""

import json
import sys
import tomllib

from sparewise.domain.errors import InputError
from sparewise.runs.compare import compare

LEVELS_SHOWN = 25


def main(folder: str, out: str, run_id: str, *assignments: str) -> int:
    pairs = (assignment.split("=", 1) for assignment in assignments)
    overrides = {key: tomllib.loads(f"value = {text}")["value"] for key, text in pairs}
    sys.stderr.write("Planning with the new target...\n")
    try:
        result = compare(folder, run_id, overrides, out=out)
    except InputError as error:
        sys.stderr.write(str(error))
        return 2
    summary = {
        "run_id": run_id,
        "totals": result.totals.rows_by_key("measure", named=True, unique=True),
        "level_count": result.levels.height,
        "levels": result.levels.head(LEVELS_SHOWN).to_dicts(),
    }
    json.dump(summary, sys.stdout)
    return 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
