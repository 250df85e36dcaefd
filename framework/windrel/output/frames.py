"""Results as pandas frames. pandas is optional."""

from typing import Any

from windrel.errors import InputError


def frame(data: Any, **options: Any) -> Any:
    """A pandas.DataFrame of rows or of columns."""
    try:
        import pandas as pd
    except ImportError:
        raise InputError('to_frame() needs pandas. Install it with: pip install "windrel[tables]"') from None
    return pd.DataFrame(data, **options)
