// The paper's Figure 4: a half-precision GEMM at n = 32 is a 5-way tree on the V100,
// 9-way on the A100 and 17-way on the H100. The widths are those of the recorded
// cases. `fprev reveal` is told nothing of the model that it probes.
// REQUIRES: cuda

// RUN: fprev-cc %s -O3 --function='gemm<__half>' --device=sim:v100 -o %t.so
// DEFINE: %{run} = fprev reveal %t.so -n 32 --shape=32x16 --output=19,5 --format=json
// RUN: %{run} --device=sim:v100 > %t.json
// RUN: fprev show %t.json --format=expr | FileCheck %s --check-prefix=FIVE
// RUN: fprev show %t.json | FileCheck %s -DWAYS=5 -DWIDTH=23
// RUN: %{run} --device=sim:a100 > %t.json
// RUN: fprev show %t.json --format=expr | FileCheck %s --check-prefix=NINE
// RUN: fprev show %t.json | FileCheck %s -DWAYS=9 -DWIDTH=24
// RUN: %{run} --device=sim:h100 > %t.json
// RUN: fprev show %t.json --format=expr | FileCheck %s --check-prefix=SEVENTEEN
// RUN: fprev show %t.json | FileCheck %s -DWAYS=17 -DWIDTH=25
// FIVE: ((((((((0+1+2+3)+4+5+6+7)+8+9+10+11)+12+13+14+15)+16+17+18+19)+20+21+22+23)+24+25+26+27)+28+29+30+31)
// NINE: ((((0+1+2+3+4+5+6+7)+8+9+10+11+12+13+14+15)+16+17+18+19+20+21+22+23)+24+25+26+27+28+29+30+31)
// SEVENTEEN: ((0+1+2+3+4+5+6+7+8+9+10+11+12+13+14+15)+16+17+18+19+20+21+22+23+24+25+26+27+28+29+30+31)
// CHECK: fused blocks in sequence, [[WAYS]]-way
// CHECK: f32 fused sums (operands aligned to [[WIDTH]] fraction bits, rounded toward zero),
// CHECK-NEXT: round toward zero; products exact; f16 inputs
// CHECK: 256 of 256 replays bit-exact; {{.*}} trace agrees

// RUN: fprev reveal %t.so -n 16 --shape=16x16 --vary=device=sim:a100,sim:ada,sim:h100,sim:b200 | FileCheck %s --check-prefix=GROUPS
// GROUPS: simulated
// GROUPS: 4 settings give 2 results
// GROUPS: device=sim:a100 | device=sim:ada
// GROUPS-NEXT: 9-way
// GROUPS: device=sim:h100 | device=sim:b200

// RUN: %if nvcc %{ fprev-cc %s --cc=nvcc --type=bf16 --result-type=f32 --shape=16x16 --call='tile<<<1, 32>>>(x, y, out, cols, n)' --device=sim:a100 --reveal | FileCheck %s --check-prefix=BF16 %}
// BF16: 9-way
// BF16: aligned to 24 fraction bits
// BF16: bf16 inputs
// BF16: trace agrees

#include <mma.h>
using namespace nvcuda::wmma;

template <class T> __global__ void tile(const T *a, const T *b, float *c, int n, int k) {
  int row = 16 * blockIdx.y, column = 16 * blockIdx.x;
  fragment<matrix_a, 16, 16, 16, T, row_major> left;
  fragment<matrix_b, 16, 16, 16, T, row_major> right;
  fragment<accumulator, 16, 16, 16, float> sum;
  fill_fragment(sum, 0);
  for (int p = 0; p < k; p += 16) {
    load_matrix_sync(left, a + row * k + p, k);
    load_matrix_sync(right, b + p * n + column, n);
    mma_sync(sum, left, right, sum);
  }
  store_matrix_sync(c + row * n + column, sum, n, mem_row_major);
}

template <class T> void gemm(const T *a, const T *b, float *c, int m, int n, int k) {
  tile<<<dim3(n / 16, m / 16), 32>>>(a, b, c, n, k);
}
