"""Arrow arrays made from raw buffers, for the layouts that pyarrow's builders never give."""

import pyarrow as pa
import pytest

CAN_MAKE_VIEWS = pa.cpp_version_info.major >= 19


def from_buffers(type, length, buffers):
    if type == pa.string_view() and not CAN_MAKE_VIEWS:
        pytest.skip("this pyarrow cannot make views from buffers")
    return pa.Array.from_buffers(type, length, buffers)
