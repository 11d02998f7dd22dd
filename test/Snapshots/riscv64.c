// fprev-snapshot: RISC-V without vectors.
// REQUIRES: cc-clang-22, riscv64

// RUN: %expr %s %riscv64 -march=rv64gc --function=sum -O3 -ffast-math -n 16 | FileCheck %s --check-prefix=FAST
// FAST: (((((((((((((((0+1)+2)+3)+4)+5)+6)+7)+8)+9)+10)+11)+12)+13)+14)+15)
// RUN: %reveal %s %riscv64 -march=rv64gc --function=dot -O3 | FileCheck %s --check-prefix=DOT
// DOT: order       sequential; depth 31
// DOT: arithmetic  f32 adds, round to nearest; 31 of 32 products fused (FMA), 1 rounded to f32

float sum(const float *x, int n) {
  float s = 0;
  for (int i = 0; i < n; ++i) s += x[i];
  return s;
}

float dot(const float *x, const float *y, int n) {
  float s = 0;
  for (int i = 0; i < n; ++i) s += x[i] * y[i];
  return s;
}
