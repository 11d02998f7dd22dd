// fprev-snapshot: NEON, and one SVE binary at three vector lengths.
// REQUIRES: cc-clang-22, aarch64

// RUN: %expr %s %aarch64 --function=sum -O3 -ffast-math -n 16 | FileCheck %s --check-prefix=NEON
// NEON: ((((0+8)+(4+12))+((1+9)+(5+13)))+(((2+10)+(6+14))+((3+11)+(7+15))))
// RUN: %reveal %s %aarch64 --function=dot -O3 | FileCheck %s --check-prefix=DOT
// DOT: order       sequential; depth 31
// DOT: arithmetic  f32 adds, round to nearest; products rounded to f32

// RUN: %fprev_cc %s --target=aarch64-linux-gnu --function=sum -O3 -ffast-math -march=armv8-a+sve -n 32 -o %t.so
// RUN: fprev reveal %t.so --format=expr --run-with='qemu-aarch64 -cpu max,sve-default-vector-length=16' | FileCheck %s --check-prefix=SVE128
// SVE128: ((((((0+8)+16)+24)+(((4+12)+20)+28))+((((1+9)+17)+25)+(((5+13)+21)+29)))+(((((2+10)+18)+26)+(((6+14)+22)+30))+((((3+11)+19)+27)+(((7+15)+23)+31))))
// RUN: fprev reveal %t.so --format=expr --run-with='qemu-aarch64 -cpu max,sve-default-vector-length=32' | FileCheck %s --check-prefix=SVE256
// SVE256: (((((0+16)+(8+24))+((1+17)+(9+25)))+(((2+18)+(10+26))+((3+19)+(11+27))))+((((4+20)+(12+28))+((5+21)+(13+29)))+(((6+22)+(14+30))+((7+23)+(15+31)))))
// RUN: fprev reveal %t.so --format=expr --run-with='qemu-aarch64 -cpu max,sve-default-vector-length=64' | FileCheck %s --check-prefix=SVE512
// SVE512: (((((0+16)+(1+17))+((2+18)+(3+19)))+(((4+20)+(5+21))+((6+22)+(7+23))))+((((8+24)+(9+25))+((10+26)+(11+27)))+(((12+28)+(13+29))+((14+30)+(15+31)))))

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
