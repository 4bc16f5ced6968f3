"""What Streamlit's server knows of the visitor whose script is running."""

import time
from collections.abc import Callable, Iterable

from streamlit import runtime
from streamlit.runtime.scriptrunner import get_script_run_ctx
from streamlit.runtime.uploaded_file_manager import UploadedFile

from smallarea_shapes import File

_GRACE = 5.0  # seconds in which a dropped connection may come back


def presence() -> Callable[[], bool]:
    """A check, for any thread, that this visitor still has the page open."""
    context = get_script_run_ctx()
    last_seen = time.monotonic()

    def is_present() -> bool:
        nonlocal last_seen
        if context is None or runtime.get_instance().is_active_session(context.session_id):
            last_seen = time.monotonic()
        return time.monotonic() - last_seen < _GRACE

    return is_present


def taken(uploads: Iterable[UploadedFile]) -> list[File]:
    """The files' contents. Streamlit would keep its own copies until the session ends."""
    files, context = [], get_script_run_ctx()
    for upload in uploads:
        files.append(File(upload.name, upload.getvalue()))
        if context and (remove := getattr(context.uploaded_file_mgr, "remove_file", None)):
            remove(context.session_id, upload.file_id)
    return files
