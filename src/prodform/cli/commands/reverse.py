from ..options import File, Json, Output, Set, emit_model, open_model


def command(file: File, settings: Set = None, output: Output = None, as_json: Json = False) -> None:
    """Write the time-reversed model of a product-form or separable one."""
    from ..._api import reverse

    emit_model(reverse(open_model(file, settings)), output, as_json)
