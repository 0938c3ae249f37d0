import json

from ..options import Json


def command(_always: Json = True) -> None:
    """Print the JSON Schema of the model file, for editors."""
    from ...model.schema import json_schema

    print(json.dumps(json_schema(), indent=2))
