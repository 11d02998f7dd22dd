// fprev-snapshot: where products are fused.
// REQUIRES: cc-clang-22, target-x86_64, avx2, fma

// RUN: %reveal %s -O2 --function=dot -ffp-contract=fast | FileCheck %s --check-prefix=SSE
// SSE: order       sequential; depth 31
// SSE: arithmetic  f32 adds, round to nearest; products rounded to f32
// RUN: %reveal %s -O2 --function=dot -mfma | FileCheck %s --check-prefix=DEFAULT
// DEFAULT: order       sequential; depth 31
// DEFAULT: arithmetic  f32 adds, round to nearest; 31 of 32 products fused (FMA), 1 rounded to f32
// RUN: %reveal %s -O0 --function=dot -mfma | FileCheck %s --check-prefix=O0
// O0: order       sequential; depth 31
// O0: arithmetic  f32 adds, round to nearest; 31 of 32 products fused (FMA), 1 rounded to f32
// RUN: %reveal %s -O2 --function=dot -mfma -ffp-contract=fast | FileCheck %s --check-prefix=FAST
// FAST: order       sequential; depth 31
// FAST: arithmetic  f32 adds, round to nearest; 31 of 32 products fused (FMA), 1 rounded to f32
// RUN: %reveal %s -O3 --function=dot -march=haswell -ffast-math -n 128 | FileCheck %s --check-prefix=LANES
// LANES: order       32 lanes of 4 terms (stride 32), lanes combined pairwise; depth 8
// LANES: arithmetic  f32 adds, round to nearest; 96 of 128 products fused (FMA), 32 rounded to f32

float dot(const float *x, const float *y, int n) {
  float s = 0;
  for (int i = 0; i < n; ++i) s += x[i] * y[i];
  return s;
}

// RUN: %reveal %s -O1 --function=split -mfma -ffp-contract=on | FileCheck %s --check-prefix=SPLIT-ON
// SPLIT-ON: order       sequential; depth 31
// SPLIT-ON: arithmetic  f32 adds, round to nearest; products rounded to f32
// RUN: %reveal %s -O1 --function=split -mfma -ffp-contract=fast | FileCheck %s --check-prefix=SPLIT-FAST
// SPLIT-FAST: order       sequential; depth 31
// SPLIT-FAST: arithmetic  f32 adds, round to nearest; 31 of 32 products fused (FMA), 1 rounded to f32
float split(const float *x, const float *y, int n) {
  float s = 0;
  for (int i = 0; i < n; ++i) {
    float product = x[i] * y[i];
    s += product;
  }
  return s;
}

// RUN: %reveal %s -O1 --function=apart -mfma | FileCheck %s --check-prefix=PRAGMA-ON
// PRAGMA-ON: order       sequential; depth 31
// PRAGMA-ON: arithmetic  f32 adds, round to nearest; products rounded to f32
// RUN: %reveal %s -O1 --function=apart -mfma -ffp-contract=fast | FileCheck %s --check-prefix=PRAGMA-FAST
// PRAGMA-FAST: order       sequential; depth 31
// PRAGMA-FAST: arithmetic  f32 adds, round to nearest; 31 of 32 products fused (FMA), 1 rounded to f32
float apart(const float *x, const float *y, int n) {
#pragma clang fp contract(off)
  float s = 0;
  for (int i = 0; i < n; ++i) s += x[i] * y[i];
  return s;
}
