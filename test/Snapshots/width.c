// fprev-snapshot: a forced width reorders with no fast-math flag.
// REQUIRES: cc-clang-22, target-x86_64

// RUN: %expr %s -O2 -n 19 -mllvm -force-vector-width=2 -mllvm -force-vector-interleave=1 | FileCheck %s --check-prefix=W2I1
// W2I1: ((((((((((0+2)+4)+6)+8)+10)+12)+14)+16)+((((((((1+3)+5)+7)+9)+11)+13)+15)+17))+18)
// RUN: %expr %s -O2 -n 19 -mllvm -force-vector-width=4 -mllvm -force-vector-interleave=1 | FileCheck %s --check-prefix=W4I1
// W4I1: (((((((((0+4)+8)+12)+(((1+5)+9)+13))+(((2+6)+10)+14))+(((3+7)+11)+15))+16)+17)+18)
// RUN: %expr %s -O2 -n 19 -mllvm -force-vector-width=4 -mllvm -force-vector-interleave=2 | FileCheck %s --check-prefix=W4I2
// W4I2: ((((((((0+8)+(4+12))+((1+9)+(5+13)))+((2+10)+(6+14)))+((3+11)+(7+15)))+16)+17)+18)
// RUN: %expr %s -O2 -n 19 -mllvm -force-vector-width=8 -mllvm -force-vector-interleave=2 | FileCheck %s --check-prefix=W8I2
// W8I2: (((((((((((0+8)+(1+9))+(2+10))+(3+11))+(4+12))+(5+13))+(6+14))+(7+15))+16)+17)+18)
// RUN: %expr %s -O2 -n 19 -mllvm -force-vector-width=1 -mllvm -force-vector-interleave=4 | FileCheck %s --check-prefix=W1I4
// W1I4: ((((((((((((((((((0+1)+2)+3)+4)+5)+6)+7)+8)+9)+10)+11)+12)+13)+14)+15)+16)+17)+18)
// RUN: %expr %s -O2 -n 19 -ffast-math -mllvm -force-vector-width=1 -mllvm -force-vector-interleave=4 | FileCheck %s --check-prefix=FAST-W1I4
// FAST-W1I4: ((((((((0+4)+8)+12)+(((2+6)+10)+14))+((((1+5)+9)+13)+(((3+7)+11)+15)))+16)+17)+18)

float sum(const float *x, int n) {
  float s = 0;
  for (int i = 0; i < n; ++i) s += x[i];
  return s;
}
