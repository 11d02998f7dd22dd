// A half-precision GEMM on Tensor Cores. Each size is a multiple of 16.
#include <mma.h>
using namespace nvcuda::wmma;

__global__ void tile(const half *A, const half *B, float *C, int N, int K) {
  int Row = 16 * blockIdx.y;
  int Column = 16 * blockIdx.x;
  fragment<matrix_a, 16, 16, 16, half, row_major> Left;
  fragment<matrix_b, 16, 16, 16, half, row_major> Right;
  fragment<accumulator, 16, 16, 16, float> Sum;
  fill_fragment(Sum, 0);
  for (int P = 0; P < K; P += 16) {
    load_matrix_sync(Left, A + Row * K + P, K);
    load_matrix_sync(Right, B + P * N + Column, N);
    mma_sync(Sum, Left, Right, Sum);
  }
  store_matrix_sync(C + Row * N + Column, Sum, N, mem_row_major);
}

void gemm(const half *A, const half *B, float *C, int M, int N, int K) {
  tile<<<dim3(N / 16, M / 16), 32>>>(A, B, C, N, K);
}
