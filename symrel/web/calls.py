"""The one call between the page and Python: JSON in, JSON out. It needs no server."""

import json
import warnings
from collections.abc import Callable

from symrel.errors import CrossCheckError, InputError, OutOfReachError, quoted, suggestion
from symrel.web import describing, practice, results, verdicts
from symrel.web.requests import PageRequest
from symrel.web.site import Reply, Site, refusal

_CALLS: dict[str, Callable[[PageRequest, Site], Reply]] = {
    "start": describing.start,
    "describe": describing.describe,
    "result": results.result,
    "derivation": results.derivation,
    "download": results.download,
    "check": verdicts.check,
    "question": practice.question,
    "mark": practice.mark,
    "solution": practice.solution,
}


def respond(source: str | bytes, site: Site) -> str:
    try:
        request = PageRequest.read(source)
        if request.call not in _CALLS:
            raise InputError(f"call: {quoted(request.call)} is not known. {suggestion(request.call, _CALLS)}")
        with warnings.catch_warnings(action="ignore"):  # "describe" returns those about the model
            reply = _CALLS[request.call](request, site)
    except InputError as error:
        reply = refusal("input", str(error))
    except OutOfReachError as error:
        reply = refusal("out-of-reach", str(error))
    except MemoryError:
        reply = refusal("memory")
    except CrossCheckError as error:
        reply = refusal("fault", str(error))
    except Exception as error:  # its text may name this machine's files
        reply = refusal("fault", type(error).__name__)
    return json.dumps(reply)
