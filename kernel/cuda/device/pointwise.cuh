#include "curves.cuh"

KERNEL(pointwise, PointwiseArgs) {
  EACH_SPAN(span, a.n) {
    Batch z = evaluate(a.z, span);
    const Batch first = load(a.first.factors, span, 1), second = load(a.second.factors, span, 1);
    EACH(k, BatchSize) z[k] = curveAt(a.curve, z[k], real(a.first.value) * first[k], real(a.second.value) * second[k]);
    store(a.dst, span, z);
  }
}
