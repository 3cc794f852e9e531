"""`wattplan schema`"""

import json


def schema() -> None:
    """Print the JSON Schema of the problem file, for editors and other programs."""
    from wattplan.files.problems.validation import json_schema

    print(json.dumps(json_schema(), indent=2))
