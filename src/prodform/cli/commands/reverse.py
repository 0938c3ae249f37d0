from ..options import File, Json, Output, Set, emit_model, open_model, spare_model


def command(file: File, settings: Set = None, output: Output = None, as_json: Json = False) -> None:
    """Write the time-reversed model of a product-form or separable one."""
    from ..._api import reverse

    spare_model(file, output)
    emit_model(reverse(open_model(file, settings)), output, as_json)
