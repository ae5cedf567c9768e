"""Compare ReadProgram with HiGHS on every number and name of MPS files, or race the two.

It takes the files beside this script, some that HiGHS writes, and those in the given folders. Where the two are meant
to differ, a file says so in a comment such as "* HiGHS differs: lower, A", and then they must.
"""

import argparse
import gzip
import json
import re
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import highspy
import numpy as np
from scipy import sparse

HERE = Path(__file__).resolve().parent
SMALL = 1e-12  # HiGHS drops entries up to this size, at its most careful


def new_highs() -> highspy.Highs:
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("small_matrix_value", SMALL)
    return highs


def content(path: Path) -> bytes:
    return gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()


def read_highs(path: Path) -> dict[str, Any] | None:
    highs = new_highs()
    if highs.readModel(str(path)) == highspy.HighsStatus.kError:
        return None
    model = highs.getModel()
    lp, a, hessian = model.lp_, model.lp_.a_matrix_, model.hessian_
    p = sparse.csc_array((lp.num_col_, lp.num_col_))
    if hessian.dim_:
        p = sparse.csc_array((hessian.value_, hessian.index_, hessian.start_), p.shape)
        p = p + sparse.tril(p, -1).T
    return {
        "maximize": lp.sense_ == highspy.ObjSense.kMaximize,
        "constant": lp.offset_,
        "cost": lp.col_cost_,
        "A": sparse.csc_array((a.value_, a.index_, a.start_), (lp.num_row_, lp.num_col_)),
        "P": p,
        "row_lower": lp.row_lower_,
        "row_upper": lp.row_upper_,
        "lower": lp.col_lower_,
        "upper": lp.col_upper_,
        "rows": [name.strip() for name in lp.row_names_],
        "columns": [name.strip() for name in lp.col_names_],
    }


def read_ours(dump: Path, path: Path) -> dict[str, Any]:
    program: dict[str, Any] = json.loads(subprocess.check_output([dump, path]))
    for key in ("row_lower", "row_upper", "lower", "upper"):
        program[key] = [float(word) for word in program[key]]
    for key, rows in (("A", "rows"), ("P", "columns")):
        shape = len(program[rows]), len(program["columns"])
        program[key] = sparse.csr_array(tuple(program[key]), shape) if program[key] else sparse.csr_array(shape)
        program[key].data[abs(program[key].data) <= SMALL] = 0
    return program


def equal(ours: Any, theirs: Any) -> bool:
    if sparse.issparse(ours):
        return bool(ours.shape == theirs.shape and (ours != theirs).nnz == 0)
    return bool(np.array_equal(ours, theirs))


def compare(dump: Path, path: Path) -> bool:
    ours, theirs = read_ours(dump, path), read_highs(path)
    found = {key for key in ours if not equal(ours[key], theirs[key])} if theirs else {"refuses"}
    comment = re.search(rb"^\* HiGHS differs: ([\w, ]+)", content(path), re.MULTILINE)
    meant = set(comment[1].decode().split(", ")) if comment else set()
    if found != meant:
        print(f"{path.name}: the readings differ in {sorted(found)}, expected {sorted(meant)}")
    return found == meant


def write_random(path: Path, rows: int, columns: int, per_column: int) -> Path:
    """Have HiGHS write a quadratic program with every kind of row and bound."""
    random = np.random.default_rng(rows)

    def bounds(n: int) -> tuple[Any, Any]:
        lower = random.choice([0, -1.5, 2], n)
        upper = lower + random.choice([0, 0.25, np.inf], n)
        return np.where(random.random(n) < 0.3, -np.inf, lower), upper

    model = highspy.HighsModel()
    lp, hessian = model.lp_, model.hessian_
    a = sparse.random_array((rows, columns), density=per_column / rows, format="csc", rng=random)
    p = sparse.random_array((columns, columns), density=2 / columns, rng=random)
    p = sparse.csc_array(sparse.tril(p) + sparse.eye_array(columns))
    lp.num_row_, lp.num_col_, hessian.dim_ = rows, columns, columns
    lp.col_cost_, lp.offset_ = random.standard_normal(columns), 2.5
    lp.row_lower_, lp.row_upper_ = bounds(rows)
    lp.col_lower_, lp.col_upper_ = bounds(columns)
    for theirs, matrix in ((lp.a_matrix_, a), (hessian, p)):
        theirs.start_, theirs.index_, theirs.value_ = matrix.indptr, matrix.indices, matrix.data
    highs = new_highs()
    highs.passModel(model)
    highs.writeModel(str(path))
    return path


def time_highs(path: Path) -> float:
    highs = new_highs()
    start = time.perf_counter()
    status = highs.readModel(str(path))
    seconds = time.perf_counter() - start
    assert status != highspy.HighsStatus.kError, path
    return seconds


def race(dump: Path, title: str, paths: list[Path], rounds: int) -> None:
    times = []
    for _ in range(rounds):
        times.append([float(word) for word in subprocess.check_output([dump, "-time", *paths]).split()])
        times.append([time_highs(path) for path in paths])
    ours, theirs = ([statistics.median(file) for file in zip(*times[side::2], strict=True)] for side in (0, 1))
    least = min(t / o for o, t in zip(ours, theirs, strict=True))
    print(f"| {title} | {sum(ours):.2f} s | {sum(theirs):.2f} s ({sum(theirs) / sum(ours):.1f}×) | {least:.1f}× |")


def gather(folders: list[Path], scratch: Path, suffix: str) -> list[Path]:
    """Copy the programs to names that end in .mps, by which HiGHS knows the format."""
    copies = []
    for folder in folders:
        if not folder.is_dir():
            print(f"{folder} is absent, and skipped")
        for path in sorted(folder.rglob("*.[mq]ps*")):
            copies.append(scratch / f"{path.name.split('.')[0]}{suffix}")
            copies[-1].write_bytes(gzip.compress(content(path), 6) if suffix.endswith(".gz") else content(path))
    return copies


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", type=Path, nargs="*")
    parser.add_argument("--race", type=int, metavar="ROUNDS", help="time the two readers instead")
    args = parser.parse_args()

    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        dump = scratch / "dump"
        subprocess.check_call(["go", "build", "-o", dump, "./dump"], cwd=HERE)
        if args.race:
            print("| Files | `ReadProgram` | HiGHS | Least ratio of a file |\n|---|---|---|---|")
            for title, suffix in (("plain", ".mps"), ("gzipped", ".mps.gz")):
                if paths := gather(args.folders, scratch, suffix):
                    race(dump, f"{len(paths)} programs, {title}", paths, args.race)
            large = write_random(scratch / "large.mps", 100_000, 200_000, 5)
            race(dump, f"A random program of {large.stat().st_size / 1e6:.0f} MB", [large], args.race)
            return
        paths = gather([HERE, *args.folders], scratch, ".mps")
        paths += [write_random(scratch / f"random{rows}.mps", rows, 2 * rows, 3) for rows in (5, 50, 5000)]
        agreed = sum(compare(dump, path) for path in paths)
        print(f"{agreed} of {len(paths)} files read as expected")
        sys.exit(agreed < len(paths))


if __name__ == "__main__":
    main()
