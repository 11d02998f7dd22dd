// fprev-snapshot: which parts of -ffast-math reorder.
// REQUIRES: cc-clang-22, target-x86_64

// RUN: %expr %s -O3 -n 20 -fassociative-math | FileCheck %s --check-prefix=ALONE
// ALONE: (((((((((((((((((((0+1)+2)+3)+4)+5)+6)+7)+8)+9)+10)+11)+12)+13)+14)+15)+16)+17)+18)+19)
// RUN: %expr %s -O3 -n 20 -fassociative-math -fno-signed-zeros | FileCheck %s --check-prefix=NSZ
// NSZ: ((((((((0+8)+(4+12))+((2+10)+(6+14)))+(((1+9)+(5+13))+((3+11)+(7+15))))+16)+17)+18)+19)
// RUN: %expr %s -O3 -n 20 -funsafe-math-optimizations | FileCheck %s --check-prefix=UNSAFE
// UNSAFE: ((((((((0+8)+(4+12))+((2+10)+(6+14)))+(((1+9)+(5+13))+((3+11)+(7+15))))+16)+17)+18)+19)
// RUN: %expr %s -O3 -n 20 -ffp-model=fast | FileCheck %s --check-prefix=MODEL
// MODEL: ((((((((0+8)+(4+12))+((2+10)+(6+14)))+(((1+9)+(5+13))+((3+11)+(7+15))))+16)+17)+18)+19)
// RUN: %expr %s -O3 -n 20 -ffast-math -ffp-model=strict -w | FileCheck %s --check-prefix=STRICT
// STRICT: (((((((((((((((((((0+1)+2)+3)+4)+5)+6)+7)+8)+9)+10)+11)+12)+13)+14)+15)+16)+17)+18)+19)
// RUN: %expr %s -O3 -n 20 -ffast-math -fno-associative-math | FileCheck %s --check-prefix=WITHDRAWN
// WITHDRAWN: (((((((((((((((((((0+1)+2)+3)+4)+5)+6)+7)+8)+9)+10)+11)+12)+13)+14)+15)+16)+17)+18)+19)
// RUN: %expr %s -O3 -n 20 -ffast-math -fsigned-zeros | FileCheck %s --check-prefix=SIGNED
// SIGNED: (((((((((((((((((((0+1)+2)+3)+4)+5)+6)+7)+8)+9)+10)+11)+12)+13)+14)+15)+16)+17)+18)+19)

float sum(const float *x, int n) {
  float s = 0;
  for (int i = 0; i < n; ++i) s += x[i];
  return s;
}
