// A stand-in for cuBLAS, compiled against its headers, which fix the signatures and
// the constants that the adapter has to pass. It adds backward. The simulator stands
// in for libcudart.
// REQUIRES: cuda

// RUN: rm -rf %t && mkdir %t
// RUN: clang++ -shared -fPIC -O1 -ffp-contract=off -I%cuda/include %s -o %t/libcublas.so
// RUN: ln -s %build/lib/fprev/libfprev-simulator.so %t/libcudart.so
// DEFINE: %{run} = fprev reveal --blas=%t/libcublas.so -n 4 --device=gpu
// DEFINE: %{check} = FileCheck %s --check-prefixes=CHECK
// CHECK: cuBLAS 10.11.12
// F32: f32 adds
// F64: f64 adds
// HALF: f32 adds{{.*}} products exact; f16 result
// MIXED: f32 adds{{.*}} f16 inputs{{$}}
// BRAIN: f32 adds{{.*}} bf16 inputs{{$}}
// CHECK: has not yet been tested on real hardware
// CHECK: (0+(1+(2+3)))

// RUN: %{run} --routine=sdot | %{check},F32
// RUN: %{run} --routine=dasum | %{check},F64
// RUN: %{run} --routine=sgemv --shape=3x1 --output=2 | %{check},F32
// RUN: %{run} --routine=sgemv --shape=3x1 --output=2 --layout=col | %{check},F32
// RUN: %{run} --routine=dgemm --shape=3x5 --output=2,3 | %{check},F64
// RUN: %{run} --routine=dgemm --shape=3x5 --output=2,3 --layout=col --transpose=y | %{check},F64
// RUN: %{run} --routine=hgemm --shape=3x5 --output=2,3 --transpose=x | %{check},HALF
// RUN: %{run} --routine=shgemm | %{check},MIXED
// RUN: %{run} --routine=sbgemm | %{check},BRAIN

// NVIDIA's own library loads, and has each routine.
// DEFINE: %{none} = %exits 2 env CUDA_VISIBLE_DEVICES= fprev reveal --blas=%cuda/lib64/libcublas.so
// RUN: %{none} --routine=sdot | FileCheck %s --check-prefix=NONE
// RUN: %{none} --routine=dgemv | FileCheck %s --check-prefix=NONE
// RUN: %{none} --routine=hgemm | FileCheck %s --check-prefix=NONE
// NONE: there is no CUDA device {{.*}} cuBLAS cannot be simulated

#include <cassert>
#include <cmath>
#include <cublas_v2.h>

struct cublasContext { cublasPointerMode_t mode; };

template <class Sum, class In, class Out>
static cublasStatus_t gemm(cublasHandle_t h, cublasOperation_t ta, cublasOperation_t tb, int m, int n, int k,
                           const Sum *alpha, const In *a, int lda, const In *b, int ldb,
                           const Sum *beta, Out *c, int ldc) {
  assert(h->mode == CUBLAS_POINTER_MODE_HOST && *alpha == 1 && *beta == 0);
  for (int i = 0; i < m; ++i)
    for (int j = 0; j < n; ++j) {
      Sum s = 0;
      for (int p = k; p--;)
        s += Sum(a[ta == CUBLAS_OP_T ? i * lda + p : p * lda + i]) * Sum(b[tb == CUBLAS_OP_T ? p * ldb + j : j * ldb + p]);
      c[j * ldc + i] = s;
    }
  return CUBLAS_STATUS_SUCCESS;
}

cublasStatus_t cublasCreate(cublasHandle_t *h) { *h = new cublasContext; return CUBLAS_STATUS_SUCCESS; }
cublasStatus_t cublasSetPointerMode(cublasHandle_t h, cublasPointerMode_t mode) { h->mode = mode; return CUBLAS_STATUS_SUCCESS; }
cublasStatus_t cublasGetProperty(libraryPropertyType type, int *value) {
  *value = type == MAJOR_VERSION ? 10 : type == MINOR_VERSION ? 11 : 12;
  return CUBLAS_STATUS_SUCCESS;
}

cublasStatus_t cublasSdot(cublasHandle_t h, int n, const float *x, int incx, const float *y, int incy, float *out) {
  assert(h->mode == CUBLAS_POINTER_MODE_DEVICE);
  for (*out = 0; n--;) *out += x[n * incx] * y[n * incy];
  return CUBLAS_STATUS_SUCCESS;
}
cublasStatus_t cublasDasum(cublasHandle_t h, int n, const double *x, int incx, double *out) {
  assert(h->mode == CUBLAS_POINTER_MODE_DEVICE);
  for (*out = 0; n--;) *out += std::fabs(x[n * incx]);
  return CUBLAS_STATUS_SUCCESS;
}
cublasStatus_t cublasSgemv(cublasHandle_t h, cublasOperation_t t, int m, int n, const float *alpha, const float *a,
                           int lda, const float *x, int incx, const float *beta, float *y, int incy) {
  assert(incx == 1 && incy == 1);
  return gemm(h, t, CUBLAS_OP_N, t == CUBLAS_OP_T ? n : m, 1, t == CUBLAS_OP_T ? m : n, alpha, a, lda, x, 0, beta, y, 0);
}
cublasStatus_t cublasDgemm(cublasHandle_t h, cublasOperation_t ta, cublasOperation_t tb, int m, int n, int k,
                           const double *alpha, const double *a, int lda, const double *b, int ldb,
                           const double *beta, double *c, int ldc) {
  return gemm(h, ta, tb, m, n, k, alpha, a, lda, b, ldb, beta, c, ldc);
}
cublasStatus_t cublasGemmEx(cublasHandle_t h, cublasOperation_t ta, cublasOperation_t tb, int m, int n, int k,
                            const void *alpha, const void *a, cudaDataType at, int lda, const void *b, cudaDataType bt,
                            int ldb, const void *beta, void *c, cudaDataType ct, int ldc, cublasComputeType_t compute,
                            cublasGemmAlgo_t algorithm) {
  assert(at == bt && compute == CUBLAS_COMPUTE_32F && algorithm == CUBLAS_GEMM_DEFAULT);
  auto as = [&](auto in, auto out) {
    return gemm(h, ta, tb, m, n, k, (const float *)alpha, (const decltype(in) *)a, lda, (const decltype(in) *)b, ldb,
                (const float *)beta, (decltype(out) *)c, ldc);
  };
  if (at == CUDA_R_16F && ct == CUDA_R_16F) return as(__half(), __half());
  if (at == CUDA_R_16F && ct == CUDA_R_32F) return as(__half(), 0.f);
  if (at == CUDA_R_16BF && ct == CUDA_R_32F) return as(__nv_bfloat16(), 0.f);
  return CUBLAS_STATUS_NOT_SUPPORTED;
}
