// fprev-snapshot: what the loop, fp and OpenMP pragmas permit.
// REQUIRES: cc-clang-22, target-x86_64

// RUN: %expr %s -O2 -n 19 --function=enable | FileCheck %s --check-prefix=ENABLE
// ENABLE: ((((((((0+8)+(4+12))+((1+9)+(5+13)))+((2+10)+(6+14)))+((3+11)+(7+15)))+16)+17)+18)
float enable(const float *x, int n) {
  float s = 0;
#pragma clang loop vectorize(enable)
  for (int i = 0; i < n; ++i) s += x[i];
  return s;
}

// RUN: %expr %s -O2 -n 19 --function=width | FileCheck %s --check-prefix=WIDTH
// WIDTH: ((((((((0+4)+8)+12)+(((2+6)+10)+14))+((((1+5)+9)+13)+(((3+7)+11)+15)))+16)+17)+18)
float width(const float *x, int n) {
  float s = 0;
#pragma clang loop vectorize_width(2) interleave_count(2)
  for (int i = 0; i < n; ++i) s += x[i];
  return s;
}

// RUN: %expr %s -O2 -n 19 --function=disable -ffast-math | FileCheck %s --check-prefix=DISABLE
// DISABLE: ((((((((((((((((((0+1)+2)+3)+4)+5)+6)+7)+8)+9)+10)+11)+12)+13)+14)+15)+16)+17)+18)
float disable(const float *x, int n) {
  float s = 0;
#pragma clang loop vectorize(disable) interleave(disable) unroll(disable)
  for (int i = 0; i < n; ++i) s += x[i];
  return s;
}

// RUN: %expr %s -O2 -n 19 --function=reassociate | FileCheck %s --check-prefix=REASSOCIATE
// REASSOCIATE: (((((((0+8)+(4+12))+((2+10)+(6+14)))+(((1+9)+(5+13))+((3+11)+(7+15))))+16)+17)+18)
float reassociate(const float *x, int n) {
#pragma clang fp reassociate(on)
  float s = 0;
  for (int i = 0; i < n; ++i) s += x[i];
  return s;
}

// RUN: %expr %s -O2 -n 19 --function=simd -fopenmp-simd | FileCheck %s --check-prefix=SIMD
// SIMD: ((((((((0+8)+(4+12))+((1+9)+(5+13)))+((2+10)+(6+14)))+((3+11)+(7+15)))+16)+17)+18)
float simd(const float *x, int n) {
  float s = 0;
#pragma omp simd reduction(+ : s)
  for (int i = 0; i < n; ++i) s += x[i];
  return s;
}

// RUN: %expr %s -O2 -n 19 --function=simdlen -fopenmp-simd | FileCheck %s --check-prefix=SIMDLEN
// SIMDLEN: (((((((((((0+8)+(1+9))+(2+10))+(3+11))+(4+12))+(5+13))+(6+14))+(7+15))+16)+17)+18)
float simdlen(const float *x, int n) {
  float s = 0;
#pragma omp simd reduction(+ : s) simdlen(8)
  for (int i = 0; i < n; ++i) s += x[i];
  return s;
}
