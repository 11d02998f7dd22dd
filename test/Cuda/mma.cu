// mma.sync, with the fragments laid out as the PTX ISA says. A wrong layout would
// mix rows, and no tree would be found. Each kernel takes floats and converts them.
// REQUIRES: cuda

// RUN: fprev-cc %s -I%inputs -O3 --call='run(x, y, out, n)' --shape=16x8 --device=sim:ada -o %t.so
// RUN: %python %inputs/each_kernel.py %s %t.so -- --device=sim:ada --output=11,6

// RUN: fprev-cc %s -I%inputs -O3 --call='quads<<<1, 32>>>(x, y, out, n)' --shape=8x8 --output=all -n 8 --device=sim:v100 --reveal | FileCheck %s
// CHECK: 64 outputs give the same bits
// CHECK: 2 fused blocks in sequence, 5-way
// CHECK: aligned to 23 fraction bits
// CHECK: trace agrees

#include "choose.cuh"

#define GEMM(name) __global__ void name(const float *a, const float *b, float *c, int n)
#define GROUP (threadIdx.x / 4)
#define MEMBER (threadIdx.x % 4)
#define MMA(types, A, B) asm("mma.sync.aligned." types " {%0,%1,%2,%3}, {%4,%5,%6,%7}, {%8,%9}, {%0,%1,%2,%3};" \
  : "+f"(d[0]), "+f"(d[1]), "+f"(d[2]), "+f"(d[3]) : "r"(A[0]), "r"(A[1]), "r"(A[2]), "r"(A[3]), "r"(B[0]), "r"(B[1]))

__device__ unsigned short narrow(float v) { unsigned short h; asm("cvt.rn.f16.f32 %0, %1;" : "=h"(h) : "f"(v)); return h; }

#if __CUDA_ARCH__ >= 890 || !defined(__CUDA_ARCH__)
__device__ void put(float *c, const float *d) {
  for (int i = 0; i < 4; ++i) c[(GROUP + i / 2 * 8) * 8 + MEMBER * 2 + i % 2] = d[i];
}

// Through cp.async and ldmatrix.
// CASE halves -n 32: 4 fused blocks in sequence, 9-way | aligned to 24 fraction bits | from factors in f16 | trace agrees
// CASE halves -n 32 --device=sim:b200: 2 fused blocks in sequence, 17-way | aligned to 25 fraction bits | trace agrees
GEMM(halves) {
  __shared__ __align__(16) float wide[16][8];
  __shared__ __align__(16) unsigned short left[16][16], right[16][8];
  auto shared = [](void *p) { return unsigned(__cvta_generic_to_shared(p)); };
  unsigned t = threadIdx.x, A[4], B[2];
  float d[4] = {};
  for (int k = 0; k < n; k += 16) {
    asm volatile("cp.async.cg.shared.global [%0], [%1], 16; cp.async.wait_all;" :: "r"(shared(wide[0] + 4 * t)), "l"(b + 8 * k + 4 * t) : "memory");
    __syncwarp();
    for (int i = t; i < 256; i += 32) left[i / 16][i % 16] = narrow(a[i / 16 * n + k + i % 16]);
    for (int i = t; i < 128; i += 32) right[i / 8][i % 8] = narrow(wide[i / 8][i % 8]);
    __syncwarp();
    asm volatile("ldmatrix.sync.aligned.m8n8.x4.shared.b16 {%0,%1,%2,%3}, [%4];"
        : "=r"(A[0]), "=r"(A[1]), "=r"(A[2]), "=r"(A[3]) : "r"(shared(&left[t % 16][t / 16 * 8])) : "memory");
    asm volatile("ldmatrix.sync.aligned.m8n8.x2.trans.shared.b16 {%0,%1}, [%2];"
        : "=r"(B[0]), "=r"(B[1]) : "r"(shared(right[t % 16])) : "memory");
    MMA("m16n8k16.row.col.f32.f16.f16.f32", A, B);
  }
  put(c, d);
}

// CASE tf32 -n 16: 4 fused blocks in sequence, 5-way | from factors in tf32 to nearest, ties away | trace agrees
// CASE tf32 -n 16 --device=sim:h100: 2 fused blocks in sequence, 9-way | trace agrees
// Its replica, which runs on the CPU, is revealed as the same model.
// RUN: env KERNEL=tf32 fprev reveal %t.so -n 8 --device=sim:ada --format=json > %t.json
// RUN: fprev show %t.json --format=c > %t.c
// RUN: fprev-cc %t.c -O1 --call='fprev_replica(x, y)' --method=probe --expect=%t.json | FileCheck %s --check-prefix=REPLICA
// REPLICA: never finer than 2^-156
GEMM(tf32) {
  auto cut = [](float v) { unsigned r; asm("cvt.rna.tf32.f32 %0, %1;" : "=r"(r) : "f"(v)); return r; };
  unsigned A[4], B[2];
  float d[4] = {};
  for (int k = 0; k < n; k += 8) {
    for (int i = 0; i < 4; ++i) A[i] = cut(a[(GROUP + i % 2 * 8) * n + k + MEMBER + i / 2 * 4]);
    for (int i = 0; i < 2; ++i) B[i] = cut(b[(k + MEMBER + i * 4) * 8 + GROUP]);
    MMA("m16n8k8.row.col.f32.tf32.tf32.f32", A, B);
  }
  put(c, d);
}

// RUN: fprev-cc %s -I%inputs -O3 --call='bytes<<<1, 32>>>((char *)x, (char *)y, out, n)' --type=e4m3 --result-type=f32 --shape=16x8 --output=9,3 --device=sim:ada --reveal | FileCheck %s --check-prefix=BYTES
// BYTES: y transposed
// BYTES: 2 fused blocks in sequence, 17-way
// BYTES: e8m13 fused sums (operands aligned to 13 fraction bits
// BYTES: trace agrees
__global__ void bytes(const char *a, const char *b, float *c, int n) {
  unsigned A[4], B[2];
  float d[4] = {};
  for (int i = 0; i < 4; ++i) A[i] = *(const unsigned *)&a[(GROUP + i % 2 * 8) * n + MEMBER * 4 + i / 2 * 16];
  for (int i = 0; i < 2; ++i) B[i] = *(const unsigned *)&b[GROUP * n + MEMBER * 4 + i * 16];
  MMA("m16n8k32.row.col.f32.e4m3.e4m3.f32", A, B);
  put(c, d);
}
#else
GEMM(halves) {}
GEMM(tf32) {}
#endif

// Volta's form. The third pair of quads has the matrices, and the others zeros.
// CASE quads -n 8, exit 2: does not support mma.sync.aligned.m8n8k4 | there is no model of it for the Ada
GEMM(quads) {
  unsigned t = threadIdx.x, line = t % 4 + t / 16 * 4, A[2] = {}, B[2] = {};
  bool mine = t / 4 % 4 == 2;
  float d[8] = {};
  for (int k = 0; k < n; k += 4) {
    for (int i = 0; mine && i < 2; ++i) {
      A[i] = narrow(a[line * n + k + 2 * i]) | narrow(a[line * n + k + 2 * i + 1]) << 16;
      B[i] = narrow(b[(k + 2 * i) * 8 + line]) | narrow(b[(k + 2 * i + 1) * 8 + line]) << 16;
    }
    asm volatile("mma.sync.aligned.m8n8k4.row.col.f32.f16.f16.f32 {%0,%1,%2,%3,%4,%5,%6,%7}, {%8,%9}, {%10,%11}, {%0,%1,%2,%3,%4,%5,%6,%7};"
        : "+f"(d[0]), "+f"(d[1]), "+f"(d[2]), "+f"(d[3]), "+f"(d[4]), "+f"(d[5]), "+f"(d[6]), "+f"(d[7])
        : "r"(A[0]), "r"(A[1]), "r"(B[0]), "r"(B[1]));
  }
  for (int i = 0; mine && i < 8; ++i) c[((t & 1) + (i & 2) + t / 16 * 4) * 8 + (i & 4) + (t & 2) + (i & 1)] = d[i];
}

void run(const float *x, const float *y, float *out, int n) {
  (CHOSEN(halves) ? halves : CHOSEN(tf32) ? tf32 : quads)<<<1, 32>>>(x, y, out, n);
}
