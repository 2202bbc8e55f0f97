"""What the backends that submit to a cluster through Beam share."""

import contextlib
import threading
from typing import Any

from cixing.corpus.errors import CixingError
from cixing.pipelines.runners.backend import Backend, failure

_CANCELLING = 10.0  # seconds that a cluster gets to answer


class Remote(Backend):
    """Its workers are other processes."""

    def run(self, title: str, pipeline: Any) -> None:
        try:
            self.wait(pipeline.run())
        except CixingError:
            raise
        except Exception as error:
            raise failure(self.name, title, self.explain(error)) from None

    def wait(self, result: Any) -> None:
        """Wait for a job that has been submitted, and cancel it unless it succeeds."""
        try:
            result.wait_until_finish()
        except BaseException:
            cancelling = threading.Thread(target=_cancel, args=[result], daemon=True)
            cancelling.start()
            cancelling.join(_CANCELLING)
            raise

    def explain(self, error: Exception) -> str:
        """What an exception says about a failure."""
        return str(error) or repr(error)


def _cancel(result: Any) -> None:
    with contextlib.suppress(Exception):  # the job may have ended, or the cluster gone
        result.cancel()
