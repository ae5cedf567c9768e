// Package dataio reads and writes matrices, vectors and images.
//
// It reads delimited tables, Matrix Market, NumPy .npy, SciPy sparse .npz and
// LIBSVM files, any of them gzipped, from files or pipes. A file is either read
// in full or refused with its name, the place and the cause. Whatever a reader
// leaves out or has to decide, such as a header row, it reports through [Notes].
//
// [ReadProgram] reads a linear or quadratic program from an MPS or QPS file.
//
// An [Output] replaces its file in one step, so a failed run leaves the earlier
// contents in place.
//
// docs/formats.md has the rules for tables and the limits of size.
package dataio
