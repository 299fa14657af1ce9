"""The QGIS plugin's child, which stays warm: a line of JSON in, and lines of JSON out.

A request names a method of `Session` as `do`, with its arguments. It is answered by any number of
steps of progress, and then by a `reply` or an `error`. No file stays open between requests.
"""

import json
from collections.abc import Callable, Iterable

from microzone.commands.serve.session import Session
from microzone.model.errors import MicrozoneError
from microzone.model.json_data import plain_data
from microzone.model.phrases import Message


def serve(
    requests: Iterable[str],
    send: Callable[[str], object],
    explained: Callable[[Exception], MicrozoneError],
) -> None:
    def progress(step: Message | str, done: int, total: int) -> None:
        text = step if isinstance(step, str) else step.text(session.language)
        send(json.dumps({"step": text, "done": int(done), "total": int(total)}))

    session = Session(progress)
    for line in requests:
        request = json.loads(line)
        session.turn_to(request.pop("folder"), request.pop("language", "en"))
        try:
            said = json.dumps({"reply": plain_data(getattr(session, request.pop("do"))(**request))})
        except Exception as error:
            said = json.dumps({"error": explained(error).text(session.language)})
        send(said)
