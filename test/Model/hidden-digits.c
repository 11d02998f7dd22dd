// Arithmetic that a narrow result, or a final step, hides from most inputs.

#include <math.h>
#define FOR_EACH for (int i = 0; i < n; ++i)

// Float lanes that are joined in double. The terms cannot cancel and the result
// is a float, so no probe shows the order of the last three sums. None is made up.
// DEFINE: %{unseen} = %exits 3 fprev-cc %s -O1 -n 16 --reveal --method=probe
// RUN: %{unseen} --cc=gcc --function=joined_in_pairs | FileCheck %s --check-prefix=UNSEEN
// RUN: %{unseen} --function=joined_in_pairs | FileCheck %s --check-prefix=UNSEEN
// RUN: %{unseen} --cc=gcc --function=joined_in_turn | FileCheck %s --check-prefix=UNSEEN
// UNSEEN: no order can be seen: no probe shows which two of terms
#define FILL_LANES float lane[4] = {0}; FOR_EACH lane[i % 4] += fabsf(x[i]);
float joined_in_pairs(const float *x, int n) { FILL_LANES return ((double)lane[0] + lane[2]) + ((double)lane[1] + lane[3]); }
float joined_in_turn(const float *x, int n) { FILL_LANES return (double)lane[0] + lane[1] + lane[2] + lane[3]; }

// fabs makes each pair a double.
// RUN: %{unseen} -n 18 --function=pairs_in_double | FileCheck %s --check-prefix=UNSEEN
// RUN: fprev-cc %s -O1 --function=pairs_in_double -n 6 --reveal --method=trace --format=expr | FileCheck %s --check-prefix=UNROLLED
// UNROLLED: (((0+1)+(2+3))+(4+5))
float pairs_in_double(const float *x, int n) {
  float t = 0;
  for (int i = 0; i < n; i += 2) t += fabs(x[i]) + fabs(x[i + 1]);
  return t;
}

// The x87 has no FMA, whether it rounds a product or holds it exactly.
// RUN: fprev-cc %s -O2 -lm --function=long_norm --reveal | FileCheck %s --check-prefix=NORM --implicit-check-not=FMA
// RUN: %replica %t.norm %s -O2 -lm --function=long_norm
// RUN: fprev-cc %s --cc=gcc -mfpmath=387 --function=dot --sweep=-O0 --sweep=-O2 | FileCheck %s --check-prefix=X87 --implicit-check-not=FMA --implicit-check-not=fusion
// NORM: squares rounded to f80
// X87:  differs   from A in precision
double long_norm(const double *x, int n) { long double t = 0; FOR_EACH t += x[i] * (long double)x[i]; return sqrtl(t); }
float dot(const float *x, const float *y, int n) { float t = 0; FOR_EACH t += x[i] * y[i]; return t; }

// "Times 1/n" is not "divided by n", though a narrow result seldom shows it.
// RUN: fprev-cc %s -O1 --function=half_mean --sweep= --sweep=-freciprocal-math | FileCheck %s --check-prefix=MEANS
// RUN: fprev-cc %s -O1 --function=float_mean --sweep= --sweep=-freciprocal-math | FileCheck %s --check-prefix=MEANS
// MEANS: 2 settings give 2 results
// MEANS: divided by {{7|49}}
// MEANS: differs   from A in final steps
_Float16 half_mean(const _Float16 x[7]) { int n = 7; float t = 0; FOR_EACH t += x[i]; return t / 7; }
float float_mean(const float x[49]) { int n = 49; double t = 0; FOR_EACH t += x[i]; return t / 49; }

// For 31 they part at under 2% of the ties, by trying all ties in NumPy.
// RUN: %reveal %s -O1 --function=times_one_over_31 | FileCheck %s --check-prefix=RARE
// RARE: then scaled by 0.0322580645
float times_one_over_31(const float x[31]) { int n = 31; double t = 0; FOR_EACH t += x[i]; return t * (1.0 / 31); }

// The division flushes a small mean, which must not hide that the sums flush too:
// 2^-120 + 2^-127 is 2^-120, and the mean of 32 terms is 2^-125.
// RUN: fprev-cc %s --cc=gcc -O1 --function=flushing_mean --reveal --format=json > %t.json
// RUN: %python -c 'print("0x1p-120 0x1p-127" + " 0" * 30)' > %t.txt
// RUN: fprev replay %t.json %t.txt --observed=0x1p-125
float flushing_mean(const float *x, int n) {
  __builtin_ia32_ldmxcsr(__builtin_ia32_stmxcsr() | 0x8040);
  float t = 0;
  FOR_EACH t += x[i];
  return t / n;
}

// A division in double, of floats, is a float division, in a trace as in probes.
// RUN: fprev-cc %s -O0 -n 7 --function=wide_division --reveal --method=trace --format=json > %t.traced.json
// RUN: fprev-cc %s -O0 -n 7 --function=wide_division --expect=%t.traced.json
// RUN: fprev-cc %s -n 131073 --function=wide_division --sweep=-O0 --sweep=-O2 | FileCheck %s --check-prefix=SAME
// SAME: 2 settings give the same bits
// SAME: caveat    sampled, not proved node by node
float wide_division(const float *x, int n) { float t = 0; FOR_EACH t += x[i]; return (double)t / (float)n; }

// A narrow result hides how each term was rounded, and the trace knows.
// RUN: fprev-cc %s -O2 --function=long_squares --reveal | FileCheck %s --check-prefixes=NORM,AGREES --implicit-check-not=FMA
// RUN: fprev-cc %s -O2 -ffp-contract=off --function=wide_distance --reveal | FileCheck %s --check-prefixes=DISTANCE,AGREES
// RUN: fprev-cc %s -O2 -lm --function=half_distance --reveal | FileCheck %s --check-prefixes=HALF,AGREES
// RUN: fprev-cc %s -O2 --function=narrowed_distance --reveal | FileCheck %s --check-prefix=AGREES
// DISTANCE: f64 adds, round to nearest; squared differences rounded to f64
// HALF:     f32 adds, round to nearest; squared differences rounded to f16
// AGREES:   trace agrees
double long_squares(const double *x, int n) { long double t = 0; FOR_EACH t += x[i] * (long double)x[i]; return t; }
float wide_distance(const float *x, const float *y, int n) {
  double t = 0;
  FOR_EACH t += ((double)x[i] - y[i]) * ((double)x[i] - y[i]);
  return t;
}
_Float16 half_distance(const _Float16 *x, const _Float16 *y, int n) {
  float t = 0;
  FOR_EACH t += (x[i] - y[i]) * (x[i] - y[i]);
  return sqrtf(t);
}
float narrowed_distance(const float *x, const float *y, int n) {
  float t = 0;
  FOR_EACH t += (float)(((double)x[i] - y[i]) * ((double)x[i] - y[i]));
  return t;
}
