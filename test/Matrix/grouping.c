// An output joins a group only if it is shown to have the group's result.

// DEFINE: %{map} = fprev-cc %s -O1 --shape=12 --output=all --reveal

// Squares in 16 lanes. In the last row, two terms of one lane trade places.
// RUN: %{map} -n 128 --call='squares(x, out, rows, n)' | FileCheck %s --check-prefix=LAST
// LAST: 12 outputs give 2 results
// LAST: result B    1 output: 11
void squares(const float *x, float *out, int rows, int n) {
  for (int r = 0; r < rows; ++r) {
    float lanes[16] = {0};
    for (int i = 0; i < n; ++i) {
      float v = x[r * n + (r == 11 && (i == 70 || i == 86) ? 156 - i : i)];
      lanes[i % 16] += v * v;
    }
    out[r] = 0;
    for (int lane = 0; lane < 16; ++lane) out[r] += lanes[lane];
  }
}

// Only the last row passes over a NaN.
// RUN: %{map} -n 8 --call='careful_last(x, out, rows, n)' | FileCheck %s --check-prefixes=LAST,NAN
// NAN: except    for NaN
void careful_last(const float *x, float *out, int rows, int n) {
  for (int r = 0; r < rows; ++r) {
    out[r] = 0;
    for (int i = r * n; i < r * n + n; ++i)
      if (r < 11 || x[i] == x[i]) out[r] += x[i];
  }
}

// Output 9 sums row 1, which no input shows while all rows are equal.
// RUN: %{map} -n 8 --call='wrong_row(x, out, rows, n)' | FileCheck %s --check-prefix=ROW
// ROW: 11 outputs give the same bits; 1 more gave none
// ROW: refused     1 output: 9
void wrong_row(const float *x, float *out, int rows, int n) {
  for (int r = 0; r < rows; ++r) {
    out[r] = 0;
    for (int i = 0; i < n; ++i) out[r] += x[(r == 9 ? 1 : r) * n + i];
  }
}
