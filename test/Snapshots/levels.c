// fprev-snapshot: what each -O level makes of -ffast-math.
// REQUIRES: cc-clang-22, target-x86_64

// RUN: %expr %s -O0 -ffast-math -n 20 | FileCheck %s --check-prefix=O0
// O0: (((((((((((((((((((0+1)+2)+3)+4)+5)+6)+7)+8)+9)+10)+11)+12)+13)+14)+15)+16)+17)+18)+19)
// RUN: %expr %s -O1 -ffast-math -n 20 | FileCheck %s --check-prefix=O1
// O1: (((((((((((((((((((0+1)+2)+3)+4)+5)+6)+7)+8)+9)+10)+11)+12)+13)+14)+15)+16)+17)+18)+19)
// RUN: %expr %s -O2 -ffast-math -n 20 | FileCheck %s --check-prefix=O2
// O2: ((((((((0+8)+(4+12))+((2+10)+(6+14)))+(((1+9)+(5+13))+((3+11)+(7+15))))+16)+17)+18)+19)
// RUN: %expr %s -O3 -ffast-math -n 20 | FileCheck %s --check-prefix=O3
// O3: ((((((((0+8)+(4+12))+((2+10)+(6+14)))+(((1+9)+(5+13))+((3+11)+(7+15))))+16)+17)+18)+19)
// RUN: %expr %s -Os -ffast-math -n 20 | FileCheck %s --check-prefix=OS
// OS: (((((((((((((((((((0+1)+2)+3)+4)+5)+6)+7)+8)+9)+10)+11)+12)+13)+14)+15)+16)+17)+18)+19)

float sum(const float *x, int n) {
  float s = 0;
  for (int i = 0; i < n; ++i) s += x[i];
  return s;
}
