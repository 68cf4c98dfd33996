import copy
import io
import pickle

import numpy as np
import pytest

import lagcut


def test_a_saved_fit_predicts_the_same(curves, fitted, tmp_path):
    path = tmp_path / "módel 1.lagcut"
    fitted.save(path)
    loaded = lagcut.load(str(path))
    assert loaded.summary() == fitted.summary()
    np.testing.assert_array_equal(loaded.predict(curves[0]), fitted.predict(curves[0]))
    np.testing.assert_array_equal(loaded.band(), fitted.band())
    assert list(tmp_path.iterdir()) == [path]


def test_a_loaded_fit_says_that_it_has_no_rows(fitted, tmp_path):
    fitted.save(tmp_path / "model")
    loaded = lagcut.load(tmp_path / "model")
    with pytest.raises(lagcut.InputError, match="holds no rows"):
        _ = loaded.residuals
    assert not hasattr(loaded, "fitted_values")


def test_a_pickled_fit_works_in_a_new_process(fitted, python, tmp_path):
    (tmp_path / "fit").write_bytes(pickle.dumps(fitted))
    code = "import pickle, sys; print(pickle.load(open(sys.argv[1], 'rb')).slope().tolist())"
    assert python(code, tmp_path / "fit").strip() == str(fitted.slope().tolist())


def test_a_pickle_holds_no_rows():
    few, many = (
        len(pickle.dumps(lagcut.fit(*lagcut.simulate(n=n, points=11), method="spline")))
        for n in (100, 20_000)
    )
    assert many < few + 2_000


def test_copies_keep_everything(fitted):
    for twin in (copy.copy(fitted), copy.deepcopy(fitted)):
        assert twin.summary() == fitted.summary()
        np.testing.assert_array_equal(twin.residuals, fitted.residuals)


@pytest.mark.parametrize(
    "damage",
    [
        lambda b: b"",
        lambda b: b[: len(b) // 2],
        lambda b: b[:2000] + bytes([b[2000] ^ 1]) + b[2001:],
        lambda b: b"a,b\n1,2\n",
    ],
)
def test_a_damaged_file_is_a_format_error(fitted, tmp_path, damage):
    path = tmp_path / "model"
    fitted.save(path)
    path.write_bytes(damage(path.read_bytes()))
    with pytest.raises(lagcut.FormatError):
        lagcut.load(path)


def test_file_errors_are_pythons_own(fitted, tmp_path):
    with pytest.raises(FileNotFoundError, match="absent"):
        lagcut.load(tmp_path / "absent")
    with pytest.raises(FileNotFoundError):
        fitted.save(tmp_path / "absent" / "model")
    (folder := tmp_path / "no such file or directory").mkdir()
    with pytest.raises(IsADirectoryError):
        lagcut.load(folder)
    folder.rmdir()
    with pytest.raises(lagcut.InputError, match="null character"):
        fitted.save(f"{tmp_path}/a\0b")
    assert not list(tmp_path.iterdir())


def test_a_pickle_names_only_modules_that_stay(curves, fitted):
    named = set()

    class Recorder(pickle.Unpickler):
        def find_class(self, module, name):
            named.add(module)
            return super().find_class(module, name)

    results = [fitted, fitted["x"], fitted.summary(), fitted.table("total"), fitted.reach()]
    results += [fitted.total_effect(), fitted.cumulative(), lagcut.moments(*curves)]
    Recorder(io.BytesIO(pickle.dumps([*results, lagcut.SmoothedCurves(*curves)]))).load()
    assert {name for name in named if name.startswith("lagcut")} == {"lagcut", "lagcut._pickled"}
