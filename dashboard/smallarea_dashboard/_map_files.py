"""The result table with its boundaries, as GeoPackage or GeoJSON."""

import io
import warnings

import geopandas as gpd
import numpy as np
import pandas as pd

from smallarea import InputError

from ._pipeline import Outcome


def with_boundaries(outcome: Outcome, table: pd.DataFrame, driver: str) -> bytes:
    geometry = outcome._dataset.join.geometry
    if geometry is None:
        raise InputError(f"{driver} needs boundaries, and this scenario has none.")
    frame = gpd.GeoDataFrame(table.replace(np.inf, np.nan), geometry=geometry.array)
    if driver == "GeoJSON":
        return str(
            frame.to_json(drop_id=True, to_wgs84=frame.crs is not None, ensure_ascii=False)
        ).encode()
    buffer = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "'crs' was not provided")
        frame.to_file(buffer, driver="GPKG", layer="estimates")
    return buffer.getvalue()
