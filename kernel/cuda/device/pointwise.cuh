// The curves of kernel.Curve. internal/cpu/simd/pointwise.go explains their formulas.

constexpr real SmallestNormal = BITS == 64 ? 0x1p-1022 : 0x1p-126;

INLINE real positivePart(real x) { return larger(x, real(0)); }

INLINE real rootCurve(real u, real a) {
  const real half = fabs(u) / 2;
  return positivePart(u) + a / larger(real(half + hypot(half, sqrt(a))), SmallestNormal);
}

INLINE real omegaCurve(real u, real a) {
  a = larger(a, SmallestNormal);
  const real y = u / a - log(a), e = exp(-fabs(y));
  if (y < -40) return a * e;
  if (y > real(0x1p62)) return u;
  real w = positivePart(y) + e / (1 + real(0.44) * e);
  w -= w * (log(1 + w) / (2 + w));
  EACH(step, BITS / 32) {
    const real r = y - w - log(w), s = r / (1 + w), h = 1 + w + r * real(2.0 / 3);
    w += w * s * ((h - s / 2) / (h - s));
  }
  return a * w;
}

INLINE real logisticSlope(real z, real a, real b) { return -a * b / (1 + exp(a * z)); }

INLINE real curveAt(Index curve, real z, real a, real b) {
  switch (curve) {
  case CurveQuotient:
    return z / (a + b);
  case CurveHuber:
    return clamp(a * z, z - b, z + b);
  case CurveHinge:
    return clamp(a, smaller(z, z + b), larger(z, z + b));
  case CurveRoot:
    return rootCurve(z + b, a);
  case CurveOmega:
    return omegaCurve(z + b, a);
  case CurveLogisticLoss:
    return b * (positivePart(-a * z) + log1p(exp(-fabs(a * z))));
  default:
    return logisticSlope(z, a, b);
  }
}

KERNEL(pointwise, PointwiseArgs) {
  EACH_SPAN(span, a.n) {
    Batch z = evaluate(a.z, span);
    const Batch first = load(a.first.factors, span, 1), second = load(a.second.factors, span, 1);
    EACH(k, BatchSize) z[k] = curveAt(a.curve, z[k], real(a.first.value) * first[k], real(a.second.value) * second[k]);
    store(a.dst, span, z);
  }
}
