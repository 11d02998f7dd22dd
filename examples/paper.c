// Algorithm 1 of the FPRev paper. It takes no length, so the probes find one.
//
// fprev-cc paper.c -O2 --reveal --format=svg > figure2.svg

float sum8(const float *A) {
  float Sum = 0;
  for (int I = 0; I < 8; I += 2)
    Sum += A[I] + A[I + 1];
  return Sum;
}
