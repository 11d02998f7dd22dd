// A signature that needs its call written out.
//
// fprev-cc blas.c -O2 -march=haswell --call='sdot(n, x, 1, y, 1)' --reveal

float sdot(int N, const float *X, int IncX, const float *Y, int IncY) {
  float Total = 0;
  for (long I = 0; I < N; ++I)
    Total += X[I * IncX] * Y[I * IncY];
  return Total;
}
