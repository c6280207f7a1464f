"""A store is found after a change of folder, and one that is gone is an error, never zeros."""

import os
import shutil
from pathlib import Path

import dask.array
import h5py
import numpy as np
import pytest
from bed_reader import open_bed
from numpy.testing import assert_array_equal

from pyscreen._data.predictors import as_matrix
from tests.storages import in_bed, in_hdf5, in_zarr

X = np.random.default_rng(0).integers(0, 3, (600, 9)).astype(float)


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    os.mkdir("later")


@pytest.mark.parametrize("store", [in_zarr, in_hdf5, in_bed])
def test_a_matrix_keeps_its_file(store):
    matrix = as_matrix(store(X, Path()))
    os.chdir("later")
    store(2 - X, Path())
    assert_array_equal(matrix.read(slice(None)), X)


def test_workers_do_not_get_a_path_that_leads_to_another_file():
    dataset = in_hdf5(X, Path())
    assert as_matrix(dataset).portable
    os.chdir("later")
    in_hdf5(2 - X, Path())
    assert not as_matrix(dataset).portable


def test_a_zarr_folder_that_is_gone():
    array = in_zarr(X, Path())
    opened = [array, as_matrix(array), as_matrix(dask.array.from_zarr(array))]
    shutil.rmtree("x.zarr")
    for lost in opened:
        with pytest.raises(FileNotFoundError, match=r"x\.zarr is gone"):
            as_matrix(lost).read(slice(None))


def test_a_bed_file_whose_names_are_given():
    in_bed(X, Path())
    os.remove("x.bim")
    matrix = as_matrix(open_bed("x.bed", properties={"sid": list("abcdefghi")}))
    assert_array_equal(matrix.read(slice(None)), X)
    assert matrix.alleles is None


def test_an_hdf5_file_that_is_cut_or_lacks_its_source():
    matrix = as_matrix(in_hdf5(X, Path()))
    layout = h5py.VirtualLayout(X.shape, float)
    layout[:] = h5py.VirtualSource("absent.h5", "X", X.shape)
    with h5py.File("virtual.h5", "w") as file, pytest.raises(FileNotFoundError, match="absent"):
        as_matrix(file.create_virtual_dataset("X", layout))
    os.truncate("x.h5", 9000)
    with pytest.raises(FileNotFoundError, match="has changed"):
        matrix.read(slice(None))
