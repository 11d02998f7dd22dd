// fprev-cc sum.cpp -O3 --reveal               a sequential sum
// fprev-cc sum.cpp -O3 -ffast-math --reveal   vector lanes

float sum(const float *X, int N) {
  float Total = 0;
  for (int I = 0; I < N; ++I)
    Total += X[I];
  return Total;
}
