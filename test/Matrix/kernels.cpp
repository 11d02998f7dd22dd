// Matrix products as people write them. Each adds backward, or in pairs, so that
// the expected tree can be read from the source.

// DEFINE: %{run} = fprev-cc %s -O2 -n 4 --reveal
// DEFINE: %{backward} = FileCheck %s --check-prefix=BACK
// BACK: trace agrees
// BACK: (0+(1+(2+3)))

// RUN: %{run} --function=matmul --shape=3x5 --output=2,4 | %{backward}
void matmul(const float *a, const float *b, float *c, int m, int n, int k) {
  for (int i = 0; i < m; ++i)
    for (int j = 0; j < n; ++j)
      for (int p = k - 1; p >= 0; --p) c[i * n + j] += a[i * k + p] * b[p * n + j];
}

// RUN: %{run} --function=blas --shape=2x7 --output=1,6 | %{backward}
void blas(long m, long k, long n, double alpha, const double *a, long lda, const double *b,
          long ldb, double beta, double *c, long ldc) {
  for (long i = 0; i < m; ++i)
    for (long j = 0; j < n; ++j) {
      double s = 0;
      for (long p = k; p--;) s += a[i * lda + p] * b[p * ldb + j];
      c[i * ldc + j] = alpha == 1 && beta == 0 ? s : -1;
    }
}

// The storage is found by trying.
// RUN: %{run} --function=forward --shape=3x2 --output=1,1 | FileCheck %s --check-prefix=TRANSPOSED
// TRANSPOSED: y transposed
// TRANSPOSED: (0+(1+(2+3)))
void forward(float *out, const float *in, const float *weights, int rows, int cols, int inner) {
  for (int i = 0; i < rows; ++i)
    for (int j = 0; j < cols; ++j)
      for (int p = inner; p--;) out[i * cols + j] += in[i * inner + p] * weights[j * inner + p];
}

// RUN: %{run} --function=square --op=gemm --output=1,2 | FileCheck %s --check-prefix=COLUMNS
// COLUMNS: column-major
// COLUMNS: (0+(1+(2+3)))
// RUN: %exits 2 %{run} --function=square --op=gemm --shape=2x2 > %t
// RUN: %exits 2 %{run} --function=square >> %t
// RUN: %exits 2 %{run} --function=matmul --output=4,0 >> %t
// RUN: %exits 2 %{run} --function=matmul -n 100000 >> %t
// RUN: %exits 3 %{run} --call='matmul(x, y, out, 8, 8, 1)' >> %t
// RUN: FileCheck %s --check-prefix=ERROR < %t
// ERROR: --shape=2x2 cannot apply: the kernel takes one size
// ERROR: add --op=gemv or --op=gemm
// ERROR: there is no output 4,0: the output is 4 by 4
// ERROR: choose a smaller shape
// ERROR: goes outside its 1 by 1 output
void square(const float *a, const float *b, float *c, int n) {
  for (int i = 0; i < n; ++i)
    for (int j = 0; j < n; ++j)
      for (int p = n; p--;) c[j * n + i] += a[p * n + i] * b[j * n + p];
}

// Nothing is const, and the vector comes before the matrix.
// RUN: %{run} --function=layer --shape=3 --output=2 | %{backward}
void layer(float *xout, float *x, float *w, int n, int d) {
  for (int i = 0; i < d; ++i)
    for (int j = n; j--;) xout[i] += w[i * n + j] * x[j];
}

// RUN: %{run} --function=fixed --output=1,2 | %{backward}
void fixed(const float a[2][4], const float b[4][3], float c[2][3]) {
  for (int i = 0; i < 2; ++i)
    for (int j = 0; j < 3; ++j)
      for (int p = 4; p--;) c[i][j] += a[i][p] * b[p][j];
}

// Rows that fill a block of four are added in pairs, and the rest backward.
// RUN: %{run} --function=matvec --shape=6 --output=all --format=json > %t.json
// RUN: fprev show %t.json | FileCheck %s --check-prefix=MAP
// RUN: fprev show %t.json --format=svg | %python -c 'import sys, xml.dom.minidom as m; m.parse(sys.stdin)'
// MAP:      6 outputs give 2 results
// MAP:      0-3         A
// MAP-NEXT: 4-5         B
// MAP:      result A    4 outputs: 0 1 2 3
// MAP-NEXT:   order     pairwise
// MAP:      trace agrees
// MAP:      result B    2 outputs: 4 5
// MAP-NEXT:   order     sequential, backward
// MAP:      trace agrees
// RUN: %{run} --call='matvec(rows, n, x, y, out)' --vary=shape=1,3,4,9 | FileCheck %s --check-prefix=BATCH
// BATCH: result A    shape=1 | shape=3{{$}}
// BATCH: result B    shape=4 | shape=9{{$}}
// RUN: fprev-cc %s --function=matvec -n 4 --shape=6 -o %t.so
// RUN: fprev reveal %t.so --output=all --expect=%t.json
// RUN: %exits 1 fprev reveal %t.so --shape=8 --output=all --expect=%t.json | FileCheck %s --check-prefix=MOVED
// MOVED: 2 of 6 shared outputs differ: 4 | 5
// MOVED: only in B   2 outputs, from 6 on
void matvec(int rows, int n, const float *a, const float *x, float *y) {
  for (int i = 0; i < rows; ++i, a += n) {
    if (i < rows / 4 * 4)
      y[i] = (a[0] * x[0] + a[1] * x[1]) + (a[2] * x[2] + a[3] * x[3]);
    else
      for (int p = n; p--;) y[i] += a[p] * x[p];
  }
}

// Outputs that are never written have no tree, and the others keep theirs.
// RUN: %{run} --function=lower --shape=3x3 --output=all | FileCheck %s --check-prefix=LOWER
// LOWER:      0           A..
// LOWER-NEXT: 1           AA.
// LOWER-NEXT: 2           AAA
// LOWER:      refused     3 outputs: 0,1 0,2 1,2
void lower(const float *a, const float *b, float *c, int m, int n, int k) {
  for (int i = 0; i < m; ++i)
    for (int j = 0; j <= i; ++j)
      for (int p = 0; p < k; ++p) c[i * n + j] += a[i * k + p] * b[p * n + j];
}

// With the other rows zero, this looks like a plain sum.
// RUN: %exits 3 %{run} --function=leaky | FileCheck %s --check-prefix=LEAKY
// LEAKY: not a sum of its own terms
void leaky(int rows, int n, const float *a, const float *x, float *y) {
  for (int p = 0; p < n; ++p) y[0] += (a[p] + a[n + p]) * x[p] - a[n + p] * x[p];
}
