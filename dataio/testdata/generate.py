"""Write the fixtures in this directory. Needs NumPy, SciPy, Pillow and tifffile."""

from pathlib import Path
from typing import Any

import numpy as np
import tifffile
from PIL import Image
from scipy import sparse

HERE = Path(__file__).parent


def write_dense() -> None:
    a = np.array([[1, 2, 3], [4, 5, 6]])
    for name in ("<f8", ">f8", "<f4", "<f2", "<i8", ">i4", ">u2", "u1"):
        label = name.replace("<", "little_").replace(">", "big_")
        np.save(HERE / f"dense_{label}.npy", a.astype(name))
    np.save(HERE / "dense_fortran.npy", np.asfortranarray(a, dtype=float))
    np.savez_compressed(HERE / "dense_single.npz", a)
    with (HERE / "dense_version3.npy").open("wb") as file:
        np.lib.format.write_array(file, a, version=(3, 0))

    v = np.array([-2, 0, 7], dtype=np.int8)
    np.save(HERE / "vector.npy", v)
    sparse.save_npz(HERE / "vector_coo.npz", sparse.coo_array(v))
    sparse.save_npz(HERE / "vector_csr.npz", sparse.csr_array(v))
    np.save(HERE / "written.npy", np.array([0.1, -2.0]))

    np.save(HERE / "bad_complex.npy", a * 1j)
    np.save(HERE / "bad_objects.npy", np.array([None]))
    np.save(HERE / "bad_records.npy", np.zeros(1, dtype=[("x", float)]))
    np.save(HERE / "bad_text.npy", np.array(["1"]))
    np.save(HERE / "bad_cube.npy", np.zeros((1, 1, 5)))
    np.save(HERE / "bad_nan.npy", np.asfortranarray(np.where(a == 2, np.nan, a)))
    np.savez(HERE / "bad_two.npz", A=a, b=v)


def write_sparse() -> None:
    a = sparse.csr_array(
        [
            [1.0, 0, 0, 2, 0, 0],
            [0, 0, 0, 0, 0, 0],
            [0, -3, 4, 0, 0, 5],
            [6, 0, 0, 0, 0, 0],
        ]
    )
    for layout in ("csr", "csc", "coo", "dia"):
        sparse.save_npz(HERE / f"sparse_{layout}.npz", a.asformat(layout))
    sparse.save_npz(HERE / "sparse_bsr.npz", a.tobsr((2, 3)), compressed=False)
    values = [100.0, 5, -100, 1]
    sparse.save_npz(HERE / "duplicates_csr.npz", sparse.csr_matrix((values, [0, 1, 0, 0], [0, 4])))
    sparse.save_npz(
        HERE / "duplicates_coo.npz",
        sparse.coo_matrix((values, ([0] * 4, [0, 1, 0, 0]))),
    )


def write_images() -> None:
    grey = np.array([[0, 51, 102], [153, 204, 255]], dtype=np.uint8)
    for extension in ("png", "gif", "bmp", "tif"):
        Image.fromarray(grey).save(HERE / f"grey8.{extension}")
    Image.fromarray(grey).save(HERE / "grey8.webp", lossless=True)
    np.save(HERE / "grey8.npy", np.asfortranarray(grey))
    deep = grey.astype(np.uint16) * 257
    Image.fromarray(deep).save(HERE / "grey16.png")
    Image.fromarray(deep).save(HERE / "grey16.tif")
    np.save(HERE / "grey16.npy", deep)

    orange = Image.new("RGB", (8, 8), (240, 128, 16))
    orange.save(HERE / "orange.webp", quality=100)
    orange.save(HERE / "orange.jpg", quality=100)

    # Orientation 6 asks for a quarter turn clockwise.
    exif = Image.Exif()
    exif[274] = 6
    turned = Image.fromarray(np.rot90(grey))
    turned.save(HERE / "turned.jpg", exif=exif, quality=100)
    turned.save(HERE / "turned.tif", exif=exif)


def write_stacks() -> None:
    """Each stack_* has three pictures, and each single_* one: the grey ramp."""
    grey = np.array([[0, 51, 102], [153, 204, 255]], dtype=np.uint8)
    planes = np.stack([grey, 255 - grey, grey // 2])
    first, *rest = (Image.fromarray(plane) for plane in planes)
    for extension in ("tif", "gif", "png", "webp", "mpo"):
        first.save(HERE / f"stack_pillow.{extension}", save_all=True, append_images=rest)
    first.save(HERE / "stack_default.png", save_all=True, append_images=rest, default_image=True)
    np.save(HERE / "stack_array.npy", np.tile(planes, 2))
    forms: dict[str, dict[str, Any]] = {
        "big": {"bigtiff": True, "byteorder": ">"},
        "imagej": {"imagej": True, "truncate": True},
        "truncated": {"truncate": True},
        "volume": {"volumetric": True},
    }
    for name, form in forms.items():
        tifffile.imwrite(HERE / f"stack_{name}.tif", planes, photometric="minisblack", **form)
    tifffile.imwrite(HERE / "stack_float.tif", planes.astype(np.float32), photometric="minisblack")

    tifffile.imwrite(HERE / "single_imagej.tif", grey, imagej=True)
    page, thumbnail = (grey, 0), (grey[:1, :1], 1)
    for name, images in {"last": (page, thumbnail), "first": (thumbnail, page)}.items():
        with tifffile.TiffWriter(HERE / f"single_thumbnail_{name}.tif") as file:
            for pixels, kind in images:
                file.write(pixels, subfiletype=kind)
    first.save(HERE / "gain_map.jpg", "MPO", save_all=True, append_images=[first.resize((1, 1))])


if __name__ == "__main__":
    write_dense()
    write_sparse()
    write_images()
    write_stacks()
