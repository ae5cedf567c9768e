// The parameters of every kernel. Go (through cgo) and the kernels both read this file, so they agree on the layout.
// Every field has 8 bytes, which leaves no padding to disagree about. An optional pointer is null when absent.
#pragma once

typedef long long Index;

#ifdef __cplusplus
#define DEVICE(T) Global<T>
#else
typedef unsigned long long Address;
#define DEVICE(T) Address
#endif

enum {
  WarpSize = 32,
  BlockSize = 256,  // the threads of a block, in every launch
  BatchSize = 4,    // the entries that a thread loads before it uses any
  PacketBytes = 16, // the widest load or store
  MaxBlocks = 1024, // the blocks of a reduction; fixed, so that its order depends on the problem's size alone
  MaxTotals = 8,    // the values that one reduction can return
  MaxTerms = 5,
};

// Sum is a linear combination of its first count vectors.
typedef struct {
  Index count;
  double coefs[MaxTerms];
  DEVICE(const real) vectors[MaxTerms];
} Sum;

// Reduction is the memory through which the blocks of a grid combine their totals.
typedef struct {
  DEVICE(volatile double) partials; // MaxTotals * MaxBlocks
  DEVICE(unsigned) finished;        // counts blocks; 0 between launches
  DEVICE(double) totals;            // MaxTotals, for the host to read
} Reduction;

// Output receives a product y as dst = alpha * y + beta * add.
typedef struct {
  DEVICE(real) dst;
  DEVICE(const real) add;
  double alpha, beta;
} Output;

// vector.cuh

typedef struct {
  double shift, threshold, scale, lower, upper;
  DEVICE(const real) weights;
  DEVICE(const real) lowers;
  DEVICE(const real) uppers;
} Shrinkage;

typedef struct {
  Index n;
  DEVICE(real) dst;
  DEVICE(const real) from;
  Sum z;
  Shrinkage m;
  Reduction reduction;
} UpdateArgs;

typedef struct {
  Index n;
  DEVICE(const real) x;
  DEVICE(const real) y; // for dot alone
  Reduction reduction;
} MeasureArgs;

typedef struct {
  Index n;
  DEVICE(const real) w;
  DEVICE(const real) y;
  DEVICE(const real) fw;
  DEVICE(const real) fy;
  double step;
  Reduction reduction;
} ProbeArgs;

// groups.cuh

enum { ShapeBalls, ShapeSimplices, ShapeCones, ShapeRotatedCones };

typedef struct {
  Index shape, count, lanes;
  Index sizeStride; // 0 if the groups share one size
  double scale;     // of the radii when shortening, and 0 when projecting
  DEVICE(const Index) starts;
  DEVICE(const double) sizes;
  DEVICE(real) dst;
  Sum z;
} GroupsArgs;

// pointwise.cuh

typedef struct {
  double value;
  DEVICE(const real) factors;
} Parameter;

typedef struct {
  Index n, curve;
  DEVICE(real) dst;
  Sum z;
  Parameter first, second;
} PointwiseArgs;

// projection.cuh

// Search is the state of a search for the threshold pivot + level. All zero is a valid start.
typedef struct {
  double pivot, level;
  double top;   // the largest entry, less the pivot
  double count; // the entries that reached the previous level
  Index rounds, phase;
} Search;

typedef struct {
  Index n, simplex;
  double radius;
  DEVICE(real) dst;
  Sum z;
  DEVICE(Search) search;
  Reduction reduction;
} ThresholdArgs;

// Rescaling maps z to ((z * unit) * inverseNorm) * radius, if unit is not 0.
typedef struct {
  double unit, inverseNorm;
} Rescaling;

typedef struct {
  Index n;
  double radius;
  DEVICE(real) dst;
  Sum z;
  DEVICE(Rescaling) rescaling;
  Reduction reduction;
} BallArgs;

// tiling.cuh

enum { HeldBatches = 4 }; // of a matrix, that a thread loads before it uses any

// Tiling shares a lines × length array among tiles * slices blocks. A tile is lanes * BatchSize entries of every line,
// and a slice is every slices-th run of BlockSize / lanes lines.
typedef struct {
  Index lines, length, lanes, tiles, slices;
} Tiling;

// PartialSums is packed lines, in one slice, whose sum goes to out. All zero, it is nothing to do.
typedef struct {
  Tiling tiling;
  DEVICE(const real) entries;
  Output out;
} PartialSums;

typedef struct {
  PartialSums first, second;
} AddPartialsArgs;

// dense.cuh

// Lines is a dense matrix. Zeros fill each line up to pitch, a whole number of packets.
typedef struct {
  Index count, length, pitch;
  DEVICE(const real) entries;
} Lines;

typedef struct {
  Lines lines;
  Tiling tiling;
  DEVICE(const real) x;
  Output out; // one line for each slice
} CombineLinesArgs;

typedef struct {
  Lines lines;
  Index lanes;
  DEVICE(const real) x;
  Output out;
} DotLinesArgs;

typedef struct {
  Lines rows;
  Index lanes;
  DEVICE(const real) x;
  DEVICE(const real) b;
  DEVICE(real) residual;
  Output out; // one row for each block; neither scaled nor added to
} DenseGradientArgs;

// sparse.cuh

// RowGroup is the work of one block: count rows from first on, with lanes threads on each.
typedef struct {
  Index first, count, lanes;
} RowGroup;

typedef struct {
  DEVICE(const RowGroup) groups;
  DEVICE(const Index) rowStart;
  DEVICE(const int) targets; // where each row's product goes: i for entry i of out, ~i for entry i of pieces
  DEVICE(const int) columns;
  DEVICE(const real) values;
  DEVICE(const real) x;
  DEVICE(real) pieces;
  Output out;
} SparseArgs;

// diagonal.cuh

typedef struct {
  Index n;
  DEVICE(const real) entries;
  DEVICE(const real) x;
  Output out;
  DEVICE(real) gradient; // receives the matrix times the output, whose dst may then be absent
} DiagonalArgs;

// differences.cuh

// Planes is n pixels in planes of height × width.
typedef struct {
  Index height, width, n;
} Planes;

typedef struct {
  Planes planes;
  Index adjoint;
  DEVICE(const real) x;
  Output out;
} DifferencesArgs;

typedef struct {
  Planes planes;
  double rim; // the squared length from which a dual is on the unit circle
  DEVICE(const real) x;
  DEVICE(const real) dual;
  Reduction reduction;
} VariationArgs;

typedef struct {
  Planes planes;
  double weight, lower, upper, momentum, step;
  DEVICE(real) x; // z, until denoise_finish
  DEVICE(const real) dual;
  DEVICE(const real) previous;
  DEVICE(real) next; // may be previous
} DenoiseArgs;

typedef struct {
  Index pairs;
  double radius;
  DEVICE(real) dst;
  Sum z;
} DiscsArgs;

// scan.cuh

typedef struct {
  Index n, chunk, backward;
  double below, diagonal;
  DEVICE(const real) x;
  DEVICE(volatile double) chunkSums;
  Output out;
} ScanArgs;

// transport.cuh

typedef struct {
  Tiling tiling;
  Sum z;
  DEVICE(const real) prices;
  double alpha, floor;
  DEVICE(real) plan;
  Output rowSums;    // one value for each source, for each tile; absent together with columnSums
  Output columnSums; // one value for each target, for each slice
} SweepArgs;

// convolution.cuh

enum { TileSide = 32, PatchSide = 17, HaloSide = TileSide + PatchSide - 1 };
enum { BoundaryPeriodic, BoundaryReflect, BoundaryZero };

// Patch is a part of a stencil. Its corner reads the pixel (down, right) away from the one it writes, and its nonzero
// taps are those from firstTap to endTap - 1. If it is separable, the taps from rowTap to firstTap - 1 are its row,
// which is applied first, and the others are its column.
typedef struct {
  Index down, right, height, width, rowTap, firstTap, endTap;
} Patch;

typedef struct {
  Index height, width, outHeight, outWidth, boundary, patchCount;
  DEVICE(const Patch) patches;
  DEVICE(const int) tapOffsets; // row * HaloSide + column, within the patch
  DEVICE(const real) tapWeights;
  DEVICE(const real) x;
  Output out;
} StencilArgs;

typedef struct {
  Index height, width, paddedHeight, paddedWidth, top, left;
  DEVICE(const real) padded;
  Output out;
} FoldMarginsArgs;
