// A pragma that forbids is obeyed, and one that is not enabled permits nothing.

// DEFINE: %{run} = %fprev_cc %s -n 131 --method=probe --reveal -O3

// RUN: %{run} --function=simd | FileCheck %s
float simd(const float *x, int n) {
  float s = 0;
#pragma omp simd reduction(+ : s)
  for (int i = 0; i < n; ++i) s += x[i];
  return s;
}

// RUN: %if cc-clang %{ %{run} --function=forbidden -ffast-math | FileCheck %s %}
float forbidden(const float *x, int n) {
#pragma clang fp reassociate(off)
  float s = 0;
  for (int i = 0; i < n; ++i) s += x[i];
  return s;
}

// CHECK: order       sequential; depth 130
