// fprev-snapshot: GCC 12's choices.
// REQUIRES: gcc-12, target-x86_64, avx2, fma

// RUN: %expr %s --cc=gcc --function=sum -O2 -ffast-math -n 19 | FileCheck %s --check-prefix=O2
// O2: ((((((((((((((((((0+1)+2)+3)+4)+5)+6)+7)+8)+9)+10)+11)+12)+13)+14)+15)+16)+17)+18)
// RUN: %expr %s --cc=gcc --function=sum -O3 -ffast-math -n 19 | FileCheck %s --check-prefix=O3
// O3: ((((((((0+4)+8)+12)+(((2+6)+10)+14))+((((1+5)+9)+13)+(((3+7)+11)+15)))+16)+17)+18)
// RUN: %expr %s --cc=gcc --function=sum -O3 -ffast-math -march=haswell -n 19 | FileCheck %s --check-prefix=HASWELL
// HASWELL: (((((((0+8)+(4+12))+((2+10)+(6+14)))+(((1+9)+(5+13))+((3+11)+(7+15))))+16)+17)+18)
// RUN: %reveal %s --cc=gcc --function=sum -O1 -ffast-math | FileCheck %s --check-prefix=FLUSH
// FLUSH: order       sequential; depth 31
// FLUSH: arithmetic  f32 adds, round to nearest; subnormals flushed to zero

float sum(const float *x, int n) {
  float s = 0;
  for (int i = 0; i < n; ++i) s += x[i];
  return s;
}

// RUN: %reveal %s --cc=gcc --function=dot -O2 -mfma | FileCheck %s --check-prefix=GNU
// GNU: order       sequential; depth 31
// GNU: arithmetic  f32 adds, round to nearest; 31 of 32 products fused (FMA), 1 rounded to f32
// RUN: %reveal %s --cc=gcc --function=dot -O2 -mfma -std=c11 | FileCheck %s --check-prefix=ISO
// ISO: order       sequential; depth 31
// ISO: arithmetic  f32 adds, round to nearest; products rounded to f32
float dot(const float *x, const float *y, int n) {
  float s = 0;
  for (int i = 0; i < n; ++i) s += x[i] * y[i];
  return s;
}
