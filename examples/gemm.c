// Rows that fill a block of two are not added in the order of the last row.
//
// fprev-cc gemm.c -O2 --shape=5x8 --output=all --reveal

void gemm(const float *A, const float *B, float *C, long M, long N, long K) {
  for (long I = 0; I < M; ++I) {
    for (long J = 0; J < N; ++J) {
      long Lanes = I < M - M % 2 ? 2 : 1;
      float Totals[2] = {0, 0};
      for (long P = 0; P < K; ++P)
        Totals[P % Lanes] += A[I * K + P] * B[P * N + J];
      C[I * N + J] = Totals[0] + Totals[1];
    }
  }
}
