// fprev-cc dot.c -O2 -march=haswell --blame   which pass fuses the products?

float dot(const float *X, const float *Y, int N) {
  float Total = 0;
  for (int I = 0; I < N; ++I)
    Total += X[I] * Y[I];
  return Total;
}
