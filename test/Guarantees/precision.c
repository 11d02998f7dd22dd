// An accumulator keeps its type, and a compensation is not optimised away.

// DEFINE: %{sweep} = %fprev_cc %s -n 67 --method=probe %levels

// RUN: %{sweep} --function=wide | FileCheck %s --check-prefix=WIDE
// WIDE: {{^}}5 settings give the same bits{{$}}
// WIDE: using     f64 adds, round to nearest; f32 result
float wide(const float *x, int n) {
  double s = 0;
  for (int i = 0; i < n; ++i) s += x[i];
  return (float)s;
}

// RUN: %{sweep} --function=narrow | FileCheck %s --check-prefix=NARROW
// NARROW: {{^}}5 settings give the same bits{{$}}
// NARROW: using     f32 adds, round to nearest
double narrow(const float *x, int n) {
  float s = 0;
  for (int i = 0; i < n; ++i) s += x[i];
  return s;
}

// RUN: %{sweep} --function=kahan | FileCheck %s --check-prefix=KAHAN
// KAHAN:      refused     -O0 | -O1 | -O2 | -O3 | -Os
// KAHAN-NEXT: {{[Cc]}}ompensat
float kahan(const float *x, int n) {
  float s = 0, lost = 0;
  for (int i = 0; i < n; ++i) {
    float term = x[i] - lost, next = s + term;
    lost = (next - s) - term;
    s = next;
  }
  return s;
}
