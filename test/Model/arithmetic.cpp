// Each model is read from the source. Its C replica must give the kernel's
// bits, and none of it may need the trace.
//
// REQUIRES: fma
// DEFINE: %{check} = %replica %t %s -O2 -n 37 --method=probe

#include <fenv.h>
#include <math.h>
#include <xmmintrin.h>

#define EACH for (int i = 0; i < n; ++i)

// RUN: %{check} --function=dot | FileCheck %s --check-prefix=ROUNDED
// RUN: %{check} --function=dot -mfma | FileCheck %s --check-prefix=FUSED
// RUN: %{check} --function=dot -march=haswell -ffast-math -n 1003 | FileCheck %s --check-prefix=LANES
// ROUNDED: f32 adds, round to nearest; products rounded to f32.
// ROUNDED: for (long i = 2; i <= 36; i += 1)
// ROUNDED-NEXT: s = s + (x[i] * y[i]);
// FUSED: 36 of 37 products fused (FMA), 1 rounded to f32.
// FUSED: s = fmaf(x[i], y[i], s);
// LANES: Order: 32 lanes
// LANES: i += 32)
float dot(const float *x, const float *y, int n) { float s = 0; EACH s += x[i] * y[i]; return s; }

// RUN: %{check} --function='wide<double>' | FileCheck %s --check-prefix=DOUBLE
// RUN: %{check} --function='wide<long double>' | FileCheck %s --check-prefix=X87
// DOUBLE: f64 adds, round to nearest; f32 result.
// X87: f80 adds, round to nearest; f32 result.
template <class T> float wide(const float *x, int n) { T s = 0; EACH s += x[i]; return s; }

// RUN: %{check} --function=blocks -n 64 | FileCheck %s --check-prefix=BLOCKS
// BLOCKS: f32 adds (56), f64 adds (7), round to nearest
double blocks(const float *x, int n) {
  double s = 0;
  for (; n > 0; n -= 8, x += 8)
    s += x[0] + x[1] + x[2] + x[3] + x[4] + x[5] + x[6] + x[7];
  return s;
}

// RUN: %{check} --function=narrow | FileCheck %s --check-prefix=NARROW
// RUN: fprev-cc %s --function=narrow --reveal | FileCheck %s --check-prefix=WARNING
// NARROW: f32 adds via f64
// WARNING: warning     the accumulator is narrower than the f64 result: 31 of 31 sums are rounded to f32
double narrow(const double *x, int n) { float s = 0; EACH s += x[i]; return s; }

// RUN: %{check} --function=chopped -frounding-math | FileCheck %s --check-prefix=CHOPPED
// CHOPPED: f32 adds, round toward zero
float chopped(const float *x, int n) {
  fesetround(FE_TOWARDZERO);
  volatile float s = 0;
  EACH s = s + x[i];
  fesetround(FE_TONEAREST);
  return s;
}

// RUN: %{check} --function=flushed | FileCheck %s --check-prefix=FLUSHED
// FLUSHED: subnormals flushed to zero
double flushed(const double *x, const double *y, int n) {
  unsigned before = _mm_getcsr();
  _mm_setcsr(before | 0x8040);
  volatile double s = 0;
  EACH s = s + x[i] * y[i];
  _mm_setcsr(before);
  return s;
}

// RUN: %{check} --function=alternating | FileCheck %s --check-prefix=SIGNS
// SIGNS: 18 terms subtracted
// SIGNS:      s = s + x[i];
// SIGNS-NEXT: s = s - x[i + 1];
float alternating(const float *x, int n) { float s = 0; EACH s += i % 2 ? -x[i] : x[i]; return s; }

// RUN: %{check} --function=mean | FileCheck %s --check-prefix=MEAN
// RUN: %{check} --function=scaled | FileCheck %s --check-prefix=SCALED
// MEAN: then divided by 37 in f32
// SCALED: then scaled by 0.3 in f64
float mean(const float *x, int n) { return wide<float>(x, n) / n; }
float scaled(const float *x, int n) { return wide<float>(x, n) * 0.3; }

// RUN: %{check} --function=norm | FileCheck %s --check-prefix=NORM
// NORM: f64 adds, round to nearest; squares rounded to f32; then a square root in f64; f32 result
float norm(const float *x, int n) { double s = 0; EACH s += x[i] * x[i]; return sqrt(s); }

// RUN: %{check} --function=distance -mfma | FileCheck %s --check-prefix=DISTANCE
// DISTANCE: 36 of 37 squared differences fused (FMA), 1 rounded to f32; then divided by 37 in f32; then a square root in f32
float distance(const float *x, const float *y, int n) {
  float s = 0;
  EACH s += (x[i] - y[i]) * (x[i] - y[i]);
  return sqrtf(s / n);
}

// RUN: %{check} --function=taxicab -ffast-math | FileCheck %s --check-prefix=TAXICAB
// TAXICAB: Order: 4 lanes
// TAXICAB: terms are absolute values
double taxicab(const double *x, int n) { double s = 0; EACH s += fabs(x[i]); return s; }

// A matrix unit: four terms and the total at once, cut to 24 fraction bits.
// RUN: %{check} --function=unit -n 16 | FileCheck %s --check-prefix=UNIT
// UNIT: Order: 4 fused blocks in sequence, 5-way
// UNIT: f32 fused sums (operands aligned to 24 fraction bits, rounded toward zero), round toward zero
float unit(const float *x, int n) {
  float s = 0;
  for (; n > 0; n -= 4, x += 4) {
    double terms[] = {s, x[0], x[1], x[2], x[3]}, total = 0;
    int top = -1000;
    for (double t : terms)
      top = t && ilogb(t) > top ? ilogb(t) : top;
    for (double t : terms)
      total += ldexp(trunc(ldexp(t, 24 - top)), top - 24);
    s = total;
    s = fabs(s) > fabs(total) ? nextafterf(s, 0) : s;
  }
  return s;
}
