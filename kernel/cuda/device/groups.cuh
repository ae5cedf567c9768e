// Projections onto a product of sets. Each group has a run of lanes threads, which evaluate their entries into dst and
// then touch no others, so that only the reductions pass between threads.

#define EACH_MEMBER(i, group) for (Index i = (group).first + (group).lane; i < (group).end; i += (group).lanes)

// Group is the entries of one thread's group. The threads past the last group get an empty one.
struct Group {
  Index first = 0, end = 0;
  int lanes, lane;
  double size = 0;

  INLINE explicit Group(const GroupsArgs &a) : lanes(int(a.lanes)), lane(int(threadIdx.x) % lanes) {
    const Index number = Index(blockIdx.x) * (BlockSize / lanes) + int(threadIdx.x) / lanes;
    if (number >= a.count) return;
    first = a.starts[number];
    end = a.starts[number + 1];
    if (a.sizes) size = a.sizes[number * a.sizeStride];
    EACH_MEMBER(i, *this) {
      real sum = 0;
      EACH(term, MaxTerms) if (term < a.z.count) sum += real(a.z.coefs[term]) * a.z.vectors[term][i];
      a.dst[i] = sum;
    }
  }
};

// groups_radial serves balls and cones: it scales each group, apart from the one or two entries at a cone's head.
KERNEL(groups_radial, GroupsArgs) {
  const Group group(a);
  const int heads = a.shape == ShapeRotatedCones ? 2 : a.shape == ShapeCones ? 1 : 0;
  Tally<double, 2, 1> measures; // the heads, and the largest magnitude of the rest
  measures[2] = 0x1p-1022;
  EACH_MEMBER(i, group) {
    const double x = a.dst[i];
    if (i - group.first >= heads) measures.merge(2, fabs(x));
    else if (i == group.first) measures[0] = x;
    else measures[1] = x;
  }
  reduceLanes(measures, group.lanes);
  const double unit = 1 / measures[2], root = 0.70710678118654752440;
  Tally<double, 1> squares;
  EACH_MEMBER(i, group) if (i - group.first >= heads) squares[0] += (unit * a.dst[i]) * (unit * a.dst[i]);
  reduceLanes(squares, group.lanes);

  double norm = measures[2] * sqrt(squares[0]), t = measures[0], across = 0;
  if (heads == 2) {
    t = root * measures[0] + root * measures[1];
    across = root * measures[0] - root * measures[1];
    norm = hypot(norm, across);
  }
  const double head = larger(larger(t, t / 2 + norm / 2), 0 * t); // NaN if t is infinite
  if (!heads) norm = larger(norm, 0x1p-1022);
  const double length = heads ? smaller(head, norm) : a.scale == 0 ? smaller(group.size, norm) : larger(norm - a.scale * group.size, 0.0);
  const double factor = length / larger(norm, 0x1p-1022);
  EACH_MEMBER(i, group) {
    double x = factor * a.dst[i];
    if (i - group.first < heads) {
      const double turned = root * head + (i == group.first ? root : -root) * (factor * across);
      x = heads == 1 ? head : larger(factor == 1 ? x : turned, 0.0);
    }
    a.dst[i] = real(x);
  }
}

// groups_simplex runs Michelot's iteration on each group less its largest entry.
KERNEL(groups_simplex, GroupsArgs) {
  const Group group(a);
  Tally<double, 0, 1> largest;
  EACH_MEMBER(i, group) largest.merge(0, a.dst[i] + 0 * a.dst[i]); // NaN if an entry is infinite
  reduceLanes(largest, group.lanes);

  double threshold = -group.size, before = infinity();
  for (bool searching = true;;) {
    Tally<double, 2> above;
    EACH_MEMBER(i, group) if (const double x = a.dst[i] - largest[0]; searching && x > threshold) {
      above[0] += x;
      above[1] += 1;
    }
    reduceLanes(above, group.lanes);
    searching = above[1] > 0 && above[1] < before;
    if (searching) threshold = (above[0] - group.size) / above[1];
    before = above[1];
    // The threads that meet in a reduction must leave the loop together.
    Tally<int, 1> others;
    others[0] = searching;
    reduceLanes(others, group.lanes <= WarpSize ? WarpSize : BlockSize);
    if (others[0] == 0) break;
  }
  EACH_MEMBER(i, group) a.dst[i] = real(larger(a.dst[i] - largest[0] - threshold, 0.0));
}
